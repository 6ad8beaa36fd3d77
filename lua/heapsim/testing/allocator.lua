-- How an allocator is tested. A case is an array of steps.
local core = require "heapsim.core"
local cut = require "heapsim.testing.cut"
local faults = require "heapsim.workloads.devices.faults"
local find_habits = require "heapsim.testing.habits"
local model = require "heapsim.machines.model_strings"
local new_replayer = require "heapsim.workloads.devices.replayer"
local play = require "heapsim.testing.player"
local results = require "heapsim.support.results"
local scenarios = require "heapsim.testing.scenarios"
local script = require "heapsim.testing.script"
local text = require "heapsim.support.text"
local userdata = require "heapsim.support.userdata"

local RUNS, USUAL_SIZE = 100, 64 << 10

-- While searching, a call hangs after this share of the usual patience. A fault is confirmed with all of it.
local HASTE = 100

-- Sizes are lowered only in a case as short as this.
local FEW_STEPS = 60

---@param steps heapsim.TestStep[]
---@return fun(step: function)
local function replaying(steps)
  return function(step)
    for _, each in ipairs(steps) do
      step(each)
    end
  end
end

---@param played heapsim.Played
---@param late? boolean
---@return heapsim.Finding?
local function finding_of(played, late)
  local fault = played.fault
  return fault and { case = played.steps, late = late, slow = fault.what:find "seconds" ~= nil,
    key = ("%s %s %s"):format(fault.kind, fault.file, fault.kind ~= "hang" and fault.line) }
end

--- A text that is equal for cases that differ only in their names, or in steps on blocks that were never allocated.
---@param steps heapsim.TestStep[]
---@return string
local function spelling(steps)
  local words, numbers = {}, {}
  for _, step in ipairs(steps) do
    if step.op == "alloc" then
      numbers[step.name] = numbers[step.name] or #words
    end
    words[#words + 1] = step.op == "restart" and step.op
      or numbers[step.name] and step.op .. numbers[step.name] .. " " .. (step.size or "") or nil
  end
  return table.concat(words)
end

--- Has a generated scenario play on a heap.
---@param random heapsim.Random
---@param run integer
---@param size integer
---@param restarts? boolean
---@return fun(step: function, heap: heapsim.Heap, played: heapsim.Played)
local function generating(random, run, size, restarts)
  return function(step, heap, played)
    local player, count = { size = size, restarts = restarts, live = {}, sizes = {}, top = 0 }, 0
    function player.step(op, block, bytes)
      count = count + 1
      local old, name = played.at[block], op == "alloc" and count or block
      local address = step { op = op, name = name, size = bytes }
      for i = #player.live, (op == "free" or op == "restart") and 1 or math.huge, -1 do
        if not played.at[player.live[i]] then
          table.remove(player.live, i)
        end
      end
      if address then
        player.live[#player.live + 1] = op == "alloc" and name or nil
        player.sizes[name], player.top = bytes, math.max(player.top, address + bytes)
      end
      player.gap = old and old ~= played.at[block] and heap:blocks(old, 1)[1].size or player.gap
      return address ~= false
    end
    scenarios.play(random, player, run)
  end
end

--- A copy of some steps in which those for which `change` gives a size have that.
---@param steps heapsim.TestStep[]
---@param change fun(step: heapsim.TestStep): integer|false|nil
---@return heapsim.TestStep[]
local function resized(steps, change)
  local copy = {}
  for i, step in ipairs(steps) do
    local size = change(step)
    copy[i] = size and { op = step.op, name = step.name, size = size } or step
  end
  return copy
end

--- Drops steps, folds each realloc into its block's alloc, and lowers sizes: first equal ones together, then each.
---@param steps heapsim.TestStep[]
---@param fails fun(steps: heapsim.TestStep[]): heapsim.TestStep[]?
---@param thorough boolean
local function simplify(steps, fails, thorough)
  steps = cut.list(steps, fails)
  local function try(smaller)
    local failed = fails(smaller)
    steps = failed or steps
    return failed
  end
  for i = #steps, #steps <= FEW_STEPS and 1 or math.huge, -1 do
    local step = steps[i]
    if step and step.op == "realloc" then
      local folded = resized(steps, function(each)
        return each.op == "alloc" and each.name == step.name and step.size
      end)
      table.remove(folded, i)
      try(folded)
    end
  end
  if #steps > 2 then -- one large request may do what many did
    local total, last = 0, steps[#steps]
    for _, each in ipairs(steps) do
      total = total + (each.size or 0)
    end
    for _, size in ipairs(last and last.size and { total, 2 * total } or {}) do
      local block = { op = "alloc", name = last.name, size = last.op == "alloc" and size or 1 }
      local alone = { block, last.op == "realloc" and { op = "realloc", name = last.name, size = size } or nil }
      if #steps > #alone then
        try(alone)
      end
    end
  end
  for _, together in ipairs(#steps <= FEW_STEPS and { true, false } or {}) do
    for i = 1, #steps do
      local equals, size, base = 0, steps[i] and steps[i].size, steps
      for _, each in ipairs(steps) do
        equals = equals + (each.size == size and 1 or 0)
      end
      if size and not (together and (equals == 1 or thorough)) then
        cut.number(size, function(smaller)
          return try(resized(base, function(each)
            return (each == base[i] or together and each.size == size) and smaller
          end))
        end, thorough)
      end
    end
  end
end

--- The steps as a result has them, with their blocks called a, b and so on, and each with its `address`.
---@param played heapsim.Played
---@return heapsim.TestStep[]
---@return table<any, string> names
local function lettered(played)
  local steps, names, count = results.wrap {}, {}, 0
  for i, step in ipairs(played.steps) do
    if step.op == "alloc" then
      names[step.name], count = string.char(97 + count % 26) .. (count < 26 and "" or count // 26 + 1), count + 1
    end
    steps[i] = { op = step.op, name = names[step.name], size = step.size, address = played.answers[i] or nil }
  end
  return steps, names
end

---@param subject string|heapsim.OwnModel
---@param played heapsim.Played
---@param heap_size integer
---@return heapsim.Fault
local function fault_of(subject, played, heap_size)
  local fault, steps, names = played.fault --[[@as heapsim.Blame]], lettered(played)
  local victim, asked = nil, 0
  for name, address in pairs(played.at) do
    victim = address == fault.victim and names[name] or victim
  end
  for _, step in ipairs(steps) do
    asked = asked + (step.size or 0)
  end
  return results.wrap {
    kind = fault.kind, file = fault.file, line = fault.line, steps = steps, script = script.of_steps(subject, steps),
    message = text.printable(faults.sentence(fault, victim), true),
    exhausted = (fault.ran_out or played.refused or asked > heap_size // 2) or nil,
  }
end

---@param subject string|heapsim.OwnModel
---@param trace heapsim.Trace
---@param replay heapsim.Replay one that fits
---@return number
local function seconds_for(subject, trace, replay)
  local replayer <close> = new_replayer("test", trace, subject)
  return replayer and replayer:time(replay.size)
    or type(subject) == "table" and trace:replay(subject:with { bare = true }).seconds or replay.seconds
end

---@param given string|heapsim.OwnModel
---@return heapsim.Trial
return function(given)
  local options, facts = model.parse("test", given)
  local size, own = facts.sized and options.size or math.min(USUAL_SIZE, facts.max_size), facts.own
  local subject = facts.sized and given or model.sized(given, size)
  local quiet = own and subject--[[@as heapsim.OwnModel]]:with { quiet = true } or subject
  local hasty = own and quiet--[[@as heapsim.OwnModel]]:with { patience = own.patience // HASTE } or subject
  local restarts, served = own and own.device and own.device.runners.serve.restarts, false
  local trial = { name = tostring(given), runs = RUNS, simplify = simplify }

  function trial.generate(random, run)
    local played = play(hasty, generating(random, run, size, restarts))
    served = served or played.served == true
    return finding_of(played, scenarios.exhausts(run))
  end

  local known = {} -- cutting down comes to the same short cases again, and each play may start a process
  function trial.play(steps)
    local key = #steps <= FEW_STEPS and spelling(steps)
    local found = known[key]
    if found == nil then
      found = finding_of(play(hasty, replaying(steps))) or false
    end
    if key then
      known[key] = found
    end
    return found or nil
  end

  function trial.confirm(steps)
    local played = play(quiet, replaying(steps))
    return played.fault and fault_of(subject, played, size)
  end

  function trial.score(trace)
    local score = { trace = userdata.state("test", trace, "trace").name or "recorded trace" }
    local ok, replay = pcall(trace.replay, trace, given)
    if ok then
      score.ok, score.error = replay.ok, replay.error and ("at operation %d: %s"):format(replay.failed_at, replay.error)
      score.utilization = replay.ok and replay.utilization or nil
      score.ops_per_second = replay.ok and #trace / math.max(seconds_for(given, trace, replay), 1e-6) or nil
      return score
    end
    score.ok, score.error = false, (faults.of(replay) or own and own.fit and {} or error(replay, 0)).message
      or tostring(replay)
    return score, finding_of(play(hasty, function(step)
      for number = 1, #trace do
        local op, block, bytes = core.operation(trace, number)
        step { op = op, name = block, size = op ~= "free" and math.max(1, bytes) or nil }
      end
    end))
  end

  --- What the allocator prints is shown for one scenario: the first fault's, or a short one.
  function trial.finish(result)
    local first = result.faults[1]
    local played = play(subject, replaying(first and first.steps or {
      { op = "alloc", name = "a", size = 1 }, { op = "realloc", name = "a", size = 24 }, { op = "free", name = "a" },
    }))
    if not (first or served or played.served) then
      local entry = own and faults.entry(own, "alloc") or {}
      local steps = results.wrap { { op = "alloc", name = "a", size = 1 } }
      result.faults[1] = results.wrap { kind = "error", file = entry.file, line = entry.line, steps = steps,
        message = (entry.line and ("%s:%d (%s)"):format(entry.file, entry.line, entry.name) or "the allocator")
          .. " refused every request",
        script = script.of_steps(subject, steps) .. 'assert(a, "error: the allocator refused every request")\n' }
    end
    for i, note in ipairs(result.faults[1] and {} or find_habits(quiet, size)) do
      result.notes[i], note.steps = note, lettered(play(quiet, replaying(note.steps)))
    end
  end

  return trial
end
