-- Registers assert.heap(expected, h) and assert.reachable(h, roots, address) with luassert.
require "heapsim"
local luassert = require "luassert"
local tables = require "heapsim.tables"

-- luassert words a failure through `say` and truncates its arguments, so each assertion gives its
-- whole message instead. A message of the caller's, as the last argument, goes before it.
---@param state table luassert's
---@param own any
---@param message string
local function explain(state, own, message)
  state.failure_message = own ~= nil and tostring(own) .. "\n" .. message or message
end

luassert:register("assertion", "heap", function(state, arguments)
  local report = tables.compare(arguments[2], arguments[1])
  explain(state, arguments[3], report or "expected another table, but it is:\n" .. tostring(arguments[2]))
  return not report
end)

luassert:register("assertion", "reachable", function(state, arguments)
  local machine, roots, address = table.unpack(arguments, 1, 3)
  local path, root = require("heapsim.collector").why(machine, address, roots)
  explain(state, arguments[4], not path and ("expected %d to be reachable, but no root leads to it"):format(address)
    or ("expected %d to be garbage, but root %s leads to it: %s"):format(address, root, table.concat(path, " -> ")))
  return path ~= nil
end)

return luassert
