-- Running a Lua program inside a heap.
local core = require "heapsim.core"
local devices = require "heapsim.workloads.devices"
local errors = require "heapsim.support.errors"
local fields = require "heapsim.workloads.fields"
local input = require "heapsim.support.input"
local model = require "heapsim.machines.model_strings"
local prepare_program = require "heapsim.workloads.program"
local results = require "heapsim.support.results"
local text = require "heapsim.support.text"

local host = {}

require "heapsim.workloads.trace" -- for the methods of a recorded trace

local TRIAL_MODEL = "tlsf,size=16M"

local PHASES = {
  opening = "opening the state and its libraries",
  setup = "the setup file",
  compiling = "compiling",
  main = "the main chunk",
  closing = "closing the state",
}

--- The phase in which a run failed, in words.
---@param result heapsim.Hosted
---@return string
function host.phase(result)
  return PHASES[result.phase] or "call number " .. text.grouped(result.calls)
end

-- Only a program that asks for these phases has them, and its `error` names them.
local ADDED_PHASES = { setup = true, call = true }

---@param result heapsim.Hosted
---@return string
local function with_phase(result)
  return ("%s (phase: %s)"):format(result.error, host.phase(result))
end

--- A failure's `error`, naming its phase whichever that is.
---@param result heapsim.Hosted
---@return string
function host.error_with_phase(result)
  return ADDED_PHASES[result.phase] and result.error or with_phase(result)
end

--- What csrc/tools/host reads.
---@param description string
---@param program heapsim.PreparedProgram
---@return table
local function job_of(description, program)
  return {
    model = description.text or description,
    record = program.record, sites = program.sites, max_steps = program.max_steps,
    source = program.source, chunk_name = "@" .. program.name, precompile = program.precompile,
    setup = program.setup_source, setup_name = program.setup and "@" .. input.name(program.setup),
    args = program.args, no_arg = program.libs and not program.args,
    libs = program.libs, only_libs = program.libs ~= nil, path = program.path, cpath = program.cpath,
    call = program.call ~= true and program.call or nil, times = program.times, collect = program.collect,
    input = program.input, silent = program.output == false,
    seed = program.seed or program.device and 1, variant = not program.device and program.variant or nil,
  }
end

---@param job table
---@param device? heapsim.LoadedDevice
---@param output? file*|boolean
---@param description? string|heapsim.OwnModel
---@return table outcome
---@return heapsim.Trace?
local function run_job(job, device, output, description)
  if device then
    return devices.run(device, job, { output = output })
  end
  local outcome, trace = core.host(fields.encode(job), output ~= true and output or nil, description or job.model)
  return fields.decode(outcome), trace
end

--- The functions that a script offers, if a trial shows that none of them runs. See csrc/tools/host/idle.h.
---@param program heapsim.PreparedProgram
---@return (string|true)[]|false
local function find_idle(program)
  local job = job_of(TRIAL_MODEL, program)
  job.trial, job.silent, job.record, job.max_steps, job.precompile = true, true, nil, nil, nil
  job.sites = nil
  local outcome = run_job(job, program.device, false)
  if not outcome.idle or outcome.missed_input and program.output ~= false then
    return false
  end
  local found = {}
  for _, name in ipairs(outcome.idle) do
    found[name] = true
  end
  local returned = found[true]
  found[true] = nil
  local idle = text.sorted_keys(found)
  return results.wrap(returned and { true, table.unpack(idle) } or idle)
end

--- Completes `reason` and `error`.
---@param result heapsim.Hosted
---@param program heapsim.PreparedProgram
local function explain(result, program)
  local where = result.line and ("%s:%d: "):format(result.file, result.line) or ""
  if result.reason == "steps" then
    result.error = ("%sstopped after %s"):format(where, text.count(program.max_steps, "step"))
  elseif result.reason then
    result.error = where .. result.error
  else
    result.reason = "error"
    result.error = result.error or ("the program exited with status %d"):format(result.exit_code)
  end
  if ADDED_PHASES[result.phase] then
    result.error = with_phase(result)
  end
end

--- Makes the arrays that apply but are empty, and turns each rise over the calls watched into a rate.
---@param result heapsim.Hosted|{watched: integer?}
local function complete_sites(result)
  result.sites = result.sites or results.wrap {}
  if result.reason == "fragmented" then
    result.pins = result.pins or results.wrap {}
  end
  if result.watched then
    result.growth = result.growth or results.wrap {}
    for _, row in ipairs(result.growth) do
      local rate = row.rise / result.watched
      row.bytes_per_call, row.rise = math.tointeger(rate) or rate, nil
    end
  end
  result.watched = nil
end

---@param description string
---@param program heapsim.PreparedProgram
---@return heapsim.Hosted
function host.run_prepared(description, program)
  local result, trace = run_job(job_of(description, program), program.device, program.output, description)
  if not result.ok then
    explain(result, program)
  elseif result.offers then
    if program.idle == nil then
      program.idle = find_idle(program)
    end
    result.idle = program.idle or nil
  end
  if program.sites then
    complete_sites(result)
  end
  result.trace, result.offers = trace, nil
  return result
end

--- A checked program, and its model as the core takes it.
---@param caller string
---@param description any
---@param given any
---@return heapsim.PreparedProgram
---@return string|heapsim.OwnModel
function host.prepare(caller, description, given)
  local program, own = prepare_program(caller, given), select(2, model.parse(caller, description)).own
  if own and own.device and not (program.device and program.device.lua) then
    errors.raise(caller, "%s runs in a process of its own, so it needs a Lua there; give a device whose `lua` is the "
      .. "folder of Lua's source", tostring(own))
  elseif own and own.device then
    program.device = devices.with_allocator(program.device, own.device)
  elseif own and program.device then
    errors.raise(caller, "%s is Lua code, which a device's runner cannot call; leave out the device", tostring(own))
  end
  return program, model.read(caller, description)
end

---@param description string
---@param program heapsim.Program
---@return heapsim.Hosted
function host.run(description, program)
  local options, facts = model.parse("host", description)
  if not facts.sized then
    errors.raise("host", "the model needs a size, such as %s,size=256K", options.model)
  end
  program, description = host.prepare("host", description, program)
  local result = host.run_prepared(description, program)
  result.size = options.size
  return result
end

return host
