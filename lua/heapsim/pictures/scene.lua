-- What there is to draw. A scene is a list of things, each complete in itself, so a picture can
-- draw them one by one and a history need only note when each came and went.
local core = require "heapsim.core"
local model = require "heapsim.machines.model_strings"
local rules = require "heapsim.machines.rules"
local text = require "heapsim.support.text"
local traits = require "heapsim.pictures.traits"
local userdata = require "heapsim.support.userdata"

local scene = {}

local SHOWN_BYTES = 32

---@class heapsim.Thing
---@field kind "block"|"link"|"cell"|"next"|"head"|"root"|"forward"|"pointer"|"write"|"listed"
---@field id string equal for things that look the same
---@field at integer its address or cell
---@field block? heapsim.Block
---@field contents? string what a block holds, up to its first NUL
---@field key? string|integer by which a step points at it
---@field header? integer its value, in a heap that is laid out in words
---@field has_footer? boolean
---@field fields? string a block's, as the names of their targets
---@field color? string a block's, during a cycle
---@field lost? boolean it is white, although the roots reach it
---@field copied? boolean it is in the to-space
---@field origin? integer a copy's old address
---@field progress? string[] how far its scan is, in ever shorter forms
---@field tint? string and the colour for that
---@field before? heapsim.Block where the roots that limit a root's label point
---@field after? heapsim.Block
---@field outer? boolean whether that label stands further out
---@field weak? boolean a link's
---@field field? integer the field that a link is in
---@field target? heapsim.Block where a link, or an arrow of the free list, leads
---@field cell? heapsim.Cell
---@field use? "free"|"listed"|"garbage"
---@field to? integer the cell that an arrow leads to, or -1
---@field name? string a head's, root's or pointer's
---@field number? integer and its list's
---@field length? integer of a write
---@field stopped? boolean whether that was a fault

--- What stays the same through a machine's life.
---@class heapsim.Stage
---@field kind "heap"|"cell machine"
---@field title string
---@field base integer
---@field size integer bytes or cells
---@field used integer the part of that which has ever been allocated
---@field lists? integer
---@field in_words? boolean
---@field foreign? boolean whether its allocator is the user's
---@field uses? table<string, boolean> the columns of a heap's features

---@param machine userdata
---@return heapsim.Stage
function scene.stage(machine)
  local state, kind = userdata.state("picture", machine)
  if state.names then
    local title = "cells,size=" .. state.size
    return { kind = kind, title = title, base = 1, size = state.size, used = state.size, lists = #state.names + 1 }
  end
  local options = core.describe(machine)
  return {
    kind = kind, title = model.of(machine), base = options.base or 0, size = options.size,
    used = machine:stats().footprint, uses = core.used_columns(machine), in_words = options.word ~= nil,
    foreign = options.model == "device",
  }
end

--- How many blocks or cells a machine has.
---@param machine userdata
---@return integer
function scene.count(machine)
  local stats = not userdata.state("picture", machine).size and machine:stats()
  return stats and stats.allocated_blocks + stats.free_blocks + (stats.swept_blocks or 0)
    or userdata.state("picture", machine).size
end

--- The allocated block that a name, or an address inside it, stands for; with its colour and age.
---@param h heapsim.Heap
---@param place any
---@return heapsim.Block?
function scene.block_at(h, place)
  local address = core.address_of(h, place)
  local block = address and core.full_blocks(h, address, 1)[1]
  return block and not block.free and block or nil
end

--- Whether the program holds a block of a counting heap: then it is a root by itself.
---@param h heapsim.Heap
---@param block heapsim.Block
---@return boolean
function scene.is_held(h, block)
  local path = core.why(h, { name = "picture", on = {} }, block.address)
  return path ~= nil and #path == 1
end

---@param key any
---@return string
function scene.root_name(key)
  return type(key) == "string" and key or "root " .. text.plain(key)
end

--- Calls `visit` for a block's fields in order, and then for its links to other targets.
---@param h heapsim.Heap
---@param block heapsim.Block
---@param visit fun(address: integer, field: integer?, weak: boolean)
local function each_reference(h, block, visit)
  local in_field = {}
  for field, address in ipairs(block.links or {}) do
    if address then
      local weak = core.is_weak(h, block.address, field, address)
      in_field[address] = in_field[address] ~= "strong" and weak and "weak" or "strong"
      visit(address, field, weak)
    end
  end
  for _, address in ipairs(h:links(block.address)) do
    local weak = core.is_weak(h, block.address, nil, address)
    if not in_field[address] or in_field[address] == "weak" and weak == false then
      visit(address, nil, weak == true)
    end
  end
end

--- The blocks that a collector reaches from one, each once and ascending.
---@param h heapsim.Heap
---@param block heapsim.Block
---@return integer[]
function scene.strong_targets(h, block)
  local strong = {}
  each_reference(h, block, function(address, _, weak) strong[address] = not weak or strong[address] end)
  return text.sorted_keys(strong)
end

--- Adds a block's fields in order, and then its links to other targets.
---@param things heapsim.Thing[]
---@param h heapsim.Heap
---@param block heapsim.Block
---@param by_address table<integer, heapsim.Block>
function scene.add_links(things, h, block, by_address)
  local fields = block.links or {}
  each_reference(h, block, function(address, field, weak)
    local target = by_address[address]
    things[#things + 1] = {
      kind = "link", at = block.address, block = block, target = target, field = field,
      id = ("jjjjjj"):pack(block.start, block.extent, target.start, target.extent, field or 0, #fields)
        .. (weak and "weak" or "link"),
      key = block.address .. ">" .. address, weak = weak or nil,
    }
  end)
end

---@param block heapsim.Block
---@param by_address table<integer, heapsim.Block>
---@return string?
local function field_names(block, by_address)
  local names = {}
  for field, address in ipairs(block.links or {}) do
    names[field] = address and traits.name(by_address[address]) or "-"
  end
  return names[1] and table.concat(names, " ")
end

--- What a block holds, up to its first NUL.
---@param h heapsim.Heap
---@param block heapsim.Block
---@param options table the heap's
---@param written? integer a bit for each byte that the program has written, if that is known
---@return string
local function contents_of(h, block, options, written)
  local bytes = block.free and "" or h:read(block.address, math.min(block.size, SHOWN_BYTES))
  local contents, length = bytes:match "^[^\0]*", 0
  if options.model == "device" then -- what a new block is filled with is no UTF-8
    return contents:sub(1, (select(2, utf8.len(contents)) or 0) - 1)
  elseif written then
    while written >> length & 1 == 1 do
      length = length + 1
    end
    return contents:sub(1, length)
  elseif options.word and rules.has_free_list(options) and #bytes >= options.word then
    -- A first word that could be the address of a header is taken for what the free list left there.
    local word, base = ("<I" .. options.word):unpack(bytes), options.base or 0
    return word >= base and word < base + options.size and (word - block.start) % options.align == 0 and "" or contents
  end
  return contents
end

---@param h heapsim.Heap
---@param block heapsim.Block
---@param by_address table<integer, heapsim.Block>
---@param options table the heap's
---@param in_cycle boolean
---@param written? integer
---@return heapsim.Thing
function scene.block_thing(h, block, by_address, options, in_cycle, written)
  local fields, color = field_names(block, by_address), in_cycle and block.color or nil
  local contents = contents_of(h, block, options, written)
  local header = options.word and ("<I" .. options.word):unpack(h:read(block.start, options.word))
  return {
    kind = "block", at = block.address, key = block.address, block = block, contents = contents, fields = fields,
    color = color, header = header, has_footer = header and rules.has_footer(options, block.free),
    id = ("jjjjBjjssss"):pack(block.start, block.extent, block.tag, block.requested, block.marked and 1 or 0,
      block.count or 0, header or 0, block.name or "", fields or "", color or "", block.age or "")
      .. (block.state or contents),
  }
end

---@param h heapsim.Heap
---@param in_cycle boolean
---@return heapsim.Thing[]
local function heap_things(h, in_cycle)
  local blocks, options, things, by_address = core.full_blocks(h), core.describe(h), {}, {}
  for _, block in ipairs(blocks) do
    by_address[block.address] = block.free and by_address[block.address] or block
  end
  for i, block in ipairs(blocks) do
    things[i] = scene.block_thing(h, block, by_address, options, in_cycle)
  end
  for _, block in ipairs(blocks) do
    if not block.free then scene.add_links(things, h, block, by_address) end
  end
  return things
end

--- For each cell: "free", "listed" or, if absent, garbage.
---@param machine heapsim.Cells
---@param cells heapsim.Cell[]
---@return table<integer, string>
function scene.uses(machine, cells)
  local uses = {}
  for number = 0, #userdata.state("picture", machine).names do
    local at = core.head(machine, number)
    while at ~= -1 do
      uses[at], at = number == 0 and "free" or "listed", cells[at].next
    end
  end
  return uses
end

---@param machine heapsim.Cells
---@param most integer
---@return heapsim.Thing[]
local function cell_things(machine, most)
  local cells, things, names = machine:cells(), {}, userdata.state("picture", machine).names
  local uses, count = scene.uses(machine, cells), math.min(most, #cells)
  for at = 1, count do
    local cell, use = cells[at], uses[at] or "garbage"
    local id = table.concat({ "cell", at, cell.key or "-", cell.next, cell.mark, use }, " ")
    things[at] = { kind = "cell", id = id, at = at, key = at, cell = cell, use = use }
  end
  for at = 1, count do
    local to, use = cells[at].next, things[at].use
    if to ~= -1 and to <= count then
      local id = table.concat({ "next", at, to, use }, " ")
      things[#things + 1] = { kind = "next", id = id, at = at, to = to, use = use }
    end
  end
  for i = 1, #names + 1 do
    local number = i % (#names + 1)
    local to = core.head(machine, number)
    things[#things + 1] = {
      kind = "head", id = ("head %d %d"):format(number, to), at = core.LIST_ROOTS + number,
      key = core.LIST_ROOTS + number, to = to, name = text.printable(names[number]), number = i,
    }
  end
  return things
end

--- Blocks by address and then their links; or cells, their arrows and the heads.
---@param machine userdata
---@param most_cells? integer
---@return heapsim.Thing[]
function scene.things(machine, most_cells)
  local state, kind = userdata.state("picture", machine)
  return kind == "heap" and heap_things(machine, state.cycle ~= nil)
    or cell_things(machine, most_cells or math.maxinteger)
end

return scene
