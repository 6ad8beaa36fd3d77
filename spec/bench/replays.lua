-- Reading, replaying and sizing the traces that are the arguments.
local heapsim = require "heapsim"
local measure = require "measure"
local peers = require "peers"
local text = require "heapsim.support.text"

local best_of, report, timed = measure.best_of, measure.report, measure.timed

local LIST = "list,header=8,align=8,size=1G,fit="

local sections = {}

--- The time of a whole call, with making and ending the model.
local function on(trace, model)
  return function()
    return timed(function() assert(trace:replay(model).ok) end)
  end
end

function sections.replay()
  local rows = { { "ns an operation", "malloc", "first fit", "best fit", "tlsf", "reading" } }
  local first, best, tlsf, reading, memory = {}, {}, {}, {}, {}
  for i, path in ipairs(arg) do
    local trace <close> = assert(heapsim.trace.load(path))
    local rep, tlsf_model = os.tmpname(), "tlsf,size=" .. trace:replay("tlsf").size
    assert(trace:save(rep))
    local times = {
      best_of(15, function() return peers.replay_on_malloc(trace) end, on(trace, LIST .. "first"),
        on(trace, LIST .. "best"), on(trace, tlsf_model),
        function() return timed(function() heapsim.trace.load(rep):close() end) end),
    }
    rows[i + 1] = { path:match "[^/]*$" }
    for n, seconds in ipairs(times) do
      rows[i + 1][n + 1] = ("%.1f"):format(seconds * 1e9 / #trace)
    end
    first[i], best[i], tlsf[i] = times[2] / times[1], times[3] / times[1], times[4] / times[1]
    reading[i] = times[5] / times[1]
    memory[i] = measure.memory_of(function() return heapsim.trace.load(rep) end) / #trace
    os.remove(rep)
  end
  print(text.grid(rows) .. "\n")
  report("first-fit replay / malloc", measure.geometric_mean(first), 1.6)
  report("best-fit replay / malloc", measure.geometric_mean(best), 2.2)
  report("tlsf replay / malloc", measure.geometric_mean(tlsf), 1.1)
  report("reading .rep / malloc", measure.geometric_mean(reading), 4)
  report("memory of a loaded operation", math.max(table.unpack(memory)), 24, " B")
end

-- The models that are defined by a walk over their blocks. Like first fit, each has an 8-byte header.
function sections.walks()
  local FREELIST = "freelist,header=8,align=8,size=1G,order="
  local MODELS = { { "pool,size=1G", 5 }, { FREELIST .. "address", 5 }, { FREELIST .. "lifo", 10 },
    { FREELIST .. "fifo", 10 } }
  local rows, ratios = { { "x first fit", "pool", "freelist", "lifo", "fifo" } }, { {}, {}, {}, {} }
  for i, path in ipairs(arg) do
    local trace <close> = assert(heapsim.trace.load(path))
    rows[i + 1] = { path:match "[^/]*$" }
    for n, model in ipairs(MODELS) do
      local ours, first = best_of(5, on(trace, model[1]), on(trace, LIST .. "first"))
      ratios[n][i], rows[i + 1][n + 1] = ours / first, ("%.1f"):format(ours / first)
    end
  end
  print(text.grid(rows) .. "\n")
  for n, model in ipairs(MODELS) do
    report(("%s / first fit, at worst"):format(rows[1][n + 1]), math.max(table.unpack(ratios[n])), model[2])
  end
end

function sections.tags()
  local worst = {}
  for _, path in ipairs(arg) do
    local trace <close> = assert(heapsim.trace.load(path))
    local function with(model) return on(trace, model .. ",size=64M") end
    local times = {
      best_of(9, with "implicit,align=8", with "csapp", with "csapp,footer=free", with "csapp,footer=none"),
    }
    for i = 2, #times do
      worst[i] = math.max(worst[i] or 0, times[i] / times[1])
    end
  end
  for i, footer in ipairs { "all", "free", "none" } do
    report(("csapp,footer=%s / implicit, at worst"):format(footer), worst[i + 1], 1.5)
  end
end

function sections.sizing()
  local worst = 0
  for _, path in ipairs(arg) do
    local trace <close> = assert(heapsim.trace.load(path))
    local sizing, replay = best_of(7, function() return timed(trace.smallest, trace, LIST .. "first") end,
      function() return timed(trace.replay, trace, LIST .. "first") end)
    print(("sizing %s under first fit takes %.1f replays"):format(path:match "[^/]*$", sizing / replay))
    worst = math.max(worst, sizing / replay)
  end
  report("first-fit sizing / replay, at worst", worst, 5)
end

--- Writes a trace `times` over, each copy with ids of its own and beside what the last left live.
local function repeated(trace, times)
  local once, path, ids = os.tmpname(), os.tmpname(), trace:stats().allocations
  assert(trace:save(once))
  local file <close> = assert(io.open(path, "w"))
  for copy = 0, times - 1 do
    for line in io.lines(once) do
      local letter, id, rest = line:match "^(%a) (%d+)(.*)"
      file:write(letter and ("%s %d%s\n"):format(letter, id + copy * ids, rest) or "")
    end
  end
  os.remove(once)
  return path
end

function sections.length()
  local longest
  for _, path in ipairs(arg) do
    local trace = assert(heapsim.trace.load(path))
    longest = longest and #longest > #trace and longest or trace
  end
  local once, tenfold = repeated(longest, 1), repeated(longest, 10)
  local function work(path)
    local trace <close> = assert(heapsim.trace.load(path))
    assert(trace:replay(LIST .. "first").ok)
  end
  local function peak_memory(path)
    collectgarbage()
    local before, peak = peers.bytes_in_use(), 0
    local options = { progress = function() peak = math.max(peak, peers.bytes_in_use() - before) end }
    local trace <close> = assert(heapsim.trace.load(path, options))
    return trace:replay(LIST .. "first", options) and peak
  end
  local short, long = best_of(7, function() return timed(work, once) end, function() return timed(work, tenfold) end)
  print(("loading and replaying %s %.1f ms, ten times as many %.1f ms"):format(text.count(#longest, "operation"),
    short * 1e3, long * 1e3))
  report("ten times the trace, time", long / short, 12)
  report("ten times the trace, memory", peak_memory(tenfold) / peak_memory(once), 12)
  os.remove(once)
  os.remove(tenfold)
end

return sections
