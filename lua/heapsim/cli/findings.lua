-- What replay, host and size say alike of a run: why it found no room, and what it left out.
local model = require "heapsim.machines.model_strings"
local text = require "heapsim.support.text"

local findings = {}

local MOST_NAMED = 5

-- From this share in use, it matters less how the rest lies than who holds the memory.
local NEARLY_FULL = 0.9

local ADVICE = {
  exhausted = "exhaustion: too few bytes are free, however they lie",
  fragmented = "fragmentation: enough bytes are free, but not in one piece",
  full = "a nearly full heap: the little that is free is not in one piece",
}

--- The warning for a script none of whose functions ever ran, or nil.
---@param result {idle?: (string|true)[]} of a run or a sizing
---@return string?
function findings.idle_warning(result)
  local idle = result.idle
  if not idle then
    return nil
  elseif idle[1] == true then
    return "warning: the script returns a function that never ran, so the figures leave out its work; "
      .. "run it with --call true"
  end
  local names = table.concat(idle, ", ", 1, math.min(#idle, MOST_NAMED)) .. (#idle > MOST_NAMED and ", ..." or "")
  return text.printable(idle[2]
    and ("warning: the script's functions (%s) never ran, so the figures leave out their work; "
      .. "run one with --call NAME"):format(names)
    or ("warning: the script's function %s never ran, so the figures leave out its work; run it with --call %s")
      :format(names, names))
end

--- What the figures of a failure are worth, if the allocator is the firmware's own.
---@param result heapsim.Replay|heapsim.Hosted|{model: string}
---@return string
local function seen_from_outside(result)
  if model.parse("heapsim", result.model).model ~= "device" then
    return ""
  end
  return "\n  note          the free figures are estimates, from the gaps between live blocks"
    .. (result.shortage.largest_free >= result.shortage.requested
      and ";\n                the allocator refused although one seems wide enough, as size classes may" or "")
end

--- Explains why a request found no room.
---@param result heapsim.Replay|heapsim.Hosted
---@param heading string
---@return string
function findings.shortage(result, heading)
  local shortage, used = result.shortage, result.size - result.shortage.free_bytes
  local cause = result.reason == "fragmented" and used >= NEARLY_FULL * result.size and "full" or result.reason
  return table.concat({
    text.printable(heading),
    ("in use        %s of %s (%d%%)"):format(text.grouped(used), text.count(result.size, "byte"),
      100 * used // result.size),
    ("asked for     %s (a block of %s)"):format(text.count(shortage.requested, "byte"), text.grouped(shortage.needed)),
    ("free          %s in %s"):format(text.count(shortage.free_bytes, "byte"),
      text.count(shortage.free_blocks, "block")),
    "largest free  " .. text.count(shortage.largest_free, "byte"),
    "cause         " .. ADVICE[cause],
  }, "\n  ") .. seen_from_outside(result)
end

return findings
