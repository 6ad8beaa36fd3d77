-- The collectors as textbooks state them, on plain tables: recursive, and with nothing kept for speed.
-- A block has `fields`, at most one `link` (links have no order), `traced` references that only a hook knows,
-- `weak` for the slots that no collector follows, `holds`, and the `address` that the heap gave it.
local Graph = { FIELDS = 4 }
Graph.__index = Graph

function Graph.new(counting)
  return setmetatable({ blocks = {}, counting = counting }, Graph)
end

local function filter(list, keep)
  local kept = {}
  for _, item in ipairs(list) do
    kept[#kept + 1] = keep(item) and item or nil
  end
  return kept
end

local function ascending(blocks)
  table.sort(blocks, function(a, b) return a.address < b.address end)
  return blocks
end

function Graph:where(keep)
  return ascending(filter(self.blocks, keep))
end

local function strong(block, slot)
  return not block.weak[slot] and block.fields[slot] or nil
end

local function references(block)
  local list = {}
  for i = 1, Graph.FIELDS do
    list[#list + 1] = strong(block, i)
  end
  list[#list + 1] = strong(block, "link")
  return list
end

local function targets(block)
  local list = references(block)
  list[#list + 1] = block.fields.traced
  return list
end

function Graph:count(block)
  local count = block.holds
  for _, other in ipairs(self.blocks) do
    count = count + #filter(references(other), function(target) return target == block end)
  end
  return count
end

function Graph:with_held(roots)
  local held = self:where(function(block) return block.holds > 0 end)
  return table.move(held, 1, #held, #roots + 1, { table.unpack(roots) })
end

--- Appends to `order` what the starts reach, all at once, passing over what `seen` has.
local function walk(starts, how, seen, order)
  local scan, greys, depth = #order, {}, how == "depth"
  local function reach(blocks)
    for _, block in ipairs(blocks) do
      if not seen[block] then
        seen[block], order[#order + 1], greys[#greys + 1] = true, block, block
        reach(depth and targets(block) or {})
      end
    end
  end
  reach(starts)
  while scan < #order do
    scan = scan + 1
    reach(targets(how == "stack" and table.remove(greys) or order[scan]))
  end
  return order, seen
end

--- The blocks in the order of their copies, and the set of them.
function Graph:copy(roots, how)
  return walk(self:with_held(roots), how, {}, {})
end

-- ---- The program ----

function Graph:shade(block)
  if block and not block.color then
    block.color = "grey"
    table.insert(self.greys, block)
  end
end

function Graph:alloc(address)
  local block = { address = address, fields = {}, weak = {}, holds = self.counting and 1 or 0 }
  block.color = self.barrier and "black"
  table.insert(self.blocks, block)
  return block
end

function Graph:remove(block)
  local function is_other(other) return other ~= block end
  block.dead = true
  self.blocks, self.greys = filter(self.blocks, is_other), self.greys and filter(self.greys, is_other)
  for _, other in ipairs(self.blocks) do
    for slot, target in pairs(other.fields) do
      other.fields[slot] = target ~= block and target or nil
    end
  end
end

function Graph:free(block)
  for _, target in ipairs(self.barrier == "yuasa" and references(block) or {}) do
    self:shade(target)
  end
  self:remove(block)
end

--- Frees a block if its count is 0, and lists all that this frees.
function Graph:settle(block, freed)
  if self.counting and block and self:count(block) == 0 then
    local dropped = references(block)
    table.insert(freed, block)
    self:free(block)
    for _, target in ipairs(dropped) do -- each is still counted until its turn
      target.holds = target.holds + 1
    end
    for _, target in ipairs(dropped) do
      self:release(target, freed)
    end
  end
  return freed
end

function Graph:release(block, freed)
  block.holds = block.holds - 1
  return self:settle(block, freed or {})
end

--- `slot` is a field's number, or "link".
function Graph:store(block, slot, target, weak)
  local before = strong(block, slot)
  block.fields[slot], block.weak[slot] = target, weak
  target = strong(block, slot)
  block.remembered = block.remembered or block.old and target and not target.old
  if self.barrier == "yuasa" then
    self:shade(before)
  elseif target and block.color == "black" and not target.color then
    if self.barrier == "steele" then
      block.color = nil
      self:shade(block)
    elseif self.barrier == "dijkstra" then
      self:shade(target)
    end
  end
  return self:settle(before, {})
end

-- ---- Collecting ----

function Graph:sweep(is_garbage)
  local freed = self:where(is_garbage)
  for _, block in ipairs(freed) do
    self:remove(block)
  end
  for _, block in ipairs(self.blocks) do
    block.old, block.remembered, block.color = true, nil, nil
  end
  return freed
end

--- Returns the freed blocks, and the others in the order of their marking.
function Graph:collect(roots, how)
  local seen, order = {}, {}
  walk(how == "stack" and self:with_held(roots) or {}, how, seen, order)
  for _, root in ipairs(self:with_held(roots)) do
    walk({ root }, how, seen, order)
  end
  return self:sweep(function(block) return not seen[block] end), order
end

--- Returns the freed blocks and the remembered ones.
function Graph:minor(roots)
  local remembered = self:where(function(block) return block.remembered end)
  local _, seen = walk(self:where(function(block) return block.old end), false, select(2, self:copy(roots)), {})
  return self:sweep(function(block) return not seen[block] end), remembered
end

function Graph:shade_all(blocks)
  for _, block in ipairs(blocks) do
    self:shade(block)
  end
end

function Graph:begin(roots, barrier, order)
  self.barrier, self.greys, self.order = barrier, {}, order
  self:shade_all(self:with_held(roots))
  return #self.greys
end

function Graph:step(count)
  while count > 0 and self.greys[1] do
    local block = table.remove(self.greys, self.order == "stack" and #self.greys or 1)
    self:shade_all(targets(block))
    block.color, count = "black", count - 1
  end
  return #self.greys
end

--- Returns the freed blocks and the lost ones. No barrier sees what is `traced`, so all it reaches is kept.
function Graph:finish(roots, traced)
  local reachable, seen = self:copy(roots)
  self:shade_all(self:with_held(self.barrier == "yuasa" and {} or roots))
  self:shade_all(traced and self.barrier ~= "none" and reachable or {})
  self:step(math.huge)
  self.barrier, self.greys = nil, nil
  local freed = self:sweep(function(block) return not block.color end)
  return freed, filter(freed, function(block) return seen[block] end)
end

return Graph
