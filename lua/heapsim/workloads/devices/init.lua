-- Devices: the user's own Lua and allocator, built for the user's processor and run as a process.
local build = require "heapsim.workloads.devices.build"
local core = require "heapsim.core"
local description = require "heapsim.workloads.devices.description"
local errors = require "heapsim.support.errors"
local faults = require "heapsim.workloads.devices.faults"
local fields = require "heapsim.workloads.fields"
local files = require "heapsim.support.files"
local text = require "heapsim.support.text"
local tools = require "heapsim.support.tools"

local devices = { DEFAULTS = description.DEFAULTS }

--- What a runner is for: the calls of a heap, a replay or a program, or timing a trace.
---@alias heapsim.Purpose "serve"|"run"|"time"

---@class heapsim.RunnerFacts
---@field path string
---@field command string[] what starts it
---@field watched boolean whether it sees the allocator's stores
---@field resizes? boolean
---@field restarts? boolean
---@field addr2line? string
---@field lines table<integer, heapsim.Frame[]> those that are known, by their addresses

local Loaded = { __name = "heapsim.Device" }

--- Passes on what pcall returns, and raises a fault in the caller's name.
---@param caller string
---@param name string
---@param ... any
---@return any ...
local function report(caller, name, ...)
  return errors.blaming(function(fault) errors.raise(caller, "%s: %s", name, fault) end, ...)
end

--- Checks a device. Nothing is built until it first runs.
---@param caller string
---@param given any a table, the path of a device file, or a loaded device
---@param name? string for errors
---@return heapsim.LoadedDevice
function devices.load(caller, given, name)
  if getmetatable(errors.typed(caller, "the device", given, "table or string")) == Loaded then
    return given
  end
  name = name or type(given) == "string" and "device " .. given or "device"
  report(caller, name, pcall(tools.require_programs))
  local device = report(caller, name, pcall(description.read, given))
  device.caller, device.name = caller, name
  return setmetatable(device, Loaded)
end

---@param device heapsim.LoadedDevice
---@param purpose heapsim.Purpose
---@return heapsim.RunnerFacts
local function runner_of(device, purpose)
  if device.runners[purpose] then
    return device.runners[purpose]
  end
  local emulator = files.chain(device.run)
  emulator[1] = emulator[1] and tools.find("emulator", emulator[1], device.folder)
  for i = 2, #emulator do -- it runs in the caller's folder, where the program's own files are
    local path = files.join(device.folder, emulator[i])
    emulator[i] = emulator[i]:find "/" and core.path_kind(path) and path or emulator[i]
  end
  local runner = build(device, purpose)
  runner.command, device.runners[purpose] = files.chain(emulator, { runner.path }), runner
  return runner
end

--- What starts a runner, which is built if need be.
---@param device heapsim.LoadedDevice
---@param purpose heapsim.Purpose
---@return string[]
---@return heapsim.RunnerFacts
function devices.command(device, purpose)
  local runner = report(device.caller, device.name, pcall(runner_of, device, purpose))
  return runner.command, runner
end

--- A copy of a device, with the allocator of another.
---@param device heapsim.LoadedDevice
---@param other heapsim.LoadedDevice
---@return heapsim.LoadedDevice
function devices.with_allocator(device, other)
  local copy = {}
  for key, value in pairs(device) do
    copy[key] = value
  end
  copy.allocator, copy.course, copy.runners, copy.align = other.allocator, other.course, {}, nil
  return setmetatable(copy, Loaded)
end

---@param device heapsim.LoadedDevice
---@param ending table
---@param log string
local function fail_run(device, ending, log)
  local advice = ending.late and device.caller ~= "allocator" and "; if it needs longer, raise the device's timeout"
    or ending.foreign and not device.run[1] and "; if it is for another processor, name an emulator in run"
    or ending.status and " and left no result" or ""
  files.fail("the runner %s%s%s", tools.describe(ending, device.timeout), advice, tools.words_in(log))
end

---@param device heapsim.LoadedDevice
---@param job table
---@param options table
---@return table outcome
---@return heapsim.Trace?
local function run(device, job, options)
  if job.source and not device.lua then
    files.fail "it has no lua, the folder of Lua's source, so it can only replay traces"
  end
  local runner = runner_of(device, options.purpose or "run")
  if device.align and job.model and job.model:lower():find "^%s*device" then
    job.model = job.model:gsub("^[^,]*", "%0,align=" .. device.align)
  end
  local guard <close>, scratch = files.scratch()
  if not guard then
    files.fail("%s", scratch)
  end
  local trace, log = options.trace or scratch .. "/trace", scratch .. "/log"
  files.write(scratch .. "/job", fields.encode(job))
  local command = files.chain(runner.command, { scratch .. "/job", scratch .. "/outcome", trace })
  local silent = options.output == false or not job.source
  local nothing <close> = silent and files.open("/dev/null", "r+b") or nil
  local messages <close> = silent and files.open(log, "wb") or nil
  command.input, command.errors = nothing, messages
  command.output = not job.source and messages or nothing
    or type(options.output) == "userdata" and options.output or nil

  local ending = core.run_commands({ command }, device.timeout)[1]
  local outcome = ending.status == 0 and fields.decode(files.read(scratch .. "/outcome") or "")
  if not outcome or next(outcome) == nil then
    fail_run(device, ending, log)
  elseif device.allocator and not job.source and not device.has_printed then
    local printed = tools.words_in(log):sub(3)
    device.has_printed = printed ~= "" and io.stderr:write(text.printable(printed, true), "\n") and true
  end
  if outcome.fault then
    outcome.refusal = faults.in_run(device, faults.in_outcome(device, runner, outcome))
  elseif job.record and not outcome.refusal then
    local recorded, message = core.load(trace, function() end, {})
    if recorded and outcome.packed_sites then
      core.take_sites(recorded, outcome.packed_sites)
      outcome.packed_sites = nil
    end
    return outcome, recorded or files.fail("cannot read the runner's trace: %s", message)
  end
  return outcome
end

--- Runs a job, as csrc/tools/runner/main.c describes it. The first run builds the runner, or finds it in the cache.
---@param device heapsim.LoadedDevice
---@param job table
---@param options? {output?: file*|boolean, trace?: string, refusals?: boolean, purpose?: heapsim.Purpose}
--- `trace` is a .rep file to replay;
--- with `refusals`, an outcome with a `refusal` is returned, not raised
---@return table outcome
---@return heapsim.Trace? trace if the job has `record`
function devices.run(device, job, options)
  options = options or {}
  if type(options.output) == "userdata" and io.type(options.output) ~= "file" then
    errors.raise(device.caller, "output must be an open file or false, not %s", errors.show(options.output))
  end
  local outcome, trace = report(device.caller, device.name, pcall(run, device, job, options))
  if outcome.refusal and not options.refusals then
    errors.raise(device.caller, "%s", outcome.refusal)
  end
  return outcome, trace
end

return devices
