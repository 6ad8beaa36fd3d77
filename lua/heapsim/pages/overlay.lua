-- What a collector knows and the heap does not show: the roots, the to-space, the work list and the
-- remembered set. Blocks are noted by tag, which stays when they move.
local core = require "heapsim.core"
local scene = require "heapsim.pictures.scene"
local text = require "heapsim.support.text"
local traits = require "heapsim.pictures.traits"

local MOST_LISTED = 24

---@alias heapsim.NotedRoot {key: any, tag: integer}

--- A copy under way.
---@class heapsim.Copying
---@field copies heapsim.Block[] in the order of copying
---@field of table<integer, heapsim.Block> the same by old address
---@field scanned table<integer, true> by old address: its scan has begun
---@field scan? integer the old address of the block being scanned
---@field depth_first? boolean
---@field done? boolean

---@class heapsim.Overlay
---@field heap heapsim.Heap
---@field roots heapsim.NotedRoot[]
---@field cycle? {barrier: string, roots: heapsim.Roots}
---@field copying? heapsim.Copying
---@field held table<integer, boolean> as far as that has been asked
---@field lost table<integer, true>
---@field remembered? table<integer, true>
local Overlay = {}
Overlay.__index = Overlay

--- Notes what a cycle's table of roots holds now, since the script may change it between steps.
function Overlay:reread_roots()
  local roots = self.cycle and self.cycle.roots
  if type(roots) == "table" and not getmetatable(roots) then
    self.roots = {}
    for _, key in ipairs(text.sorted_keys(roots)) do
      local block = scene.block_at(self.heap, roots[key])
      self.roots[#self.roots + 1] = block and { key = key, tag = block.tag }
    end
  end
end

--- The names of the roots that point to each block.
---@param blocks heapsim.Block[]
---@return table<integer, string[]> by tag
function Overlay:root_names(blocks)
  local names = {}
  local function add(tag, name)
    names[tag] = names[tag] or {}
    table.insert(names[tag], name)
  end
  for _, root in ipairs(self.roots) do
    add(root.tag, scene.root_name(root.key))
  end
  for _, block in ipairs(blocks) do
    if block.count and self.held[block.tag] == nil then
      self.held[block.tag] = scene.is_held(self.heap, block)
    end
    if self.held[block.tag] then
      add(block.tag, "held")
    end
  end
  return names
end

--- Adds a thing for each of some blocks that roots point to.
---@param things heapsim.Thing[]
---@param blocks heapsim.Block[] in address order
---@param names table<integer, string[]>
---@param copied? boolean
local function add_roots(things, blocks, names, copied)
  for i, block in ipairs(blocks) do
    local name, before, after = table.concat(names[block.tag], ", "), blocks[i - 2], blocks[i + 2]
    things[#things + 1] = {
      kind = "root", at = block.address, block = block, name = name, before = before, after = after,
      outer = i % 2 == 0, copied = copied, key = (copied and "new root " or "root ") .. block.address,
      id = ("root %s %d %d %d %s %s %s"):format(copied, block.start, block.extent, i % 2, before and before.start,
        after and after.start, name),
    }
  end
end

--- Adds the copies, their forwarding arrows, the references that have been updated, and Cheney's pointers.
---@param things heapsim.Thing[]
---@param copying heapsim.Copying
local function add_to_space(things, copying)
  local function add(id, thing)
    thing.id, thing.copied = "copy " .. id, true
    things[#things + 1] = thing
  end
  for i = 1, #things do
    local thing = things[i]
    local copy, scanned = copying.of[thing.at], copying.scanned[thing.at]
    if copy and thing.kind == "block" then
      local progress = not scanned and { "waiting", "waits", "…" }
        or copying.depth_first and { "visited", "seen", "✓" }
        or copying.scan == thing.at and { "scanning", "scan", "▸" } or { "scanned", "done", "✓" }
      add(progress[1] .. thing.id, { kind = "block", at = copy.address, block = copy, contents = thing.contents,
        progress = progress, tint = not scanned and "grey" or nil, origin = thing.at, key = "copy " .. thing.at })
      add("forward " .. thing.at, { kind = "forward", at = thing.at, block = thing.block, target = copy,
        key = "forward " .. thing.at })
    elseif scanned and thing.kind == "link" and copying.of[thing.target.address] then
      add(thing.id, { kind = "link", at = copy.address, block = copy, target = copying.of[thing.target.address],
        field = thing.field, weak = thing.weak })
    end
  end
  if not copying.depth_first and copying.copies[1] then
    local free = 0
    for _, copy in ipairs(copying.copies) do
      free = math.max(free, copy.start + copy.extent)
    end
    local scan = copying.done and free or (copying.of[copying.scan] or copying.copies[1]).start
    add("scan " .. scan, { kind = "pointer", at = scan, name = "scan" })
    add("free " .. free, { kind = "pointer", at = free, name = "free" })
  end
end

--- The old blocks that refer to young ones: what the remembered set holds when a history starts.
---@param things heapsim.Thing[]
---@return table<integer, true>
local function old_to_young(things)
  local tags = {}
  for _, thing in ipairs(things) do
    if thing.kind == "link" and thing.block.age == "old" and thing.target.age == "young" then
      tags[thing.block.tag] = true
    end
  end
  return tags
end

--- The heap's things and the overlay's.
---@return heapsim.Thing[]
function Overlay:things()
  local things, copying = scene.heap_things(self.heap, self.cycle ~= nil), self.copying
  self.blocks, self.remembered = {}, self.remembered or old_to_young(things)
  for _, thing in ipairs(things) do
    if thing.kind == "block" and not thing.block.free then
      table.insert(self.blocks, thing.block)
      thing.lost = self.lost[thing.block.tag]
      thing.id = thing.lost and "lost " .. thing.id or thing.id
    end
  end
  local names, rooted, moved = self:root_names(self.blocks), {}, {}
  local roots_follow = copying and (copying.done or not copying.depth_first)
  for _, block in ipairs(self.blocks) do
    local copy = roots_follow and copying.of[block.address]
    if names[block.tag] then
      table.insert(copy and moved or rooted, copy or block)
    end
  end
  table.sort(moved, function(a, b) return a.address < b.address end)
  if copying then
    add_to_space(things, copying)
  end
  add_roots(things, rooted, names)
  add_roots(things, moved, names, true)
  return things
end

---@param blocks heapsim.Block[]
---@return string[]
local function listed(blocks)
  local names = {}
  for i = 1, math.min(#blocks, MOST_LISTED) do
    names[i] = text.clip(traits.name(blocks[i]), 24)
  end
  names[#names + 1] = #blocks > MOST_LISTED and ("and %d more"):format(#blocks - MOST_LISTED) or nil
  return names
end

--- As of the last call of `things`.
---@return string[]? greys during a cycle, oldest first
---@return string[] remembered
function Overlay:lists()
  local by_address, greys, remembered = {}, {}, {}
  for _, block in ipairs(self.blocks) do
    by_address[block.address] = block
    remembered[#remembered + 1] = self.remembered[block.tag] and block
  end
  for i, address in ipairs(self.cycle and core.greys(self.heap) or {}) do
    greys[i] = by_address[address]
  end
  return self.cycle and listed(greys), listed(remembered)
end

---@param heap heapsim.Heap
---@param cycle? heapsim.Cycle one that is under way
---@return heapsim.Overlay
return function(heap, cycle)
  local overlay = setmetatable({ heap = heap, cycle = cycle, roots = {}, held = {}, lost = {} }, Overlay)
  overlay:reread_roots()
  return overlay
end
