-- Reading one command and its arguments from the words of a shell line.
local core = require "heapsim.core"
local errors = require "heapsim.support.errors"
local text = require "heapsim.support.text"
local tokenize = require "heapsim.shell.tokens"

local grammar = {}

---@param format string
---@param ... any
local function fail(format, ...)
  error(format:format(...), 0)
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
  return by_name[normal(word)] or fail("unknown command %s; help lists them", errors.show(word))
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
      fail("%s has no setting %s, only %s", command.names[1], errors.show(key), text.trim(known))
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
  return text.integer(word) or fail("%s must be a whole number, not %s", kind, errors.show(word))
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
      cursor.line = core.tidy(console.read(kind:lower() .. ": ") or fail("the input ended before %s", kind))
      cursor.tokens, cursor.at = tokenize(cursor.line), 1
      if normal(text.trim(cursor.line)) == "quit" then
        return nil
      end
    end
    if required and ends_command(cursor.tokens[cursor.at]) then
      fail("%s is missing: %s %s", kind, command.names[1], command.takes)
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
    fail("unexpected %s: %s %s", errors.show(cursor.tokens[cursor.at].text), command.names[1], command.takes)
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

--- Takes the command at the cursor.
---@param cursor heapsim.Cursor
---@param by_name table<string, heapsim.Command>
---@param console heapsim.Console
---@return heapsim.Command
---@return any[]? arguments nil if the answer to a prompt was "quit"
---@return string? name the one before an "="
function grammar.take(cursor, by_name, console)
  local name, word, last = equation(cursor.tokens, cursor.at)
  cursor.at = last
  local command = take_command(cursor, name and word or cursor.tokens[last].text, by_name)
  if name and not command.assign then
    fail("%s makes no block to call %s", command.names[1], errors.show(name))
  end
  return command, take_arguments(cursor, command, by_name, console), name
end

grammar.fail, grammar.normal, grammar.find, grammar.ends_command = fail, normal, find, ends_command

return grammar
