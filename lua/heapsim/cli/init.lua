-- The heapsim command. Each subcommand is a module here with a `define` and a `run`.
local argparse = require "argparse"
local console = require "heapsim.cli.console"
local core = require "heapsim.core"
local errors = require "heapsim.support.errors"
local files = require "heapsim.support.files"
local heapsim = require "heapsim"

local cli = {}

local COMMANDS = { "shell", "run", "test", "replay", "host", "size", "quiz" }
local INPUTS, OUTPUTS = { "scenario", "file", "script", "trace", "input", "setup", "device" }, { "record", "html" }

--- Refuses an output file that would replace an input, or another output.
---@param options table
local function protect_files(options)
  local roles = {}
  for _, name in ipairs(INPUTS) do
    local identity = options[name] and core.file_identity(options[name])
    if identity then
      roles[identity] = "the " .. name
    end
  end
  local models = type(options.model) == "table" and options.model or { options.model }
  for _, path in ipairs(files.chain(options.traces or {}, models)) do
    roles[core.file_identity(path) or ""] = "the input " .. path
  end
  for _, name in ipairs(OUTPUTS) do
    local path = options[name]
    if path then
      local identity = path ~= "-" and core.file_identity(path) or "named " .. path
      if roles[identity] then
        console.refuse("--%s %s would replace %s", name, path, roles[identity])
      end
      roles[identity] = "the output of --" .. name
    end
  end
end

---@param arguments string[]
---@return integer status
local function dispatch(arguments)
  if not argparse():command "c".summary then
    console.refuse("the command needs argparse 0.7 or later, not %s", argparse.version or "an older one")
  end
  local parser = argparse("heapsim", "Simulates heaps: by hand, from scripts, and under real programs.")
    :epilog "Exit status: 0; 1 if the workload or an expectation failed; 2 for bad usage or unreadable input."
    :command_target "command"
  parser:flag("--version", "Print the version and exit."):action(function()
    console.print("heapsim " .. heapsim._VERSION)
    os.exit(0)
  end)
  for _, name in ipairs(COMMANDS) do
    require("heapsim.cli." .. name).define(parser:command(name))
  end
  function parser.error(failed, message)
    console.refuse("%s\n\n%s", message, failed:get_usage())
  end
  local words = {}
  for i, word in ipairs(arguments) do
    words[i] = core.argument(word, #arguments - i)
  end
  local options = parser:parse(words[1] == "help" and { words[2] or "--help", "--help" } or words)
  protect_files(options)
  return require("heapsim.cli." .. options.command).run(options)
end

---@param arguments string[]
---@return integer status
function cli.main(arguments)
  core.act_as_command()
  local ok, result = pcall(dispatch, arguments)
  console.clear_progress()
  if ok then
    return result
  end
  console.complain(type(result) == "table" and result.refusal or errors.cause(result))
  return 2
end

return cli
