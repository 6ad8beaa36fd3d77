-- Errors for misuse: they point at the user's line, and name the function and the cause.
local core = require "heapsim.core"
local text = require "heapsim.support.text"

local errors = {}

--- The way out that follows a message of misuse, or "". Failing to find one must not hide the message.
---@param name string
---@param message string
---@param receiver? any
---@return string
function errors.hint(name, message, receiver)
  local found, hint = pcall(function() return require "heapsim.support.hints".after(name, message, receiver) end)
  return found and hint or ""
end

---@param name string the function that was misused
---@param format string
---@param ... any
function errors.raise(name, format, ...)
  local message = text.printable(text.format(format, ...), true)
  error(core.position() .. name .. ": " .. message .. errors.hint(name, message), 0)
end

--- An __index for names that a table lacks. A borrowed one gives a function that raises its hint; any other, nil.
---@param owner table
---@param name any
---@return function?
function errors.missing(owner, name)
  local hint = require "heapsim.support.hints".missing(owner, name)
  return hint and function() errors.raise(name, "%s", hint) end
end

--- Raises a fault of a table, a tool or the machine. Whoever catches it says whose it is.
---@param format string
---@param ... any
function errors.fault(format, ...)
  error({ fault = text.format(format, ...) }, 0)
end

--- Passes on what pcall returns, but for a fault, whose message goes to `blame`.
---@param blame fun(message: string) raises
---@param ok boolean
---@param ... any
---@return any ...
function errors.blaming(blame, ok, ...)
  if ok then
    return ...
  elseif type(...) == "table" and (...).fault then
    blame((...).fault)
  end
  error(..., 0)
end

--- An error's message without the "FILE:LINE: " before it or a hint after it, for people who wrote no Lua.
---@param message any
---@return string
function errors.without_position(message)
  return (tostring(message):gsub("^[^\n]-:%d+: ", "", 1):gsub("\n  hint: [^\n]*$", ""))
end

--- The same without the function's name either, for a caller that goes by another.
---@param message any
---@return string
function errors.cause(message)
  return (errors.without_position(message):gsub("^[%l_]+: ", ""))
end

--- A value as a message quotes it.
---@param value any
---@return string
function errors.show(value)
  local kind = type(value)
  if kind == "string" then
    return "'" .. text.clip(value, 40) .. "'"
  end
  return (kind == "number" or kind == "boolean" or kind == "nil") and text.plain(value) or "a " .. kind
end

--- Checks that a value has one of the types in `wanted`, such as "string or nil".
---@generic T
---@param name string
---@param what string
---@param value T
---@param wanted string
---@return T
function errors.typed(name, what, value, wanted)
  if not wanted:find(type(value), 1, true) then
    errors.raise(name, "%s must be a %s, not %s", what, wanted:gsub(" or nil", ""), errors.show(value))
  end
  return value
end

--- Checks an optional table of options against their types.
---@param name string
---@param options any
---@param types table<string, string>
---@param noun? string what the keys are called
---@return table
function errors.options(name, options, types, noun)
  noun = noun or "option"
  for key, value in pairs(errors.typed(name, "the " .. noun .. "s", options, "table or nil") or {}) do
    if not types[key] then
      errors.raise(name, "unknown %s %s; choose from %s", noun, errors.show(key),
        table.concat(text.sorted_keys(types), ", "))
    end
    errors.typed(name, key, value, types[key])
  end
  return options or {}
end

--- A whole number from `least` to `most`; a string such as "64K", "65,536" or "1e6" will do.
---@param name string
---@param what string
---@param value any
---@param least integer
---@param most integer
---@return integer
function errors.whole(name, what, value, least, most)
  local number = type(value) == "number" and math.tointeger(value)
    or type(value) == "string" and text.integer(value)
  if not number or number < least or number > most then
    errors.raise(name, "%s must be a whole number from %d %s, not %s", what, least,
      most < math.maxinteger and "to " .. most or "up (such as 100 or 64K)", errors.show(value))
  end
  return number
end

return errors
