-- Reading input: text from a file or a string, whatever its encoding and line ends, or plain bytes.
local core = require "heapsim.core"
local errors = require "heapsim.support.errors"

local input = {}

local MOST_BYTES = 64 << 20

---@param reader userdata
---@return string[]? lines
---@return string? message
---@return boolean? binary whether it is no text from its first line on
local function drain(reader)
  local lines, bytes = {}, 0
  while true do
    local line, message, binary = reader:line()
    if message then
      return nil, ("line %d: %s"):format(#lines + 1, message), binary and #lines == 0
    elseif not line then
      return lines
    end
    lines[#lines + 1], bytes = line, bytes + #line + 16
    if bytes > MOST_BYTES then
      return nil, ("the text is longer than %d MiB"):format(MOST_BYTES >> 20)
    end
  end
end

---@param content string
---@return string[]? lines
---@return string? message
function input.split(content)
  local reader <close> = core.open_string(content)
  return drain(reader)
end

--- How messages name a path.
---@param path string
---@return string
function input.name(path)
  return path == "-" and "stdin" or path
end

---@param path string or "-" for standard input
---@return string[]? lines
---@return string? message
---@return boolean? binary
function input.lines(path)
  local reader <close>, message = core.open_file(path)
  local lines, binary
  if reader then
    lines, message, binary = drain(reader)
  end
  return lines, message and ("%s: %s"):format(input.name(path), message), binary
end

--- A Lua script's source, with a "#!" line blanked.
---@param path string
---@return string? source
---@return string? message
function input.script(path)
  local lines, message, binary = input.lines(path)
  return lines and table.concat(lines, "\n"):gsub("^#[^\n]*", ""),
    binary and message .. "; if it is bytecode, give its source" or message
end

--- What a Lua file returns.
---@param caller string the function that errors name
---@param path string
---@return any
function input.evaluate(caller, path)
  local chunk, message = input.script(path)
  if chunk then
    chunk, message = load(chunk, "@" .. input.name(path), "t")
  end
  local ok, result = chunk ~= nil, message
  if chunk then
    ok, result = pcall(chunk)
  end
  return not ok and errors.raise(caller, "%s", result) or result
end

--- A file's bytes, as they are.
---@param path string or "-" for standard input
---@return string? content
---@return string? message
function input.bytes(path)
  local reader <close>, failure = core.open_file(path)
  local content
  if reader then
    content, failure = reader:bytes(MOST_BYTES + 1)
  end
  if failure or #(content or "") > MOST_BYTES then
    return nil, ("%s: %s"):format(input.name(path), failure or ("it is longer than %d MiB"):format(MOST_BYTES >> 20))
  end
  return content or ""
end

return input
