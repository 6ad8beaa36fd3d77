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
      local usage = (command.assign and "[NAME =] " or "") .. command.names[1] .. " " .. command.takes
      for _, key in ipairs(command.settings or {}) do
        usage = ("%s [%s=]"):format(usage, key)
      end
      rows[#rows + 1] = { number and number .. "." or "", usage, command.help }
    end
  end
  return text.grid(rows)
end

---@class heapsim.Cursor
---@field line string
---@field tokens heapsim.Token[]
---@field at integer
---@field vocabulary heapsim.Vocabulary

---@param token? heapsim.Token
---@return boolean
local function ends_command(token)
  return not token or token.text == ";" and not token.quoted
end

--- Reads "KEY = VALUE", however it is spaced, from the token at `at`.
---@param tokens heapsim.Token[]
---@param at integer
---@return string? key
---@return string value
---@return integer last the token that holds the value
local function equation(tokens, at)
  local typed = ""
  for last = at, at + 2 do
    local token = tokens[last]
    if ends_command(token) or last == at + 1 and not (typed .. token.text:sub(1, 1)):find "=" then
      break
    end
    typed = typed .. token.text
    local key, value = typed:match "^([^=]+)=(.+)$"
    if key then
      return key, value, last
    end
  end
  return nil, "", at
end

--- Takes a command's KEY=VALUE words out of the line.
---@param cursor heapsim.Cursor
---@param command heapsim.Command
---@return table<string, string>
local function take_settings(cursor, command)
  local settings, at = {}, cursor.at
  local known = " " .. table.concat(command.settings, " ") .. " "
  while not ends_command(cursor.tokens[at]) do
    local key, value, last = equation(cursor.tokens, at)
    if not key then
      at = at + 1
    elseif known:find(" " .. key:lower() .. " ", 1, true) then
      settings[key:lower()] = value:lower()
      for _ = at, last do
        table.remove(cursor.tokens, at)
      end
    else
      shell.fail("%s has no setting %s, only %s", command.names[1], errors.show(key), text.trim(known))
    end
  end
  return settings
end

--- Whether the ";" at the cursor stands before an argument of this kind, and not before a command.
---@param cursor heapsim.Cursor
---@param kind string
---@param by_name table<string, heapsim.Command>
---@return boolean
local function parts_arguments(cursor, kind, by_name)
  local after = cursor.tokens[cursor.at + 1]
  if not ends_command(cursor.tokens[cursor.at]) or ends_command(after) then
    return false
  end
  local command = not tonumber(after.text) and by_name[normal(after.text)]
  if kind == "TEXT" then
    return not command or command.unreserved == true
  end
  return not command and not equation(cursor.tokens, cursor.at + 1)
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

---@param vocabulary heapsim.Vocabulary
---@param kind string
---@param word string
---@return any
local function convert(vocabulary, kind, word)
  if vocabulary.readers[kind] then
    return vocabulary.readers[kind](word)
  elseif kind == "LIST" or kind == "COMMAND" or kind == "NAME" then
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
  local name, arguments = cursor.tokens[cursor.at - 1], { command.settings and take_settings(cursor, command) }
  for optional, kind, many in command.takes:gmatch "(%[?)(%u+)(%.*)" do
    local required = optional == "" and many == ""
    if required and parts_arguments(cursor, kind, by_name) then
      cursor.at = cursor.at + 1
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
      arguments[#arguments + 1] = convert(cursor.vocabulary, kind, cursor.tokens[cursor.at].text)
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

--- Takes the name of a command, which may be written as two words.
---@param cursor heapsim.Cursor
---@param word string
---@param by_name table<string, heapsim.Command>
---@return heapsim.Command
local function take_command(cursor, word, by_name)
  local second = cursor.tokens[cursor.at + 1]
  local joined = not ends_command(second) and by_name[normal(word .. second.text)]
  local is_argument = joined and by_name[normal(word)] and (joined.unreserved or cursor.vocabulary.is_name(second.text))
  local two_words = not is_argument and joined
  local command = two_words or find(by_name, word)
  cursor.at = cursor.at + (two_words and 2 or 1)
  return command
end

--- Runs the command at the cursor.
---@param cursor heapsim.Cursor
---@param by_name table<string, heapsim.Command>
---@param console heapsim.Console
---@return string|false|nil output false to leave the shell
local function run_command(cursor, by_name, console)
  local name, word, last = equation(cursor.tokens, cursor.at)
  cursor.at = last
  local command = take_command(cursor, name and word or cursor.tokens[last].text, by_name)
  if name and not command.assign then
    shell.fail("%s makes no block to call %s", command.names[1], errors.show(name))
  end
  local arguments = take_arguments(cursor, command, by_name, console)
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
    return shell.listing(word and { find(by_name, word) } or commands)
  end
  for _, command in ipairs(commands) do
    for _, name in ipairs(command.names) do
      by_name[normal(name)] = command
    end
  end
  for line in console.read, prompt do
    local cursor = { line = core.tidy(line), at = 1, vocabulary = vocabulary }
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
