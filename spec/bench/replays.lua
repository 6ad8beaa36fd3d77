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
  local NAMES, TARGETS = { "first fit", "best fit", "tlsf", "reading .rep" }, { 1.6, 2.2, 1.2, 4 }
  local rows, memory = { { "ns an operation", "malloc", table.unpack(NAMES) } }, 0
  for n, name in ipairs(NAMES) do
    local ratios = {}
    for i, path in ipairs(arg) do
      local trace <close>, rep = assert(heapsim.trace.load(path)), os.tmpname()
      local work = n <= 2 and on(trace, LIST .. name:match "%a+")
        or n == 3 and on(trace, "tlsf,size=" .. trace:replay("tlsf").size)
      if not work then
        assert(trace:save(rep))
        work = function() return timed(function() heapsim.trace.load(rep):close() end) end
        memory = math.max(memory, measure.memory_of(function() return heapsim.trace.load(rep) end) / #trace)
      end
      local ours, mallocs = best_of(25, work, function() return peers.replay_on_malloc(trace) end)
      rows[i + 1] = rows[i + 1] or { path:match "[^/]*$", ("%.1f"):format(mallocs * 1e9 / #trace) }
      ratios[i], rows[i + 1][n + 2] = ours / mallocs, ("%.1f"):format(ours * 1e9 / #trace)
      os.remove(rep)
    end
    report(name .. " / malloc", measure.geometric_mean(ratios), TARGETS[n])
  end
  print(text.grid(rows) .. "\n")
  report("memory of a loaded operation", memory, 24, " B")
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

-- A larger program's trace, for which the proof under tlsf is out of reach.
function sections.unproved()
  local trace <close> = heapsim.host("tlsf,size=256M", { record = true, source = [[
    local json, records = require "dkjson", {}
    for i = 1, 8000 do
      records[i] = { id = i, name = ("w"):rep(i * 37 % 200) .. i, readings = { ("sensor"):byte(1, i % 7) } }
    end
    for _ = 1, 2 do
      records = json.decode(json.encode(records))
    end]] }).trace
  for _, model in ipairs { "list,header=8,align=8,fit=best", "tlsf" } do
    local found
    local sizing = timed(function() found = trace:smallest(model) end)
    local replay = best_of(5, on(trace, model .. ",size=" .. found.safe))
    print(("sizing %s under %s takes %d runs: safe %d, proved from %d"):format(text.count(#trace, "operation"), model,
      found.runs, found.safe, found.proved_from))
    report(("%s sizing, %s / replay"):format(found.proved and "proved" or "unproved", model), sizing / replay,
      not found.proved and 200 or nil)
  end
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
