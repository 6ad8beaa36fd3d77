-- Judging every size for a trace. One replay stands for a range of sizes (csrc/tools/sizing/survey.h), so
-- walking the ranges down from an endless heap proves `safe`, and walking on proves `size`.
local core = require "heapsim.core"
local search = require "heapsim.workloads.sizing.search"
local text = require "heapsim.support.text"

-- Work is counted in operations, and a replay costs some to set up. Work of up to CHEAP is always
-- done; beyond that, each figure gets so many replays.
local SETTING_UP, CHEAP = 400, 2e7
local REPLAYS_FOR_SAFE, REPLAYS_FOR_SIZE, REPLAYS_BEFORE_SAMPLING = 1500, 100, 10

-- A proof is given up if it seems to need DOUBT times its allowance. That is asked in each of its ROUNDS.
local DOUBT, ROUNDS = 3, 10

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
---@field judged table<integer, integer> for each size that was replayed, how many sizes that judged
---@field thrifty? boolean the trace is long and `safe` is out of reach, so no long walk is begun in vain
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
  self.judged[size] = 0
  for i, to in ipairs(survey.ends) do
    self.judged[size] = self.judged[size] + (survey.verdicts[i] == "open" and 0 or to - from + 1)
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

--- Whether an allowance may be enough for the open sizes in a range. Between two replays, a replay is
--- taken to judge as many sizes as those two did.
---@param allowance number
---@param high integer
---@param low integer
---@return boolean
function Proof:within_reach(allowance, high, low)
  local sizes, replays = text.sorted_keys(self.judged), 0
  for i, size in ipairs(sizes) do
    local below = sizes[i - 1] or 0
    local from, to = math.max(below + 1, low), math.min(size, high)
    if from <= to then
      local each = (self.judged[size] + (self.judged[below] or self.judged[size])) / 2
      replays = replays + self.search.ledger:count("open", from, to) / each
    end
  end
  return replays * self.cost <= DOUBT * allowance
end

--- Walks down from an endless heap to the highest size that fails. The pace of that walk says little
--- of what is to come, so sizes all along the way are sampled to see if it can arrive.
function Proof:prove_safe()
  local found, allowance = self.search, math.max(self.cheap, REPLAYS_FOR_SAFE * self.cost)
  local function goal()
    return found.ledger:seek("open", found.most, -1) or 0, found.ledger:seek("fails", found.most, -1) or 1
  end
  if self:descend(math.max(self.cheap / ROUNDS, REPLAYS_BEFORE_SAMPLING * self.cost), goal) then
    return
  end
  found:bisect(found:safe(), 1)
  found:probe(select(2, goal()), goal(), 1)
  local limit = self.work + allowance
  repeat
    -- A failure that no sample has met may end the walk sooner. While work is cheap, that is hoped for.
    local high, low = goal()
    local hopeful = self.work < self.cheap
    if not self:within_reach(allowance, high, hopeful and 2 * low or low) then
      return
    end
    local round = math.min(allowance / ROUNDS, hopeful and self.cheap - self.work or math.huge)
  until self:descend(round, goal) or self.work > limit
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
  local worthwhile = band.ranged and (not self.thrifty or self:within_reach(self.cheap, high, low))
    or (high - low) / band.grain * self.cost <= self.cheap
  if not (worthwhile and self:descend(self.cheap, goal)) then
    found:walk(select(2, goal()) // step * step, step, true)
    found:bisect(found:safe(), 1)
  end
end

--- Finds `safe`, if there is one.
function Proof:find_safe()
  for i = #self.bands, 1, -1 do
    local band = self.bands[i]
    if self.search.ledger:count("open", band.from, band.to) > 0 then
      self:judge_endless(band)
    end
  end
  local ranged = self.bands[#self.bands].ranged
  if ranged then
    self:prove_safe()
  end
  if self.search:smallest() and not (self:proved_from() and self:proved_from() == self.search:safe()) then
    self.thrifty = ranged and self.cheap < REPLAYS_FOR_SAFE * self.cost
    self:estimate_safe()
  end
end

--- The size from which every heap is known to fit.
---@return integer?
function Proof:proved_from()
  local verdict, from = self.search.ledger:at(self.search.most)
  return verdict == "fits" and from or nil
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
    local allowance = math.max(self.cheap, REPLAYS_FOR_SIZE * self.cost)
    if not self.thrifty or self:within_reach(allowance, goal()) then
      self:descend(allowance, goal)
    end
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
  local proof = setmetatable({ search = found, trace = trace, bands = {}, judged = {}, work = 0, step = 1 }, Proof)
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
