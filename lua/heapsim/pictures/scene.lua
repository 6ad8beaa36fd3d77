-- What there is to draw. A scene is a list of things, each complete in itself, so a picture can
-- draw them one by one and a history need only note when each came and went.
local core = require "heapsim.core"
local model = require "heapsim.machines.model_strings"
local text = require "heapsim.support.text"
local userdata = require "heapsim.support.userdata"

local scene = {}

local SHOWN_BYTES = 32

---@class heapsim.Thing
---@field kind "block"|"link"|"cell"|"next"|"head"
---@field id string equal for things that look the same
---@field at integer its address or cell
---@field block? heapsim.Block
---@field contents? string what a block holds, up to its first NUL
---@field target? heapsim.Block where a link leads
---@field cell? heapsim.Cell
---@field use? "free"|"listed"|"garbage"
---@field to? integer the cell that an arrow leads to, or -1
---@field name? string a head's
---@field number? integer and its list's

--- What stays the same through a machine's life.
---@class heapsim.Stage
---@field kind "heap"|"cell machine"
---@field title string
---@field base integer
---@field size integer bytes or cells
---@field used integer the part of that which has ever been allocated
---@field lists? integer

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
    used = machine:stats().footprint,
  }
end

--- How many blocks or cells a machine has.
---@param machine userdata
---@return integer
function scene.count(machine)
  local stats = not userdata.state("picture", machine).size and machine:stats()
  return stats and stats.allocated_blocks + stats.free_blocks or userdata.state("picture", machine).size
end

---@param h heapsim.Heap
---@return heapsim.Thing[]
local function heap_things(h)
  local blocks, things, by_address = h:blocks(), {}, {}
  for i, block in ipairs(blocks) do
    local contents = block.free and "" or h:read(block.address, math.min(block.size, SHOWN_BYTES)):match "^[^\0]*"
    local id = ("jjjjB"):pack(block.start, block.extent, block.tag, block.requested, block.marked and 1 or 0)
    things[i] = { kind = "block", id = id .. contents, at = block.address, block = block, contents = contents }
    by_address[block.address] = block.free and by_address[block.address] or block
  end
  for _, block in ipairs(blocks) do
    for _, address in ipairs(block.free and {} or h:links(block.address)) do
      local target = by_address[address]
      local id = ("jjjj"):pack(block.start, block.extent, target.start, target.extent)
      things[#things + 1] = { kind = "link", id = id, at = block.address, block = block, target = target }
    end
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
    things[at] = { kind = "cell", id = id, at = at, cell = cell, use = use }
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
      to = to, name = text.printable(names[number]), number = i,
    }
  end
  return things
end

--- Blocks by address and then their links; or cells, their arrows and the heads.
---@param machine userdata
---@param most_cells? integer
---@return heapsim.Thing[]
function scene.things(machine, most_cells)
  local _, kind = userdata.state("picture", machine)
  return kind == "heap" and heap_things(machine) or cell_things(machine, most_cells or math.maxinteger)
end

return scene
