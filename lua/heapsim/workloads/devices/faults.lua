-- An allocator's fault in words, with the line to blame. It is the same for a heap, a replay and a device.
local files = require "heapsim.support.files"
local lines_at = require "heapsim.support.code_lines"
local text = require "heapsim.support.text"

local faults = {}

local MOST_CALLERS = 4
local METHODS = { [0] = "open", "alloc", "free", "realloc", "check", "open" }

-- These are made at one line. The others show only in a call's answer.
local AT_A_LINE = { crash = true, overwrite = true, error = true, hang = true }

---@class heapsim.Blame: heapsim.Failure
---@field kind string
---@field opening boolean
---@field file? string
---@field line? integer
---@field place string such as "mm.c:23 (stamp, from mm_free)"
---@field message string
---@field call? integer the runner's count
---@field old_size? integer
---@field size? integer
---@field heap_size? integer

--- The latest fault that was worded.
---@type heapsim.Blame?
local latest

--- The fault that an error tells of, if any.
---@param raised any
---@return heapsim.Blame?
function faults.of(raised)
  return latest and type(raised) == "string" and raised:find(latest.message, 1, true) and latest or nil
end

--- The user's own lines at some addresses in a runner, innermost first.
---@param device heapsim.LoadedDevice
---@param facts heapsim.RunnerFacts
---@param codes {code: integer}[]
---@return heapsim.Frame[][]
function faults.lines(device, facts, codes)
  local unknown, known, found = {}, facts.lines, {}
  for _, each in ipairs(codes) do
    unknown[#unknown + 1] = not known[each.code] and each.code or nil
  end
  local ok, answers = pcall(lines_at, unknown[1] and facts.addr2line, facts.path, unknown)
  for i, code in ipairs(unknown) do
    known[code] = {}
    for _, frame in ipairs(ok and answers[i] or {}) do
      frame.name = frame.name and frame.name:gsub("^heapsim_own_", "")
      local file = frame.file:gsub("^" .. device.folder:gsub("%p", "%%%0") .. "/", "")
      for _, path in ipairs(device.course and device.course.paths or {}) do
        file = ("/" .. frame.file):sub(-#path - 1) == "/" .. path and path or file
      end
      frame.file = file
      if not (frame.file:find "heapsim%-glue$" or frame.file:find "/tools/runner/") then
        table.insert(known[code], frame)
      end
    end
  end
  for i, each in ipairs(codes) do
    found[i] = known[each.code]
  end
  return found
end

--- What the allocator did, with the block that it hit.
---@param fault heapsim.Blame
---@param victim? string that block's name
---@return string
function faults.sentence(fault, victim)
  local hit = fault.victim_size > 0 and ("%s (%s at %d)"):format(victim or "a live block",
    text.count(fault.victim_size, "byte"), fault.victim)
  local what = fault.what
  if hit then
    what = fault.kind == "overlap" and what:gsub("the live one from.*", "") .. hit
      or ("%s, inside %s"):format(what, hit)
  end
  return ("%s %s%s"):format(fault.place, what, fault.detail ~= "" and ": " .. fault.detail or "")
end

--- Adds the place to a failure.
---@param failure heapsim.Failure
---@param entry? heapsim.Frame the function that was called, and the line of its head
---@return heapsim.Blame
local function locate(failure, entry)
  local fault, names = failure --[[@as heapsim.Blame]], {}
  local stack = AT_A_LINE[fault.kind] and fault.stack or {}
  for i = 1, #stack do
    names[#names + 1] = stack[i].name or i == #stack and entry and entry.name or nil
  end
  if #names > MOST_CALLERS then
    names = { names[1], names[2], "...", names[#names] }
  end
  local blamed = stack[1] or AT_A_LINE[fault.kind] and entry or nil
  local vague = blamed and not stack[1] and fault.kind ~= "error" -- the line is only that of the function's head
  names[1] = names[1] or entry and (vague and "somewhere in " or "") .. entry.name
  fault.file, fault.line = blamed and blamed.file, blamed and blamed.line
  fault.opening = METHODS[fault.verb] == "open"
  fault.place = not fault.line and (names[1] or "the allocator")
    or ("%s:%d%s"):format(fault.file, fault.line, names[1] and (" (%s)"):format(table.concat(names, ", from ")) or "")
  fault.message = text.printable(("%s: %s"):format(fault.kind, faults.sentence(fault)), true)
  latest = fault
  return fault
end

--- The function of a model that serves a verb.
---@param model heapsim.OwnModel
---@param method string
---@return heapsim.Frame?
function faults.entry(model, method)
  if model.device then
    local entries = model.device.course.entries or {}
    return entries[method] or method == "realloc" and entries.alloc or nil
  end
  local methods = model.methods or {}
  local found = methods[method] or methods.alloc
  local info = found and debug.getinfo(found, "S")
  return info and { file = info.source:match "^@(.*)" or info.short_src, line = info.linedefined,
    name = methods[method] and method or "alloc" }
end

--- The fault in a runner's outcome.
---@param device heapsim.LoadedDevice
---@param facts heapsim.RunnerFacts
---@param outcome table
---@return heapsim.Blame
function faults.in_outcome(device, facts, outcome)
  local fault, entries = outcome.fault, device.course and device.course.entries or {}
  fault.stack = files.chain(table.unpack(faults.lines(device, facts, outcome.codes or {})))
  local outermost, gave_up = fault.stack[#fault.stack], fault.what:find "Abort" or fault.what:find "exit"
  if gave_up and outermost and entries.check and outermost.name == entries.check.name then
    fault.kind, fault.what = "check", ("failed its own check at %s:%d"):format(fault.stack[1].file, fault.stack[1].line)
  end
  return locate(fault, entries[fault.kind == "check" and "check" or METHODS[fault.verb]] or entries.alloc)
end

--- The error for a fault in a replay or a program on a device.
---@param device heapsim.LoadedDevice
---@param fault heapsim.Blame
---@return string
function faults.in_run(device, fault)
  local heap = ("with a heap of %d bytes"):format(fault.heap_size)
  if device.course then
    return ("%s; in call %d, %s"):format(fault.message, fault.call, heap)
  end
  local call = fault.opening and "heapsim_open" or ("call %d, heapsim_realloc(%s, %d, %d)"):format(fault.call,
    fault.old_size > 0 and "block" or "NULL", fault.old_size, fault.size)
  return ("the device's allocator %s, in %s, %s\n%s"):format(fault.what, call, heap, fault.message)
end

--- An allocator's `blame`.
---@param model heapsim.OwnModel
---@param failure heapsim.Failure
---@return string
function faults.blame(model, failure)
  local raised, device = failure.raised, model.device
  if device and type(raised) == "table" then
    return raised.trouble or faults.in_outcome(device, device.runners.serve, raised).message
  elseif device then
    failure.stack = nil
  end
  local frame = failure.stack and failure.stack[1]
  if failure.kind == "hang" then
    failure.what, failure.detail = "did not return", ""
  elseif failure.kind == "error" and raised ~= nil and failure.what == "raised an error" then
    local message = type(raised) == "string" and raised or select(2, pcall(tostring, raised))
    failure.detail = frame and message:gsub("^[^\n]-:" .. frame.line .. ": ", "") or message
  end
  return locate(failure, faults.entry(model, failure.kind == "check" and "check" or METHODS[failure.verb])).message
end

return faults
