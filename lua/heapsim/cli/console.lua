-- The command's side of the standard streams: results to stdout, everything else to stderr.
local core = require "heapsim.core"
local own_model = require "heapsim.machines.own_model"
local terminal = require "heapsim.support.terminal"
local text = require "heapsim.support.text"

local console = {}

local PROGRESS_DELAY, PROGRESS_INTERVAL = 0.3, 0.1

--- An error that ends the command with status 2 and this message, as it is.
---@class heapsim.Refusal
---@field refusal string

---@param format string
---@param ... any
function console.refuse(format, ...)
  error({ refusal = format:format(...) }, 0)
end

--- Passes a result on, or refuses with the message that came with nil.
---@generic T
---@param result T?
---@param message? string
---@return T
function console.need(result, message)
  return result or console.refuse("%s", message)
end

local progress_shown, progress_due = false, PROGRESS_DELAY

function console.clear_progress()
  if progress_shown then
    io.stderr:write "\r\27[K"
    progress_shown = false
  end
end

--- Shows how long work is going, if it is long and there is a terminal to see it.
---@param format string
---@param ... any
function console.progress(format, ...)
  local width = os.clock() >= progress_due and terminal.width "stderr"
  if width then
    io.stderr:write("\r", text.clip(format:format(...), math.max(2, width - 1)), "\27[K")
    progress_shown, progress_due = true, os.clock() + PROGRESS_INTERVAL
  end
end

---@param output string
function console.print(output)
  console.clear_progress()
  local written, message = io.stdout:write(output, "\n")
  if written then
    written, message = io.stdout:flush()
  end
  if not written then
    console.refuse("cannot write the output: %s", message)
  end
end

---@param message string
function console.complain(message)
  console.clear_progress()
  io.stderr:write("heapsim: ", text.printable(message, true), "\n")
end

--- Prints a value as JSON, with the keys in order and every string valid UTF-8.
---@param value table
function console.json(value)
  local keys = {}
  local function plain(item)
    item = own_model.is(item) and tostring(item) or item
    if type(item) ~= "table" then
      return type(item) == "string" and text.printable(item, true) or item
    end
    local copy = {}
    for key, field in pairs(item) do
      copy[key], keys[key] = plain(field), true
    end
    return copy
  end
  console.print(require("dkjson").encode(plain(value), { indent = true, keyorder = text.sorted_keys(keys) }))
end

---@param path string
---@param content string
function console.save(path, content)
  local saved, message = core.write_file(path, content)
  if not saved then
    console.refuse("%s: %s", path, message)
  end
end

return console
