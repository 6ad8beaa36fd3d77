-- Running a Lua program inside a heap.
local core = require "heapsim.core"
local errors = require "heapsim.support.errors"
local fields = require "heapsim.workloads.fields"
local input = require "heapsim.support.input"
local model = require "heapsim.machines.model_strings"
local text = require "heapsim.support.text"

local host = {}

local MOST_ARGUMENTS = 100000

local FIELDS = {
  source = "string",
  file = "string",
  name = "string",
  args = "table",
  max_steps = "number",
  record = "boolean",
  input = "string",
  output = "userdata or boolean",
  device = "table or string",
}

--- A checked copy of a program, with its source read and its arguments as strings.
---@param caller string
---@param given any
---@return heapsim.Program
function host.prepare(caller, given)
  errors.options(caller, errors.typed(caller, "the program", given, "table"), FIELDS)
  local device = given.device and require "heapsim.workloads.devices".load(caller, given.device)
  if device then
    local own = given
    given = setmetatable({}, { __index = function(_, name)
      if own[name] == nil then
        return device.defaults[name]
      end
      return own[name]
    end })
  end
  if (given.source == nil) == (given.file == nil) then
    errors.raise(caller, "give the program as either `source` or `file`")
  end
  local source, message = given.source, nil
  if given.file then
    source, message = input.script(given.file)
  end
  if not source then
    errors.raise(caller, "%s", message)
  end
  local args = {}
  for i = 1, errors.whole(caller, "the number of arguments", #(given.args or args), 0, MOST_ARGUMENTS) do
    args[i] = text.plain(errors.typed(caller, "an argument", given.args[i], "string or number"))
  end
  return {
    source = source,
    path = package.path,
    cpath = package.cpath,
    name = given.name or given.file and input.name(given.file) or "source",
    args = args,
    max_steps = given.max_steps and errors.whole(caller, "max_steps", given.max_steps, 1, math.maxinteger),
    record = given.record,
    input = given.input,
    output = given.output,
    device = device,
  }
end

---@param description string
---@param program heapsim.Program
---@return heapsim.Hosted
function host.run_prepared(description, program)
  local job = {
    model = description, source = program.source, chunk_name = "@" .. program.name, args = program.args,
    path = program.path, cpath = program.cpath, max_steps = program.max_steps, record = program.record,
    input = program.input, silent = program.output == false, variant = program.variant,
  }
  local result, trace
  if program.device then
    result, trace = require "heapsim.workloads.devices".run(program.device, job, { output = program.output })
  else
    result, trace = core.host(fields.encode(job), program.output ~= true and program.output or nil)
    result = fields.decode(result)
  end
  result.trace = trace
  local where = result.line and ("%s:%d: "):format(result.file, result.line) or ""
  if result.reason == "steps" then
    result.error = ("%sstopped after %s"):format(where, text.count(program.max_steps, "step"))
  elseif result.reason then
    result.error = where .. result.error
  elseif not result.ok then
    result.reason = "error"
    result.error = result.error or ("the program exited with status %d"):format(result.exit_code)
  end
  return result
end

---@param description string
---@param program heapsim.Program
---@return heapsim.Hosted
function host.run(description, program)
  local options, facts = model.parse("host", description)
  if not facts.sized then
    errors.raise("host", "the model needs a size, such as %s,size=256K", options.model)
  end
  local result = host.run_prepared(description, host.prepare("host", program))
  result.size = options.size
  return result
end

return host
