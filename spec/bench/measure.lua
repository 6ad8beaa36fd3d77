-- The benchmark's instruments, and the summary that its sections fill.
local heapsim = require "heapsim"
local peers = require "peers"

local measure = { summary = { { "measure", "figure", "target", "" } } }

function measure.timed(work, ...)
  local started = os.clock()
  work(...)
  return os.clock() - started
end

--- Runs the contenders in turn, so that a slow moment hits all alike, and keeps each one's best.
function measure.best_of(rounds, ...)
  local best = {}
  for _ = 1, rounds do
    for i, contender in ipairs { ... } do
      best[i] = math.min(best[i] or math.huge, (contender()))
    end
  end
  return table.unpack(best)
end

function measure.geometric_mean(values)
  local sum = 0
  for _, value in ipairs(values) do
    sum = sum + math.log(value)
  end
  return math.exp(sum / #values)
end

function measure.report(what, figure, target, unit)
  unit = unit or " x"
  measure.summary[#measure.summary + 1] = {
    what, ("%.2f%s"):format(figure, unit), target and target .. unit or "-",
    target and (figure <= target and "met" or "MISSED") or "",
  }
end

function measure.memory_of(make)
  collectgarbage()
  local before = peers.bytes_in_use()
  local made <close> = make()
  collectgarbage()
  return peers.bytes_in_use() - before, made
end

--- A list heap with so many blocks of 32 bytes.
function measure.filled(count)
  local h = heapsim.list "1G"
  for _ = 1, count do
    h:alloc(32)
  end
  return h
end

return measure
