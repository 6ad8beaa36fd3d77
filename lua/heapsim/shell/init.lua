-- The loop that every shell runs: read a line, find its commands, and go on after one that fails.
local core = require "heapsim.core"
local errors = require "heapsim.support.errors"
local text = require "heapsim.support.text"
local tokenize = require "heapsim.shell.tokens"

local shell = {}

---@class heapsim.Command
---@field names string[] the first is shown; a digit is its number in the menu
---@field takes string such as "ADDRESS N [DATA]"; TEXT takes the rest, and ROOT... any number
---@field help string
---@field run? fun(...: any): string? returns what to print; without it, the command leaves the shell

---@class heapsim.Console
---@field read fun(prompt: string): string? a line, or nil at the end
---@field print fun(output: string)
---@field complain fun(message: string)

---@param format string
---@param ... any
function shell.fail(format, ...)
  error(format:format(...), 0)
end

--- Passes a result on, or fails with the message that came with nil.
---@generic T
---@param result T?
---@param message? string
---@return T
function shell.need(result, message)
  return result or shell.fail("%s", message)
end

---@param word string
---@return string
local function normal(word)
  return (word:lower():gsub("[-_.:]", ""))
end

---@param by_name table<string, heapsim.Command>
---@param word string
---@return heapsim.Command
local function find(by_name, word)
  return by_name[normal(word)] or shell.fail("unknown command %s; help lists them", errors.show(word))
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
      rows[#rows + 1] = { number and number .. "." or "", command.names[1] .. " " .. command.takes, command.help }
    end
  end
  return text.grid(rows)
end

---@class heapsim.Cursor
---@field line string
---@field tokens heapsim.Token[]
---@field at integer

---@param token? heapsim.Token
---@return boolean
local function ends_command(token)
  return not token or token.text == ";" and not token.quoted
end

--- The rest of the command as it was typed, less the bracket that closes the arguments.
---@param cursor heapsim.Cursor
---@param name heapsim.Token
---@return string
local function take_text(cursor, name)
  local first, before = cursor.tokens[cursor.at], cursor.tokens[cursor.at - 1]
  repeat
    cursor.at = cursor.at + 1
  until ends_command(cursor.tokens[cursor.at])
  local last = cursor.tokens[cursor.at - 1]
  if first == last and first.quoted then
    return first.text
  end
  local typed = cursor.line:sub(cursor.line:find("[^%s,]", before.last + 1),
    select(2, cursor.line:find("^[,()%[%]]*", last.last + 1)))
  return cursor.line:find("^%s*[(%[]", name.last + 1) and typed:gsub("[)%]]$", "") or typed
end

---@param kind string
---@param word string
---@return integer|string
local function convert(kind, word)
  if kind == "LIST" or kind == "COMMAND" then
    return word
  end
  return text.integer(word) or shell.fail("%s must be a whole number, not %s", kind, errors.show(word))
end

--- Takes a command's arguments. One chosen from the menu asks for those that are missing.
---@param cursor heapsim.Cursor
---@param command heapsim.Command
---@param by_name table<string, heapsim.Command>
---@param console heapsim.Console
---@return any[]? arguments nil if the answer was "quit"
local function take_arguments(cursor, command, by_name, console)
  local name, arguments = cursor.tokens[cursor.at - 1], {}
  for optional, kind, many in command.takes:gmatch "(%[?)(%u+)(%.*)" do
    local required, after = optional == "" and many == "", cursor.tokens[cursor.at + 1]
    if required and ends_command(cursor.tokens[cursor.at]) and not ends_command(after)
      and (tonumber(after.text) or not by_name[normal(after.text)]) then
      cursor.at = cursor.at + 1 -- a ";" between arguments
    end
    while required and not cursor.tokens[cursor.at] and tonumber(name.text) do
      cursor.line = core.tidy(console.read(kind:lower() .. ": ") or shell.fail("the input ended before %s", kind))
      cursor.tokens, cursor.at = tokenize(cursor.line), 1
      if normal(text.trim(cursor.line)) == "quit" then
        return nil
      end
    end
    if required and ends_command(cursor.tokens[cursor.at]) then
      shell.fail("%s is missing: %s %s", kind, command.names[1], command.takes)
    elseif kind == "TEXT" then
      arguments[#arguments + 1] = take_text(cursor, name)
    end
    while kind ~= "TEXT" and not ends_command(cursor.tokens[cursor.at]) do
      arguments[#arguments + 1] = convert(kind, cursor.tokens[cursor.at].text)
      cursor.at = cursor.at + 1
      if many == "" then
        break
      end
    end
  end
  if not ends_command(cursor.tokens[cursor.at]) then
    shell.fail("unexpected %s: %s %s", errors.show(cursor.tokens[cursor.at].text), command.names[1], command.takes)
  end
  return arguments
end

--- Runs the command at the cursor.
---@param cursor heapsim.Cursor
---@param by_name table<string, heapsim.Command>
---@param console heapsim.Console
---@return string|false|nil output false to leave the shell
local function run_command(cursor, by_name, console)
  local word, next_token = cursor.tokens[cursor.at].text, cursor.tokens[cursor.at + 1]
  local two_words = not ends_command(next_token) and by_name[normal(word .. next_token.text)]
  local command = two_words or find(by_name, word)
  cursor.at = cursor.at + (two_words and 2 or 1)
  local arguments = take_arguments(cursor, command, by_name, console)
  return arguments ~= nil and command.run ~= nil and command.run(table.unpack(arguments))
end

--- Runs commands until `quit` or the end of the input.
---@param commands heapsim.Command[]
---@param prompt string
---@param console heapsim.Console
function shell.run(commands, prompt, console)
  local by_name = { help = { names = { "help" }, takes = "[COMMAND]", help = "list the commands, or one" } }
  function by_name.help.run(word)
    return shell.listing(word and { find(by_name, word) } or commands)
  end
  for _, command in ipairs(commands) do
    for _, name in ipairs(command.names) do
      by_name[normal(name)] = command
    end
  end
  for line in console.read, prompt do
    local cursor = { line = core.tidy(line), at = 1 }
    cursor.tokens = tokenize(cursor.line)
    while cursor.tokens[cursor.at] do
      if not ends_command(cursor.tokens[cursor.at]) then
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
      while not ends_command(cursor.tokens[cursor.at]) do
        cursor.at = cursor.at + 1
      end
      cursor.at = cursor.at + 1
    end
  end
end

return shell
