-- A heap's things for a history, with what its blocks do not show: the roots, the to-space, the work list, the
-- remembered set and the free list. Blocks are noted by tag, which stays when they move.
local core = require "heapsim.core"
local new_mirror = require "heapsim.pages.mirror"
local rules = require "heapsim.machines.rules"
local scene = require "heapsim.pictures.scene"
local text = require "heapsim.support.text"
local traits = require "heapsim.pictures.traits"

-- The place of a root's label depends on all the others, so only a few roots have labels.
local MOST_LISTED, MOST_LABELS, HEAD = 24, 64, -1

---@alias heapsim.NotedRoot {key: any, tag: integer}

--- A copy under way.
---@class heapsim.Copying
---@field copies heapsim.Block[] in the order of copying
---@field of table<integer, heapsim.Block> the same by old address
---@field scanned table<integer, true> by old address: its scan has begun
---@field scan? integer the old address of the block being scanned
---@field free? integer where the copies end
---@field depth_first? boolean
---@field done? boolean

---@class heapsim.Overlay
---@field heap heapsim.Heap
---@field options table
---@field mirror heapsim.Mirror
---@field roots heapsim.NotedRoot[]
---@field noted? heapsim.NotedRoot[] the roots as of the last step, and
---@field names table<integer, string> their names by tag
---@field labels table<integer, string> by start: a block's roots, and its hold
---@field label_count integer
---@field shown table the `cycle` and `copying` of the last step, and whether roots were too `crowded` for labels
---@field written table<integer, integer> by tag: a bit for each of the first bytes that the program has written
---@field following table<integer, integer|false> by start, or HEAD: the start of the next block on the free list
---@field cycle? {barrier: string, roots: heapsim.Roots}
---@field copying? heapsim.Copying
---@field held table<integer, boolean> as far as that has been asked
---@field lost table<integer, true>
---@field remembered table<integer, true>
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

--- Names the blocks that the roots point to, and adds those whose roots have changed to `touched`.
---@param touched integer[]
function Overlay:name_roots(touched)
  local lists, names = {}, {}
  for _, root in ipairs(self.roots) do
    lists[root.tag] = lists[root.tag] or {}
    table.insert(lists[root.tag], scene.root_name(root.key))
  end
  for tag, list in pairs(lists) do
    names[tag] = table.concat(list, ", ")
  end
  for _, tags in ipairs { names, self.names } do
    for tag in pairs(tags) do
      local block = names[tag] ~= self.names[tag] and self.mirror.by_tag[tag]
      touched[#touched + 1] = block and block.address or nil
    end
  end
  self.noted, self.names = self.roots, names
end

---@param start integer
function Overlay:relabel(start)
  local block = self.mirror.by_start[start]
  local label = block and self.names[block.tag]
  if block and block.count and self.held[block.tag] == nil then
    self.held[block.tag] = scene.is_held(self.heap, block)
  end
  if block and self.held[block.tag] then
    label = label and label .. ", held" or "held"
  end
  self.label_count = self.label_count + (label and 1 or 0) - (self.labels[start] and 1 or 0)
  self.labels[start] = label
end

--- Adds a thing for each of some blocks that roots point to. A root moves to its block's copy.
---@param things heapsim.Thing[]
---@param starts integer[]
function Overlay:add_roots(things, starts)
  local copying, stayed, moved, labels = self.copying, {}, {}, {}
  for _, start in ipairs(starts) do
    local block = self.mirror.by_start[start]
    local copy = copying and (copying.done or not copying.depth_first) and copying.of[block.address]
    table.insert(copy and moved or stayed, copy or block)
    labels[block.tag] = self.labels[start]
  end
  for _, blocks in ipairs { stayed, moved } do
    table.sort(blocks, function(a, b) return a.address < b.address end)
    for i, block in ipairs(blocks) do
      local name, copied, hemmed = labels[block.tag], blocks == moved or nil, self.shown.crowded and block or nil
      local before, after = hemmed or blocks[i - 2], hemmed or blocks[i + 2]
      things[#things + 1] = {
        kind = "root", at = block.address, block = block, name = name, before = before, after = after,
        outer = i % 2 == 0, copied = copied, key = (copied and "new root " or "root ") .. block.address,
        id = ("root %s %d %d %d %s %s %s"):format(copied, block.start, block.extent, i % 2, before and before.start,
          after and after.start, name),
      }
    end
  end
end

--- Adds to a block's things its copy, its forwarding arrow, and the references that have been updated.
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
end

--- Cheney's scan and free pointers.
---@param copying? heapsim.Copying
---@return heapsim.Thing[]
local function pointers(copying)
  if not copying or copying.depth_first or not copying.free then
    return {}
  end
  local scan = copying.done and copying.free or (copying.of[copying.scan] or copying.copies[1]).start
  return {
    { kind = "pointer", at = scan, name = "scan", id = "scan " .. scan, copied = true },
    { kind = "pointer", at = copying.free, name = "free", id = "free " .. copying.free, copied = true },
  }
end

--- A block, its references, and what a copying collector has made of them.
---@param block heapsim.Block
---@param first boolean whether the history starts here: its remembered set is then the old blocks with young targets
---@return heapsim.Thing[]
function Overlay:things_of(block, first)
  local mirror, tag = self.mirror, block.tag
  local own = scene.block_thing(self.heap, block, mirror.by_address, self.options, self.cycle ~= nil, self.written[tag])
  local things = { own }
  if not block.free then
    own.lost = self.lost[tag]
    own.id = own.lost and "lost " .. own.id or own.id
    if self.options.word then
      self.written[tag] = (self.written[tag] or (1 << #own.contents) - 1) & (1 << block.size) - 1
    end
    scene.add_links(things, self.heap, block, mirror.by_address)
    for i = 2, #things do
      mirror:note_reference(block.address, things[i].target.address)
      self.remembered[tag] = self.remembered[tag] or first and block.age == "old" and things[i].target.age == "young"
        or nil
    end
    if self.copying then
      add_to_space(things, self.copying)
    end
  end
  return things
end

--- Notes a write. A block that is laid out in words keeps the free list's old pointers, which are not its contents.
---@param block heapsim.Block
---@param address integer
---@param length integer
function Overlay:wrote(block, address, length)
  local bits = (1 << length) - 1 << address - block.address
  self.written[block.tag] = self.options.word and (self.written[block.tag] or 0) | bits
end

--- Puts the arrows of the free list that have changed: from its head, from block to block, and to its end.
---@param changed table<integer, true>
---@param put heapsim.Put
function Overlay:follow_free_list(changed, put)
  local entries, blocks, following, from = core.free_list(self.heap), self.mirror.by_start, {}, HEAD
  for i = 1, #entries + 1, 2 do
    local to = entries[i] or false
    following[from] = to
    if self.following[from] ~= to or changed[from] or changed[to] then
      put("listed " .. from, { { kind = "listed", at = from, block = blocks[from], target = blocks[to],
        id = ("%s %s %s"):format(entries[i - 1], to, entries[i + 1]) } })
    end
    from = to or HEAD
  end
  for start in pairs(self.following) do
    if following[start] == nil then put("listed " .. start, {}) end
  end
  self.following = following
end

--- Puts each group of things that may have changed. A block's group is its start.
---@param touched? integer[] the addresses at which something happened, if they are known
---@param put heapsim.Put
function Overlay:update(touched, put)
  local first, shown = not self.noted, self.shown
  if self.noted ~= self.roots then
    self:name_roots(touched or {})
  end
  local changed = self.mirror:update(shown.cycle == self.cycle and shown.copying == self.copying and touched or nil)
  for start in pairs(changed) do
    self:relabel(start)
  end
  local crowded = self.label_count > MOST_LABELS
  for start in pairs(crowded ~= shown.crowded and self.labels or {}) do
    changed[start] = true
  end
  self.shown = { cycle = self.cycle, copying = self.copying, crowded = crowded }
  for _, start in ipairs(text.sorted_keys(changed)) do
    local block = self.mirror.by_start[start]
    local things = block and self:things_of(block, first) or {}
    if crowded and self.labels[start] then
      self:add_roots(things, { start })
    end
    put(start, things)
  end
  local things = pointers(self.copying)
  self:add_roots(things, crowded and {} or text.sorted_keys(self.labels))
  put("roots", things)
  if rules.has_free_list(self.options) then
    self:follow_free_list(changed, put)
  end
end

--- The allocated blocks as of the last step, in address order.
---@return heapsim.Block[]
function Overlay:blocks()
  local blocks = {}
  for i, address in ipairs(text.sorted_keys(self.mirror.by_address)) do
    blocks[i] = self.mirror.by_address[address]
  end
  return blocks
end

--- The first few of some blocks, by name or address.
---@param places integer[]
---@param blocks table<integer, heapsim.Block> by those places
---@param count? integer how many there are, if more than `places` has
---@return string[]
local function listed(places, blocks, count)
  local names, more = {}, (count or #places) - MOST_LISTED
  for i = 1, math.min(#places, MOST_LISTED) do
    local block = blocks[places[i]]
    names[i] = block.free and ("%d (%d B)"):format(block.address, block.size) or text.clip(traits.name(block), 24)
  end
  names[#names + 1] = more > 0 and ("and %d more"):format(more) or nil
  return names
end

--- Gives a step its lists, as of the last update.
---@param step heapsim.Step
function Overlay:add_lists(step)
  local mirror, remembered, free = self.mirror, {}, { self.following[HEAD] or nil }
  for tag in pairs(self.remembered) do
    remembered[#remembered + 1] = mirror.by_tag[tag] and mirror.by_tag[tag].address
  end
  table.sort(remembered)
  for i = 2, MOST_LISTED do
    free[i] = self.following[free[i - 1]] or nil
  end
  step.greys = self.cycle and listed(core.greys(self.heap), mirror.by_address)
  step.remembered = listed(remembered, mirror.by_address)
  step.free_list = rules.has_free_list(self.options) and listed(free, mirror.by_start, mirror.counts.free_blocks) or nil
end

---@param heap heapsim.Heap
---@param cycle? heapsim.Cycle one that is under way
---@return heapsim.Overlay
return function(heap, cycle)
  local overlay = setmetatable({
    heap = heap, options = core.describe(heap), mirror = new_mirror(heap), cycle = cycle, roots = {}, names = {},
    labels = {}, label_count = 0, shown = {}, written = {}, following = {}, held = {}, lost = {}, remembered = {},
  }, Overlay)
  overlay:reread_roots()
  return overlay
end
