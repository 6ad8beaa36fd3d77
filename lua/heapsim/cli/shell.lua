-- heapsim shell
local cells = require "heapsim.machines.cells"
local console = require "heapsim.cli.console"
local core = require "heapsim.core"
local heapsim = require "heapsim"
local model = require "heapsim.machines.model_strings"
local naming = require "heapsim.cli.naming"
local shell = require "heapsim.shell"
local terminal = require "heapsim.support.terminal"

local command = {}

local USUAL_SIZE = 1024

---@param parser table argparse's
function command.define(parser)
  parser:summary "Drive a heap or the cell machine with typed commands."
  parser:description "Reads commands from standard input; `help` lists them."
  naming.define(parser)
  parser:flag("--dashed", "List blocks as SIZE-ADDRESS-state, largest first, and join bytes with dashes.")
  parser:flag("--hex", "Print bytes in hexadecimal.")
  parser:option("--format", 'The line of blocklist, such as "address, size, state."; column names are replaced.')
end

---@param options table
---@return integer status
function command.run(options)
  local reader <close> = core.open_file "-"
  local interactive, line_number = terminal.width "stdin", 0
  local streams = { print = console.print }
  function streams.read(prompt)
    io.stderr:write(interactive and prompt or "")
    local line, message = reader:line()
    line_number = line_number + 1
    io.stderr:write(interactive and not line and "\n" or "")
    return message and console.refuse("stdin:%d: %s", line_number, message) or line
  end
  function streams.complain(message)
    console.complain(interactive and message or ("line %d: %s"):format(line_number, message))
  end

  local description = naming.description(options)
  local machine = cells.from_string(description)
  local commands, vocabulary, greeting
  if machine and (options.hex or options.format) then
    console.refuse "--hex and --format are for a heap, not for cells"
  elseif machine then
    commands = require "heapsim.shell.cells"(machine)
    greeting = shell.listing(commands, true) .. "\nType a number, or a command such as: insert (L1, 3)"
  else
    description = naming.allocator(description) or description
    local has_size = model.parse("shell", description).size > 0
    machine = heapsim.new(has_size and description or model.sized(description, USUAL_SIZE))
    commands, vocabulary = require "heapsim.shell.heap"(machine, options)
    greeting = model.of(machine) .. "; help lists the commands"
  end
  io.stderr:write(interactive and greeting .. "\n" or "")
  shell.run(commands, "> ", streams, vocabulary)
  return 0
end

return command
