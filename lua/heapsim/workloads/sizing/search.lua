-- Finding the heap that a workload needs.
--
-- A workload that fits one size may fail in a larger one, so bisection alone finds an edge but not
-- the edge. The search also probes widely, then walks outwards from the lowest size that worked and
-- the highest that failed, until a run of neighbours all agree.
local core = require "heapsim.core"
local errors = require "heapsim.support.errors"
local model = require "heapsim.machines.model_strings"
local results = require "heapsim.support.results"
local text = require "heapsim.support.text"

local sizing = {}

local WIDE_PROBES, PATIENCE, LONGEST_WALK = 16, 12, 200

---@class heapsim.Workload
---@field least integer no smaller heap can work; 0 if that is not known
---@field first integer the size to try first
---@field precision integer the default step is about the size over this
---@field run fun(model: string): {ok: boolean, reason: string?, error: string?, footprint: integer}

--- The smallest power of two that is at least `n`.
---@param n integer
---@return integer
function sizing.power_of_two(n)
  local power = 1
  while power < n do
    power = power * 2
  end
  return power
end

--- Narrows the gap between a size that fails and a larger one that works down to one step.
---@param fits fun(size: integer): boolean
---@param low integer
---@param high integer
---@param step integer
local function bisect(fits, low, high, step)
  while high - low > step do
    local middle = (low + high) // 2 // step * step
    middle = middle > low and middle or middle + step
    if fits(middle) then
      high = middle
    else
      low = middle
    end
  end
end

--- Tries size after size until PATIENCE in a row give `usual`.
---@param fits fun(size: integer): boolean
---@param from integer
---@param step integer negative to walk down
---@param usual boolean
---@param most integer
local function walk(fits, from, step, usual, most)
  local run = 0
  for size = from + step, math.min(most, from + LONGEST_WALK * step), step do
    run = fits(size) == usual and run + 1 or 0
    if run >= PATIENCE then
      return
    end
  end
end

--- Of the sizes tried: the lowest that worked and the one below, the highest that failed and the one
--- above.
---@param tried table<integer, boolean>
---@return integer below
---@return integer smallest
---@return integer failed
---@return integer? safe
local function edges(tried)
  local sizes, lowest, highest = text.sorted_keys(tried), nil, 0
  for i, size in ipairs(sizes) do
    lowest = lowest or tried[size] and i or nil
    highest = not tried[size] and i or highest
  end
  return sizes[lowest - 1] or 0, sizes[lowest], sizes[highest] or 0, sizes[highest + 1]
end

--- Doubles the size until the workload runs, and returns the size and the outcome.
---@param description string
---@param workload heapsim.Workload
---@param attempt fun(size: integer): table
---@param most integer
---@return integer? size
---@return table|string outcome or why none was found
local function find_room(description, workload, attempt, most)
  local size = sizing.power_of_two(math.min(most, workload.first))
  while true do
    local outcome = attempt(size)
    if outcome.ok then
      return size, outcome
    elseif outcome.reason == "error" or outcome.reason == "steps" then
      return nil, outcome.error
    elseif size >= most then
      return nil, ("no %s heap of up to %s will do: %s"):format(description, text.count(most, "byte"), outcome.error)
    end
    size = size * 2
  end
end

---@param description string
---@param options? heapsim.SizingOptions
---@param workload heapsim.Workload
---@param real? boolean whether the heap needs real bytes
---@return heapsim.Sizing?
---@return string? message
function sizing.search(description, options, workload, real)
  local _, facts = model.parse("smallest", description)
  local most = real and facts.max_real_size or facts.max_size
  options = errors.options("smallest", options, { step = "number or string", progress = "function" })
  local step = options.step and errors.whole("smallest", "step", options.step, 1, most)
  local tried, runs = {}, 0

  local function attempt(size)
    local sized = model.sized(description, size)
    local possible <close>, message, status = core.new(sized)
    if possible then
      possible:close()
      runs = runs + 1
      if options.progress then options.progress(size, runs) end
    elseif status == "no_memory" then
      errors.raise("smallest", "%s for a heap of %s", message, text.count(size, "byte"))
    end
    return possible and workload.run(sized) or { ok = false, error = message }
  end
  local function fits(size)
    if tried[size] == nil and size > 0 and size <= most then
      tried[size] = size >= workload.least and attempt(size).ok
    end
    return tried[size] or false
  end

  local ample, outcome = find_room(description, workload, attempt, most)
  if not ample then
    return nil, outcome
  end
  tried[ample] = true
  local low = workload.least - 1
  if low < 0 then
    low = sizing.power_of_two(outcome.footprint)
    while fits(low) do
      low = low // 2
    end
  end
  step = step or sizing.power_of_two(low // workload.precision // 2 + 1)
  fits(low // step * step)
  bisect(fits, low // step * step, select(2, edges(tried)), step)

  local edge = select(2, edges(tried))
  for probe = 1, WIDE_PROBES do
    fits((low + (2 * edge - low) * probe // WIDE_PROBES) // step * step)
  end
  local below, smallest, failed, safe = edges(tried)
  bisect(fits, below, smallest, step)
  bisect(fits, failed, safe or math.min(most, 2 * failed), step)
  _, smallest, failed = edges(tried)
  walk(fits, smallest // step * step, -step, false, most)
  walk(fits, failed // step * step, step, true, most)
  _, smallest, failed, safe = edges(tried)
  while not safe and failed < most do
    fits(math.min(most, 2 * failed))
    _, _, failed, safe = edges(tried)
  end
  return results.wrap { size = smallest, safe = safe, step = step, runs = runs }
end

return sizing
