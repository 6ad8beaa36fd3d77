-- heapsim.test: seeded cases are played against a subject, and each distinct fault is cut down.
local allocator_trial = require "heapsim.testing.allocator"
local collector_trial = require "heapsim.testing.collector"
local errors = require "heapsim.support.errors"
local new_random = require "heapsim.support.random"
local report = require "heapsim.testing.report"
local results = require "heapsim.support.results"
local subjects = require "heapsim.testing.subjects"
local userdata = require "heapsim.support.userdata"

-- So many distinct faults are cut down, each from up to so many cases if the first stays long.
local MOST_FAULTS, MOST_STARTS, SHORT = 6, 5, 12

-- The work that cutting one case down may take, in steps. A fault that takes seconds to show costs a tenth of it.
local BUDGET, SETTING_UP = 3000000, 50

--- A fault as a trial sees it.
---@class heapsim.Finding
---@field key string equal for faults that count as one
---@field case any[] as far as it was played
---@field late? boolean it came from a case that exhausts the heap
---@field slow? boolean

--- How one kind of subject is tested.
---@class heapsim.Trial
---@field name string
---@field runs integer by default
---@field noun? string what a case is called, if not "scenario"
---@field generate fun(random: heapsim.Random, run: integer): heapsim.Finding? makes a case and plays it
---@field play fun(case: any[]): heapsim.Finding?
---@field simplify fun(case: any[], fails: (fun(case: any[]): any[]?), thorough: boolean)
---@field confirm fun(case: any[]): heapsim.Fault? plays it with all patience, and words the fault
---@field finish fun(result: heapsim.TestResult) adds what else there is to say
---@field score? fun(trace: any): heapsim.Score, heapsim.Finding?

--- The smallest case that was found with the same fault, or with any.
---@param trial heapsim.Trial
---@param found heapsim.Finding
---@param any_fault? boolean
---@return heapsim.Finding
local function cut_down(trial, found, any_fault)
  local work = 0
  local function fails(smaller)
    local again = work < BUDGET and trial.play(smaller)
    work = work + #smaller + SETTING_UP + (again and again.slow and BUDGET // 10 or 0)
    if again and (any_fault or again.key == found.key) then
      found = again
      return again.case
    end
  end
  for _, thorough in ipairs { false, true } do
    repeat
      local before = found
      trial.simplify(found.case, fails, thorough and (any_fault or #found.case <= SHORT))
    until found == before
  end
  return found
end

--- Cuts down a fault. One that stays long is mostly a late effect of another, so then any fault will do.
---@param trial heapsim.Trial
---@param starts heapsim.Finding[] with one key
---@param tries integer
---@return heapsim.Finding
local function best_of(trial, starts, tries)
  local best = starts[1]
  for i = 1, math.min(#starts, starts[1].slow and 1 or tries) do
    if i == 1 or #best.case > SHORT then
      local found = cut_down(trial, starts[i])
      found = #found.case > SHORT and cut_down(trial, found, true) or found
      best = i > 1 and #best.case <= #found.case and best or found
    end
  end
  return best
end

--- Sorts by `rank`, and keeps equals in their order.
---@generic T
---@param list T[]
---@param rank fun(item: T): number
local function sort(list, rank)
  local places = {}
  for place, item in ipairs(list) do
    places[item] = place
  end
  table.sort(list, function(a, b) return rank(a) < rank(b) or rank(a) == rank(b) and places[a] < places[b] end)
end

---@param trial heapsim.Trial
---@param findings heapsim.Finding[]
---@return heapsim.Fault[]
local function distinct_faults(trial, findings)
  sort(findings, function(found) return #found.case + (found.late and BUDGET or 0) end)
  local groups, by_key, told, faults = {}, {}, {}, {}
  local counts = { plain = 0, exhausted = 0 }
  for _, found in ipairs(findings) do
    if not by_key[found.key] then
      by_key[found.key] = {}
      groups[#groups + 1] = by_key[found.key]
    end
    table.insert(by_key[found.key], found)
  end
  for _, starts in ipairs(groups) do
    local group = starts[1].late and "exhausted" or "plain"
    local uncut = not told[starts[1].key] and counts[group] < MOST_FAULTS and trial.confirm(starts[1].case)
    if uncut then
      local best = best_of(trial, starts, faults[1] and 1 or MOST_STARTS)
      faults[#faults + 1] = not told[best.key] and (trial.confirm(best.case) or uncut) or nil
      told[best.key] = true
      counts[group] = counts[group] + 1
    end
  end
  sort(faults, function(fault) ---@param fault heapsim.Fault
    local bytes = 0
    for _, step in ipairs(fault.steps or {}) do
      bytes = bytes + (step.size or 0)
    end
    return (fault.blocks or #fault.steps) + (fault.exhausted and BUDGET or 0) + bytes / (bytes + BUDGET)
  end)
  return results.wrap(faults)
end

---@param subject any
---@param options? heapsim.TestOptions
---@return heapsim.TestResult
return function(subject, options)
  local given = errors.options("test", options,
    { traces = "table or string or userdata", seed = "number", runs = "number", progress = "function",
      given = "string or table", roots = "table" })
  local model, collector = subjects.read(subject)
  local trial = collector and collector_trial(collector, given) or allocator_trial(model --[[@as string]])
  local seed = errors.whole("test", "seed", given.seed or 1, math.mininteger, math.maxinteger)
  local runs, findings, slow = errors.whole("test", "runs", given.runs or trial.runs, 0, math.maxinteger), {}, 0
  local result = { name = trial.name, seed = seed, runs = 0, notes = results.wrap {}, scores = results.wrap {} }
  local traces = subjects.traces(given.traces)
  if collector and traces[1] or model and (given.given or given.roots) then
    errors.raise("test", collector and "traces are for an allocator" or "given and roots are for a collector")
  end
  local seeds, fit = new_random(seed), true
  local _ <close> = userdata.unannounced()
  while result.runs < runs and slow < 2 do
    result.runs = result.runs + 1
    if given.progress then
      given.progress(result.runs, runs)
    end
    local found = trial.generate(new_random(seeds(0, math.maxinteger - 1)), result.runs)
    findings[#findings + 1], slow = found, slow + (found and found.slow and 1 or 0)
  end
  for i, trace in ipairs(traces) do
    result.scores[i], findings[#findings + 1] = trial.score(trace)
    fit = fit and result.scores[i].ok
  end
  result.faults = distinct_faults(trial, findings)
  trial.finish(result)
  result.ok = fit and not result.faults[1]
  return setmetatable(result, { __tostring = function() return report(result, trial.noun) end })
end
