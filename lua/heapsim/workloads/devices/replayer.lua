-- A trace on the model `device`: the firmware's own allocator, in a fresh process for each replay.
local core = require "heapsim.core"
local devices = require "heapsim.workloads.devices"
local errors = require "heapsim.support.errors"
local files = require "heapsim.support.files"
local model = require "heapsim.machines.model_strings"

---@class heapsim.Replayer
---@field device heapsim.LoadedDevice
---@field trace heapsim.Trace
---@field path string where the trace is saved for the runner
---@field guard userdata removes that when it is closed
local Replayer = {}
Replayer.__index = Replayer

function Replayer:__close()
  local _ <close> = self.guard
end

--- What core.replay gives, decoded.
---@param description string with a size
---@param with_holders? boolean
---@return table outcome
function Replayer:replay(description, with_holders)
  local job = { model = description.text or description, holders = with_holders }
  job.packed_sites = with_holders and core.packed_sites(self.trace) or nil
  return (devices.run(self.device, job, { trace = self.path }))
end

--- The seconds that the allocator takes with no checks.
---@param size integer
---@return number
function Replayer:time(size)
  local job = { size = size, restarts = self.device.runners.run.restarts }
  return devices.run(self.device, job, { trace = self.path, purpose = "time" }).nanoseconds / 1e9
end

--- What core.timeline gives, decoded.
---@param description string
---@param length integer
---@param samples integer
---@param rows integer
---@param named integer[]
---@return {samples: table[], failure?: table}
function Replayer:timeline(description, length, samples, rows, named)
  local job = { model = description.text or description, length = length, samples = samples, rows = rows }
  job.named = named
  job.packed_sites = named[1] and core.packed_sites(self.trace)
  return samples > 0 and devices.run(self.device, job, { trace = self.path }) or { samples = {} }
end

--- A replayer, to be closed; or nil for any other model, which is the same on every machine.
---@param caller string
---@param trace heapsim.Trace
---@param description string|heapsim.OwnModel
---@param device? heapsim.Device|string|heapsim.LoadedDevice
---@return heapsim.Replayer?
return function(caller, trace, description, device)
  device = device and devices.load(caller, device)
  local options, facts = model.parse(caller, description)
  device = facts.own and facts.own.device or device
  if options.model ~= "device" or facts.own and not facts.own.device then
    return nil
  elseif not (device and device.allocator) then
    errors.raise(caller, "the model device is a firmware's own allocator; give a device that has `allocator`")
  end
  local guard, folder = files.scratch()
  if not guard then
    errors.raise(caller, "%s", folder)
  end
  local saved, message = trace:save(folder .. "/trace")
  if not saved then
    local _ <close> = guard
    errors.raise(caller, "%s", message)
  end
  return setmetatable({ device = device, trace = trace, path = folder .. "/trace", guard = guard }, Replayer)
end
