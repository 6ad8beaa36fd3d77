-- Memory tables: showing a heap or cell machine, comparing it with a table, and making it as one says.
local diff = require "heapsim.tables.diff"
local errors = require "heapsim.support.errors"
local give = require "heapsim.tables.given"
local userdata = require "heapsim.support.userdata"
local words = require "heapsim.tables.words"

local tables = {}

--- A table's columns, and rows that map a column's name to its text. A missing name stands for any.
---@class heapsim.Sheet
---@field columns string[]
---@field expected table<string, string>[]
---@field actual table<string, string>[]
---@field places? string[] where each expected row stands, for messages
---@field of_words? boolean
---@field gap? integer any rows may stand after this many expected ones

local LAYOUTS = {
  ["heap"] = require "heapsim.tables.heap",
  ["cell machine"] = require "heapsim.tables.cells",
}

--- Calls a function that may find fault with a table, and raises that in a method's name.
---@param name string
---@param action function
---@param ... any
---@return any
local function on_behalf_of(name, action, ...)
  return errors.blaming(function(fault) errors.raise(name, "%s", fault) end, pcall(action, ...))
end

---@param machine userdata
---@return string
function tables.show(machine)
  local state, kind = userdata.state("tostring", machine)
  return LAYOUTS[kind].show(machine, state)
end

--- A report of how the machine differs from the expectation, or nil if it does not.
---@param machine userdata
---@param expected string|table
---@return string?
function tables.compare(machine, expected)
  local state, kind = userdata.state("expect", machine)
  errors.typed("expect", "the expectation", expected, "string or table")
  local reports, compares_something = {}, false
  for _, sheet in ipairs(on_behalf_of("expect", LAYOUTS[kind].sheets, machine, expected, state)) do
    for _, row in ipairs(sheet.expected) do
      for column in pairs(row) do
        compares_something = compares_something or column ~= ""
      end
    end
    reports[#reports + 1] = diff.report(sheet)
  end
  if not compares_something then
    errors.raise("expect", "this expectation would compare nothing; give it a row with a value")
  end
  return reports[1] and ("the %s differs (- expected, + actual)\n"):format(kind) .. table.concat(reports, "\n")
end

---@generic T
---@param machine T
---@param expected string|table
---@return T
function tables.expect(machine, expected)
  local report = tables.compare(machine, expected)
  if report then
    local history = userdata.state("expect", machine).history
    if history then
      history:failed(report)
    end
    errors.raise("expect", "%s", report)
  end
  return machine
end

---@generic T
---@param machine T
---@param given string|table
---@return T
function tables.given(machine, given)
  local state = userdata.state("given", machine)
  on_behalf_of("given", give, machine, errors.typed("given", "the table", given, "string or table"), state)
  return machine
end

---@param h heapsim.Heap
---@param from? heapsim.Place
---@param count? integer
---@return heapsim.Word[]
function tables.words(h, from, count)
  userdata.state("words", h, "heap")
  return on_behalf_of("words", words.list, h, from, count)
end

return tables
