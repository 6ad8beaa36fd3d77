-- A search for the heap that a workload needs: its ledger, and how sizes are sampled into it.
--
-- A workload that fits one size may fail in a larger one, so bisection finds an edge but not the
-- edge. Sampling also probes widely, and walks outwards until a run of neighbours all agree.
local core = require "heapsim.core"
local errors = require "heapsim.support.errors"
local faults = require "heapsim.workloads.devices.faults"
local model = require "heapsim.machines.model_strings"
local new_ledger = require "heapsim.workloads.sizing.ledger"
local results = require "heapsim.support.results"
local text = require "heapsim.support.text"

local search = {}

local WIDE_PROBES, PATIENCE, LONGEST_WALK = 16, 12, 200

---@class heapsim.Search
---@field description string the model
---@field most integer its largest size
---@field step? integer the resolution that the user asked for
---@field progress? fun(size: integer, run: integer)
---@field device? heapsim.Device|string for a trace
---@field probes integer how many sizes a probe tries
---@field patience integer how many sizes in a row must agree to end a walk
---@field own? heapsim.OwnModel
---@field warning? string
---@field runs integer
---@field ledger heapsim.Ledger
---@field try fun(size: integer) runs the workload, and enters at least that size in the ledger
local Search = {}
Search.__index = Search

--- The smallest power of two that is at least `n`.
---@param n integer
---@return integer
function search.power_of_two(n)
  local power = 1
  while power < n do
    power = power * 2
  end
  return power
end

---@param description string
---@param options? heapsim.SizingOptions
---@param real? boolean whether the heap needs real bytes
---@return heapsim.Search # without its `try`
function search.new(description, options, real)
  local _, facts = model.parse("smallest", description)
  local most = math.min(facts.max_size, real and facts.max_real_size or math.maxinteger)
  options = errors.options("smallest", options, {
    step = "number or string", progress = "function", device = not real and "table or string" or nil,
  })
  return setmetatable({
    description = model.read("smallest", description), most = most,
    ledger = new_ledger(most), runs = 0, progress = options.progress,
    own = facts.own, device = options.device, probes = WIDE_PROBES, patience = PATIENCE,
    step = options.step and errors.whole("smallest", "step", options.step, 1, most),
  }, Search)
end

--- Counts a run that is about to start.
---@param size integer
function Search:announce(size)
  self.runs = self.runs + 1
  if self.progress then
    self.progress(size, self.runs)
  end
end

--- Runs a workload. A heap in which the allocator makes a fault as it opens counts as too small.
---@param size integer
---@param run fun(): table
---@return table result
function Search:attempt(size, run)
  local ok, result = pcall(run)
  local fault = not ok and faults.of(result)
  if fault and fault.opening then
    self.warning = self.warning or ("a heap of %s counts as too small, since the allocator fails as it opens (%s)")
      :format(text.count(size, "byte"), fault.message)
    return { ok = false, error = fault.message, unmet = 0 }
  elseif not ok and self.own and self.own.fit and not core.new(model.sized(self.own.text, size)) then
    return { ok = false, unmet = 0 }
  end
  return ok and result or error(result, 0)
end

---@param why string
---@return string
function Search:hopeless(why)
  return ("no %s heap of up to %s will do: %s"):format(self.description, text.count(self.most, "byte"), why)
end

---@param size integer
---@return boolean
function Search:fits(size)
  if size < 1 or size > self.most then
    return false
  elseif self.ledger:at(size) == "open" then
    self.try(size)
  end
  return self.ledger:at(size) == "fits"
end

--- The smallest size that is known to fit.
---@return integer?
function Search:smallest()
  return (self.ledger:seek("fits", 1, 1))
end

--- The smallest size that is known to fit above the highest that is known to fail.
---@return integer?
function Search:safe()
  return (self.ledger:seek("fits", (self.ledger:seek("fails", self.most, -1) or 0) + 1, 1))
end

--- Narrows the gap between a size that fits and the next below that fails, down to one step.
---@param high? integer nil if no size is known to fit
---@param step integer
function Search:bisect(high, step)
  if not high then
    return
  end
  local low = self.ledger:seek("fails", high, -1) or 0
  while high - low > step do
    local middle = (low + high) // 2 // step * step
    middle = middle > low and middle or middle + step
    if self:fits(middle) then
      high = middle
    else
      low = middle
    end
  end
end

--- Tries sizes that are spread evenly over a range.
---@param low integer
---@param high integer
---@param step integer
function Search:probe(low, high, step)
  for probe = 1, self.probes do
    self:fits((low + (high - low) * probe // self.probes) // step * step)
  end
end

--- Tries size after size until `patience` in a row give `usual`.
---@param from integer
---@param step integer negative to walk down
---@param usual boolean
function Search:walk(from, step, usual)
  local run = 0
  for size = from + step, math.min(self.most, from + LONGEST_WALK * step), step do
    run = self:fits(size) == usual and run + 1 or 0
    if run >= self.patience then
      return
    end
  end
end

--- The smallest multiple of a step, from `size` up, that fits. If none does: nil if the user asked for
--- the step, and else that size.
---@param size integer
---@param step integer
---@return integer?
function Search:round_up(size, step)
  local from = size
  repeat
    local rounded = (from + step - 1) // step * step
    if rounded <= self.most and self:fits(rounded) then
      return rounded
    end
    from = self.ledger:seek("fits", rounded + 1, 1)
  until not from
  return not self.step and size or nil
end

--- Why there is no answer although some size fits.
---@return string
function Search:no_multiple()
  return ("no multiple of %s was found to fit, though %s does; use a smaller step"):format(
    text.grouped(self.step), text.grouped(self:smallest()))
end

--- Completes a result that has `size`, `safe` and `step`, and `proved_from` to the byte.
---@param found heapsim.Sizing
---@return heapsim.Sizing
function Search:result(found)
  local step, from = self.step or 1, found.safe and found.proved_from
  from = from and math.max(found.safe, (from + step - 1) // step * step)
  found.proved_from = from and from <= self.most and from or nil
  found.proved = found.safe ~= nil and found.proved_from == found.safe
  found.checked = not found.proved and found.checked or nil
  found.failed = self.ledger:count("fails", found.size, found.safe or self.most)
  found.tried = found.failed + self.ledger:count("fits", found.size, found.safe or self.most)
  found.runs, found.warning = self.runs, self.warning
  return results.wrap(found)
end

return search
