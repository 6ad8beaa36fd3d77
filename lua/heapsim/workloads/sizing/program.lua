-- The heap that a Lua program needs.
--
-- While no request is refused, a program's requests do not depend on the heap, so `safe` is that of
-- their trace. Below it Lua collects at other moments, so there the program itself must be run.
local core = require "heapsim.core"
local errors = require "heapsim.support.errors"
local host = require "heapsim.workloads.host"
local model = require "heapsim.machines.model_strings"
local new_proof = require "heapsim.workloads.sizing.proof"
local new_replayer = require "heapsim.workloads.devices.replayer"
local new_samples = require "heapsim.workloads.sizing.samples"
local search = require "heapsim.workloads.sizing.search"
local text = require "heapsim.support.text"

local FIRST_SIZE, PRECISION = 16 << 20, 64

-- A firmware's allocator may be unable to take a large heap.
local FIRST_SIZE_FOR_FIRMWARE = 32 << 10

-- So many hash seeds are tried; and so many if they do not all make the same requests.
local SEEDS, SEEDS_IF_VARIED = 16, 48

-- A device has one seed, so its runs differ only in where the heap lies. They are slow, so fewer sizes are
-- sampled below the safe one.
local PLACES_ON_DEVICE, SAMPLES_ON_DEVICE = 3, 4

-- A script that grows is run on in its safe heap, for at most so many times its calls.
local MOST_OVERTIME = 50

---@class heapsim.ProgramSearch: heapsim.Search
---@field program heapsim.Program
---@field missed_input? boolean
---@field foreign boolean whether the model is `device`

--- Runs the program. One that catches running out does not fit.
---@param found heapsim.ProgramSearch
---@param size integer
---@param record? boolean
---@return heapsim.Hosted|{ok: false, error: string}
local function run(found, size, record)
  local sized = model.sized(found.description, size)
  if not found.foreign then
    local possible <close>, message, status = core.new(sized)
    if status == "no_memory" then
      errors.raise("smallest", "%s for a heap of %s", message, text.count(size, "byte"))
    elseif not possible then
      return { ok = false, error = message }
    end
  end
  found:announce(size)
  found.program.record, found.program.variant = record, found.runs
  local result = found:attempt(size, function() return host.run_prepared(sized, found.program) end)
  found.missed_input = found.missed_input or result.missed_input
  if result.unmet > 0 and not result.shortage then
    return { ok = false, error = "the program runs out of memory, and catches the error" }
  end
  return result
end

--- Doubles a size until the heap refuses the program nothing, or can grow no more.
---@param found heapsim.ProgramSearch
---@param size integer
---@return integer? size
---@return heapsim.Hosted|string outcome recorded; or why none was found
local function find_room(found, size)
  while true do
    local outcome = run(found, size, true)
    if outcome.ok and (outcome.failures == 0 or size == found.most) then
      return size, outcome
    elseif outcome.reason == "error" or outcome.reason == "steps" then
      return nil, outcome.error
    elseif size == found.most then
      return nil, found:hopeless(outcome.error)
    end
    local _ <close> = outcome.trace
    size = math.min(found.most, 2 * size)
  end
end

--- The `safe` of a trace, or `least` if that is more.
---@param found heapsim.ProgramSearch
---@param trace heapsim.Trace
---@param least integer
---@return integer? safe
---@return integer? proved_from
local function safe_for(found, trace, least)
  local replays = search.new(found.description, { progress = function(size) found:announce(size) end }, true)
  replays.ledger:enter(1, least - 1, "fails")
  local replayer <close> = new_replayer("smallest", trace, found.description, found.program.device)
  if replayer or found.own then
    local samples = new_samples(replays, trace, replayer)
    if least == 1 or not replays:fits(least) then
      samples:find_safe()
    end
    found.warning = found.warning or replays.warning
    return replays:safe()
  end
  local proof = new_proof(replays, trace, least > 1 and 1 / SEEDS_IF_VARIED or 1)
  proof:find_safe()
  return replays:safe(), proof:proved_from()
end

--- Records the program under one hash seed after another, and sizes each different run.
---@param found heapsim.ProgramSearch
---@return heapsim.Sizing? sizing with `safe`, `proved_from` and `varies`, and for `size` one that runs
---@return string? message
local function find_safe(found)
  local first = math.min(found.most, found.foreign and FIRST_SIZE_FOR_FIRMWARE or FIRST_SIZE)
  local sizing, seen, seed = { size = first, safe = 1 }, {}, 0
  local seeds = (found.program.device or found.own) and PLACES_ON_DEVICE or SEEDS
  while sizing.safe and seed < (sizing.varies and not found.own and SEEDS_IF_VARIED or seeds) do
    -- Each heap is a little larger, and so lies elsewhere: tables are hashed by their addresses.
    local size, outcome = find_room(found, math.min(found.most, sizing.size + 4096))
    if not size then
      return nil, outcome
    end
    local trace <close> = outcome.trace
    local digest = core.digest(trace)
    sizing.size, seed = size, seed + 1
    if outcome.failures > 0 then
      sizing.safe = nil
    elseif not seen[digest] then
      sizing.varies, seen[digest] = next(seen) and true, true
      local safe, proved_from = safe_for(found, trace, sizing.safe)
      sizing.safe, sizing.proved_from = safe, not sizing.varies and proved_from or nil
    end
  end
  return sizing
end

--- Adds `calls`, `growth`, and for a script that grows `calls_left`: from a longer run that runs out, or estimated.
--- The longer run may also show that the growth ends.
---@param found heapsim.ProgramSearch
---@param sizing heapsim.Sizing
local function find_growth(found, sizing)
  local program, size = found.program, sizing.safe or sizing.size
  program.sites = true
  local result = run(found, size)
  sizing.calls, sizing.growth, sizing.calls_left = result.calls, result.growth, result.calls_left
  if not result.calls_left or result.calls < program.times then -- a chain of functions has ended
    sizing.calls_left = nil
    return
  end
  program.times = result.calls + math.min(2 * result.calls_left + result.calls, MOST_OVERTIME * result.calls)
  local longer = run(found, size)
  if longer.shortage then
    sizing.calls_left = math.max(0, longer.calls - 1 - result.calls)
  elseif longer.ok and longer.growth then
    sizing.growth = longer.growth
    sizing.calls_left = longer.calls_left and longer.calls - result.calls + longer.calls_left
  end
end

---@param description string
---@param program heapsim.Program
---@param options? heapsim.SizingOptions
---@return heapsim.Sizing?
---@return string? message
return function(description, program, options)
  program, description = host.prepare("smallest", description, program)
  local found = search.new(description, options, true)
  found.program, program.output, program.sites = program, program.output or false, nil
  found.foreign = model.parse("smallest", description).model == "device"
  if program.device then
    found.probes, found.patience = SAMPLES_ON_DEVICE, SAMPLES_ON_DEVICE
  end
  local sizing, message = find_safe(found)
  if not sizing then
    return nil, message .. (found.missed_input and " (it read its standard input, which was empty)" or "")
  end

  function found.try(size)
    found.ledger:enter(size, size, run(found, size).ok and "fits" or "fails")
  end
  if sizing.safe then
    found.ledger:enter(sizing.safe, found.most, "fits")
    sizing.safe = found:round_up(sizing.safe, found.step or 1)
  end
  found.ledger:enter(sizing.size, sizing.size, "fits")
  local low = search.power_of_two(found:smallest()) // 2
  while found:fits(low) do
    low = low // 2
  end
  local step = found.step or search.power_of_two(low // PRECISION // 2 + 1)
  found:bisect(found:smallest(), step)
  found:probe(low, sizing.safe or 2 * found:smallest(), step)
  found:bisect(found:smallest(), step)
  found:walk(found:smallest() // step * step, -step, false)
  sizing.size = found:round_up(found:smallest(), found.step or 1)
  if not sizing.size then
    return nil, found:no_multiple()
  end
  sizing.step, sizing.missed_input, sizing.idle = step, found.missed_input, program.idle or nil
  if program.call then
    find_growth(found, sizing)
  end
  return found:result(sizing)
end
