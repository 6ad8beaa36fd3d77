-- Making cell machines, and their methods that take the name of a list.
local cell_lists = require "heapsim.machines.cell_lists"
local common = require "heapsim.machines.common"
local core = require "heapsim.core"
local errors = require "heapsim.support.errors"
local text = require "heapsim.support.text"
local userdata = require "heapsim.support.userdata"

local cells = {}

local Cells = core.Cells.__index
common.equip(Cells)

---@param method string
---@param self heapsim.Cells
---@param list any
---@param free_too? boolean
---@return integer
local function number_of(method, self, list, free_too)
  return cell_lists.number(method, userdata.state(method, self, "cell machine"), list, free_too)
end

---@param list string
---@param key integer
---@return integer? cell
function Cells:insert(list, key)
  return core.insert(self, number_of("insert", self, list), key)
end

---@param list string
---@param key integer
---@return integer? cell
---@return string? message
---@return string? reason
function Cells:delete(list, key)
  local cell, _, reason = core.delete(self, number_of("delete", self, list), key)
  if cell then
    return cell
  end
  return nil, ("the key %d is not in the list %s"):format(key, errors.show(list)), reason
end

---@param list string
---@return integer
function Cells:head(list)
  return core.head(self, number_of("head", self, list, true))
end

---@param list string
---@return integer[]
function Cells:keys(list)
  return core.keys(self, number_of("keys", self, list))
end

local OPTIONS = { size = "number or string", lists = "table", auto_collect = "boolean" }

---@param options? integer|string|table
---@return heapsim.Cells
function cells.new(options)
  options = errors.options("cells", type(options) == "table" and options or { size = options }, OPTIONS)
  local state = cell_lists.named(options.lists or { "L1", "L2" })
  state.size = errors.whole("cells", "size", options.size or 10, 1, core.MAX_CELLS)
  return userdata.adopt(core.cells(state.size, #state.names, options.auto_collect), state)
end

--- The machine for a command line's "cells", "cells,20" or "cells,size=20,auto_collect=true"; nil
--- if the string names another model.
---@param description string
---@return heapsim.Cells?
function cells.from_string(description)
  description = description:gsub("%s", "")
  if not (description:lower() .. ","):find "^cells," then
    return nil
  end
  description = description:gsub("[^,=]+", function(word) -- a size may be any Lua numeral, such as 1e3
    return word:find "%D" and text.integer(word)
  end)
  return cells.new(core.cells_options(description))
end

return cells
