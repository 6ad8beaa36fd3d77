-- Registers assert.heap(expected, h), assert.reachable(h, roots, address) and assert.sound(subject) with luassert.
local heapsim = require "heapsim"
local collector = require "heapsim.machines.collector"
local core = require "heapsim.core"
local errors = require "heapsim.support.errors"
local luassert = require "luassert"
local tables = require "heapsim.tables"
local text = require "heapsim.support.text"

--- Registers a check, which returns whether it holds and what to say if the opposite was asserted.
--- luassert words a failure through `say` and truncates its arguments, so the whole message is given
--- instead. A message of the caller's, as the last argument or from assert.message, goes before it.
---@param name string
---@param count integer of the check's arguments
---@param check fun(...: any): boolean, string
local function register(name, count, check)
  luassert:register("assertion", name, function(state, arguments, level)
    local ok, holds, message = pcall(check, table.unpack(arguments, 1, count))
    if not ok then
      error(type(holds) ~= "string" and holds or ("assert.%s: %s"):format(name, errors.cause(holds)), level + 1)
    end
    local own = arguments[count + 1]
    if own == nil then
      own = rawget(state, "failure_message")
    end
    state.failure_message = own ~= nil and tostring(own) .. "\n" .. message or message
    return holds
  end)
end

register("heap", 2, function(expected, machine)
  if type(expected) == "userdata" then
    expected, machine = machine, expected
  end
  local report = tables.compare(machine, expected)
  return not report, report or "expected another table, but it is:\n" .. tostring(machine)
end)

--- Whether an address lies in a free block of an open heap. Any misuse is left for `why` to name.
---@param machine any
---@param address any
---@return boolean
local function is_free(machine, address)
  local kind, open = core.inspect(machine)
  if kind ~= "heap" or not open or math.type(address) ~= "integer" or address < 0 then
    return false
  end
  local block = machine:blocks(address, 1)[1]
  return block ~= nil and block.free and address >= block.start and address < block.start + block.extent
end

register("reachable", 3, function(machine, roots, address)
  if is_free(machine, address) then
    collector.reachable(machine, roots) -- only to refuse bad roots
    return false, ("expected %d to be reachable, but it is free"):format(address)
  end
  local path, root = collector.why(machine, address, roots)
  if not path then
    return false, ("expected %s to be reachable, but no root leads to it"):format(text.printable(address))
  end
  for i, step in ipairs(path) do
    path[i] = text.printable(machine.name and machine:name(step) or step)
  end
  return true, ("expected %s to be garbage, but root %s leads to it: %s"):format(text.printable(address), root,
    table.concat(path, " -> "))
end)

register("sound", 2, function(subject, options)
  local result = heapsim.test(subject, options)
  return result.ok == true, tostring(result)
end)

return luassert
