-- What kind of place the standard streams lead to.
local core = require "heapsim.core"

local terminal = {}

local DESCRIPTORS = { stdin = 0, stdout = 1, stderr = 2 }

--- The terminal's width in columns, or false if the stream is not a terminal.
---@param stream "stdin"|"stdout"|"stderr"
---@return integer|false
function terminal.width(stream)
  return core.terminal_width(DESCRIPTORS[stream])
end

--- Whether standard output may be coloured.
---@return boolean
function terminal.has_color()
  return terminal.width "stdout" and (os.getenv "NO_COLOR" or "") == "" and os.getenv "TERM" ~= "dumb"
end

return terminal
