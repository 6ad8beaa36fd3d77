-- What a user's allocator has written during a step of a history.
local core = require "heapsim.core"
local faults = require "heapsim.workloads.devices.faults"
local text = require "heapsim.support.text"

local MOST_SHOWN = 64

--- Gives a step its `writes`, as rows in the order of writing, and returns a thing to draw for each.
---@param heap heapsim.Heap
---@param own heapsim.OwnModel
---@param step heapsim.Step
---@param number integer the step's
---@return heapsim.Thing[]
return function(heap, own, step, number)
  local writes, things, size = core.writes(heap), {}, core.describe(heap).size
  local lines = own.device and faults.lines(own.device, own.device.runners.serve, writes)
  step.writes = writes[1] and {}
  for i = 1, math.min(#writes, MOST_SHOWN) do
    local address, length, frame = writes[i].address, writes[i].length, (lines and lines[i] or writes[i].stack)[1]
    local inside = address >= 0 and length <= size - address
    local stopped = i == #writes and step.stopped_write
    local value = stopped and "(stopped)" or inside and length >= 1 and length <= 8
      and ("0x%X"):format(("<I" .. length):unpack(heap:read(address, length))) or "-"
    step.writes[i] = { tostring(address), tostring(length), value,
      frame and text.printable(("%s:%d%s"):format(frame.file:match "[^/\\]*$", frame.line,
        frame.name and (" (%s)"):format(frame.name) or "")) or "-" }
    things[#things + 1] = inside and { kind = "write", at = address, length = length, stopped = stopped,
      id = ("write %d %d"):format(number, i) } or nil
  end
  if #writes > MOST_SHOWN then
    table.insert(step.writes, { "…", "", "", "and more" })
  end
  return things
end
