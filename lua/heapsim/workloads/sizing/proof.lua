-- Judging every size for a trace. One replay stands for a range of sizes (csrc/tools/sizing/survey.h), so
-- walking the ranges down from an endless heap proves `safe`, and walking on proves `size`.
local core = require "heapsim.core"
local search = require "heapsim.workloads.sizing.search"

-- Work is counted in operations, and a replay costs some to set up. Work of up to CHEAP is always
-- done; beyond that, each figure gets so many replays.
local SETTING_UP, CHEAP = 400, 2e7
local REPLAYS_FOR_SAFE, REPLAYS_FOR_SIZE, REPLAYS_BEFORE_SAMPLING = 1500, 100, 10

---@alias heapsim.Band {from: integer, to: integer, least: integer, grain: integer, ranged: boolean, error: string?}

---@class heapsim.Proof
---@field search heapsim.Search
---@field trace heapsim.Trace
---@field bands heapsim.Band[] ascending
---@field least integer below which no heap of the last band can fit
---@field step 1
---@field cost integer of one whole replay
---@field cheap number
---@field work integer so far
---@field error? string why the latest replay failed
local Proof = {}
Proof.__index = Proof

--- Replays one size, and enters what that tells of those from `from` up to it.
---@param band heapsim.Band
---@param from integer
---@param size integer
---@return table survey
function Proof:replay(band, from, size)
  self.search:announce(size)
  local survey = core.survey(self.trace, self.search.description, band.from, from, size)
  for i, to in ipairs(survey.ends) do
    self.search.ledger:enter(math.max(from, band.from), math.min(to, band.to), survey.verdicts[i])
    from = to + 1
  end
  self.work, self.error = self.work + survey.done + SETTING_UP, survey.error or self.error
  return survey
end

---@param size integer
---@return heapsim.Band
function Proof:band_of(size)
  for _, band in ipairs(self.bands) do
    if size <= band.to then
      return band
    end
  end
end

--- Judges the band's largest sizes. While three quarters of a heap stay untouched, its top holds
--- every request and outweighs every other free block, so any larger heap would do the same.
---@param band heapsim.Band
function Proof:judge_endless(band)
  local size = math.min(band.to, search.power_of_two(8 * band.least))
  while true do
    local survey = self:replay(band, band.least, size)
    if size == band.to or not (survey.error or band.ranged) then
      return
    elseif not survey.error and survey.footprint <= size // 4 then
      return self.search.ledger:enter(math.max(size, band.from), band.to, "fits")
    end
    size = math.min(band.to, 4 * search.power_of_two(survey.error and size or survey.footprint))
  end
end

--- Judges the open sizes from the top down, until `goal` gives none or the work is spent.
---@param allowance number
---@param goal fun(): integer?, integer? the highest size to judge, and the lowest
---@return boolean complete
function Proof:descend(allowance, goal)
  local limit = self.work + allowance
  repeat
    local high, low = goal()
    local size = high and self.search.ledger:seek("open", high, -1)
    if not size or size < low then
      return true
    end
    self.search.try(size)
  until self.work > limit
  return false
end

--- Walks down from an endless heap to the highest size that fails. That is given up as soon as its
--- pace shows it to be far beyond the allowance, as it is for next and worst fit on most traces.
---@return boolean proved
function Proof:prove_safe()
  local found, allowance = self.search, math.max(self.cheap, REPLAYS_FOR_SAFE * self.cost)
  local function goal()
    return found.most, found.ledger:seek("fails", found.most, -1) or 1
  end
  local rounds = self.bands[#self.bands].ranged and 10 or 0
  for round = 1, rounds do
    local before = found.ledger:seek("open", found.most, -1)
    if self:descend(allowance / rounds, goal) then
      return true
    end
    local after = found.ledger:seek("open", found.most, -1) or 0
    if after - 2 * select(2, goal()) > 2 * (rounds - round) * (before - after) then
      break
    end
  end
  return false
end

--- Judges every size up to twice the answer if that is cheap, and else samples.
function Proof:estimate_safe()
  local found = self.search
  local least, band = found.ledger:seek("open", 1, 1) or 1, self:band_of(found:smallest())
  local step = math.max(band.grain, search.power_of_two(least // 2048))
  local function goal()
    local safe = found:safe() or found.most
    return math.min(found.most, 2 * safe), found.ledger:seek("fails", found.most, -1) or 1
  end
  found:bisect(found:safe(), 1)
  found:probe(least, (goal()), step)
  found:bisect(found:safe(), 1)
  local high, low = goal()
  if not (band.ranged or (high - low) / band.grain * self.cost <= self.cheap) or not self:descend(self.cheap, goal) then
    found:walk(select(2, goal()) // step * step, step, true)
    found:bisect(found:safe(), 1)
  end
end

--- Finds `safe`, if there is one.
---@return boolean proved
function Proof:find_safe()
  for i = #self.bands, 1, -1 do
    local band = self.bands[i]
    if self.search.ledger:count("open", band.from, band.to) > 0 then
      self:judge_endless(band)
    end
  end
  local proved = self:prove_safe()
  if not proved and self.search:smallest() then
    self:estimate_safe()
  end
  return proved and self.search:safe() ~= nil
end

--- Looks for the smallest size that fits, and judges as many below it as the allowance covers.
--- A little more work goes to counting the failures between it and `safe`.
function Proof:find_size()
  local found = self.search
  local function goal()
    return found:smallest() or found.most, 1
  end
  if not self:descend(REPLAYS_BEFORE_SAMPLING * self.cost, goal) then
    found:bisect(found:smallest(), 1)
    found:probe(found.ledger:seek("open", 1, 1) or 1, (goal()), 1)
    self:descend(math.max(self.cheap, REPLAYS_FOR_SIZE * self.cost), goal)
    found:bisect(found:smallest(), 1)
  end
  self:descend(self.cheap / 10, function() return found:safe(), found:smallest() end)
end

--- Takes over a search for a trace.
---@param found heapsim.Search
---@param trace heapsim.Trace
---@param share? number of the cheap work, if several traces divide it
---@return heapsim.Proof
return function(found, trace, share)
  local proof = setmetatable({ search = found, trace = trace, bands = {}, work = 0, step = 1 }, Proof)
  proof.cost, proof.cheap = #trace + SETTING_UP, CHEAP * (share or 1)
  repeat
    local last = proof.bands[#proof.bands]
    local band = core.band(trace, found.description, last and last.to + 1 or 1)
    band.to, proof.error, proof.least = math.min(band.to, found.most), band.error, band.least
    found.ledger:enter(band.from, math.min(band.least - 1, band.to), "fails")
    table.insert(proof.bands, band)
  until band.to == found.most
  function found.try(size)
    local band = proof:band_of(size)
    proof:replay(band, math.max(band.from, (select(2, found.ledger:at(size)))), size)
  end
  return proof
end
