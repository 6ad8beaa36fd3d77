-- What the reference models share: an array of {start, extent, free} blocks, walked every time.
local Tiling = {}
Tiling.__index = Tiling

function Tiling.round_up(n, unit)
  return (n + unit - 1) // unit * unit
end

--- `rules` has header, footer, min_rest and extent(n), and replaces any method that differs.
function Tiling.new(rules, start, extent)
  rules.blocks, rules.rover, rules.footer = { { start = start, extent = extent, free = true } }, 0, rules.footer or 0
  return setmetatable(rules, Tiling)
end

--- The same over several regions, each a start and an end.
function Tiling.over(rules, areas)
  local tiling = Tiling.new(rules)
  for i, area in ipairs(areas) do
    tiling.blocks[i] = { start = area[1], extent = area[2] - area[1], free = true, region = i }
  end
  return tiling
end

function Tiling:index(block)
  for i, other in ipairs(self.blocks) do
    if other == block then
      return i
    end
  end
end

function Tiling:free_beside(block, side)
  local other = self.blocks[self:index(block) + side]
  return other and other.free and other.region == block.region and other or nil
end

--- Cuts a block down to `extent` if the rest is large enough, and returns the rest.
function Tiling:split(block, extent)
  if block.extent - extent >= self.min_rest then
    local rest = { start = block.start + extent, extent = block.extent - extent, free = true, region = block.region }
    table.insert(self.blocks, self:index(block) + 1, rest)
    block.extent = extent
    return rest
  end
end

function Tiling:join(block, following)
  if following then
    block.extent = block.extent + table.remove(self.blocks, self:index(following)).extent
  end
  return block
end

--- The block that the fit policy takes, of those given in their order.
function Tiling:choose(extent, candidates)
  local chosen
  for _, block in ipairs(candidates or self.blocks) do
    if block.free and block.extent >= extent and (not chosen
      or self.fit == "best" and block.extent < chosen.extent
      or self.fit == "worst" and block.extent > chosen.extent
      or self.fit == "next" and block.start + block.extent > self.rover and chosen.start + chosen.extent <= self.rover)
    then
      chosen = block
    end
  end
  return chosen
end

function Tiling:place(extent)
  local block = self:choose(extent)
  if block then
    self:split(block, extent)
    block.free, self.rover = false, block.start + block.extent
  end
  return block
end

function Tiling:release(block)
  block.free = true
  self:join(block, self:free_beside(block, 1))
  local before = self:free_beside(block, -1)
  return before and self:join(before, block) or block
end

--- In place. Returns whether that could be done.
function Tiling:resize(block, extent)
  if extent > block.extent then
    local following = self:free_beside(block, 1)
    if not following or block.extent + following.extent < extent then
      return false
    end
    self:split(self:join(block, following), extent)
    return true
  end
  local tail = self:split(block, extent)
  if tail then
    self:release(tail)
  end
  return true
end

return Tiling
