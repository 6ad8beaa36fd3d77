-- The heap that a Lua program needs.
local host = require "heapsim.workloads.host"
local sizing = require "heapsim.workloads.sizing.search"

local FIRST_SIZE = 16 << 20

---@param description string
---@param program heapsim.Program
---@param options? heapsim.SizingOptions
---@return heapsim.Sizing?
---@return string? message
return function(description, program, options)
  program = host.prepare("smallest", program)
  program.record, program.output = false, program.output or false
  local workload, missed_input = { least = 0, first = FIRST_SIZE, precision = 64 }, nil
  function workload.run(sized)
    local result = host.run_prepared(sized, program)
    missed_input = missed_input or result.missed_input
    local caught = result.unmet > 0 and not result.shortage
    return caught and { ok = false, error = "the program runs out of memory, and catches the error" } or result
  end
  local found, message = sizing.search(description, options, workload, true)
  if not found then
    return nil, message .. (missed_input and " (it read its standard input, which was empty)" or "")
  end
  found.missed_input = missed_input
  return found
end
