-- The loop that every shell runs: read a line, find its commands, and go on after one that fails.
local core = require "heapsim.core"
local errors = require "heapsim.support.errors"
local grammar = require "heapsim.shell.grammar"
local text = require "heapsim.support.text"
local tokenize = require "heapsim.shell.tokens"

local shell = {}

---@class heapsim.Command
---@field names string[] the first is shown; a digit is its number in the menu
---@field takes string such as "ADDRESS N [DATA]"; TEXT takes the rest, and ROOT... any number
---@field help string
---@field run? fun(...: any): string? returns what to print; without it, the command leaves the shell
---@field settings? string[] the keys of the KEY=VALUE words that it takes; `run` gets a table of them first
---@field assign? fun(name: string, ...: any): string? runs in place of `run` after "NAME ="
---@field unreserved? boolean its name is read as an argument wherever it could be one: "free list", "writemem 0; copy"

--- What the words of a shell mean, beyond numbers.
---@class heapsim.Vocabulary
---@field readers table<string, fun(word: string): any> by kind of argument
---@field is_name fun(word: string): boolean

---@class heapsim.Console
---@field read fun(prompt: string): string? a line, or nil at the end
---@field print fun(output: string)
---@field complain fun(message: string)

shell.fail = grammar.fail

--- Passes a result on, or fails with the message that came with nil.
---@generic T
---@param result T?
---@param message? string
---@return T
function shell.need(result, message)
  return result or shell.fail("%s", message)
end

--- The commands as `help` lists them; with `menu`, only the numbered ones.
---@param commands heapsim.Command[]
---@param menu? boolean
---@return string
function shell.listing(commands, menu)
  local rows = {}
  for _, command in ipairs(commands) do
    local number = command.names[#command.names]:match "^%d$"
    if number or not menu then
      local usage = (command.assign and "[NAME =] " or "") .. command.names[1] .. " " .. command.takes
      for _, key in ipairs(command.settings or {}) do
        usage = ("%s [%s=]"):format(usage, key)
      end
      rows[#rows + 1] = { number and number .. "." or "", usage, command.help }
    end
  end
  return text.grid(rows)
end

--- Runs the command at the cursor.
---@param cursor heapsim.Cursor
---@param by_name table<string, heapsim.Command>
---@param console heapsim.Console
---@return string|false|nil output false to leave the shell
local function run_command(cursor, by_name, console)
  local command, arguments, name = grammar.take(cursor, by_name, console)
  if name then
    return command.assign(name, table.unpack(arguments))
  end
  return arguments ~= nil and command.run ~= nil and command.run(table.unpack(arguments))
end

--- Runs commands until `quit` or the end of the input.
---@param commands heapsim.Command[]
---@param prompt string
---@param console heapsim.Console
---@param vocabulary? heapsim.Vocabulary
function shell.run(commands, prompt, console, vocabulary)
  vocabulary = vocabulary or { readers = {}, is_name = function() return false end }
  local by_name = { help = { names = { "help" }, takes = "[COMMAND]", help = "list the commands, or one" } }
  function by_name.help.run(word)
    return shell.listing(word and { grammar.find(by_name, word) } or commands)
  end
  for _, command in ipairs(commands) do
    for _, name in ipairs(command.names) do
      by_name[grammar.normal(name)] = command
    end
  end
  for line in console.read, prompt do
    local cursor = { line = core.tidy(line), at = 1, vocabulary = vocabulary }
    cursor.tokens = tokenize(cursor.line)
    while cursor.tokens[cursor.at] do
      if not grammar.ends_command(cursor.tokens[cursor.at]) then
        local ok, output = pcall(run_command, cursor, by_name, console)
        if not ok and type(output) == "table" then -- the console's own failure
          error(output, 0)
        elseif not ok then
          console.complain(errors.without_position(output))
        elseif output == false then
          return
        elseif output then
          console.print(tostring(output))
        end
      end
      while not grammar.ends_command(cursor.tokens[cursor.at]) do
        cursor.at = cursor.at + 1
      end
      cursor.at = cursor.at + 1
    end
  end
end

return shell
