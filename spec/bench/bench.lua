-- Measures heapsim against its peers in one process. Usage: bench.lua [--only WORD] TRACE...
local peers = require "peers"
local heapsim = require "heapsim"
local new_random = require "heapsim.support.random"
local text = require "heapsim.support.text"

local only = arg[1] == "--only" and table.remove(arg, 1) and table.remove(arg, 1)
local LIST = "list,header=8,align=8,size=1G,fit="

local function timed(work, ...)
  local started = os.clock()
  work(...)
  return os.clock() - started
end

--- Runs the contenders in turn, so that a slow moment hits all alike, and keeps each one's best.
local function best_of(rounds, ...)
  local best = {}
  for _ = 1, rounds do
    for i, contender in ipairs { ... } do
      best[i] = math.min(best[i] or math.huge, (contender()))
    end
  end
  return table.unpack(best)
end

local function geometric_mean(values)
  local sum = 0
  for _, value in ipairs(values) do
    sum = sum + math.log(value)
  end
  return math.exp(sum / #values)
end

local summary = { { "measure", "figure", "target", "" } }

local function report(measure, figure, target, unit)
  unit = unit or " x"
  summary[#summary + 1] = {
    measure, ("%.2f%s"):format(figure, unit), target and target .. unit or "-",
    target and (figure <= target and "met" or "MISSED") or "",
  }
end

local function memory_of(make)
  collectgarbage()
  local before = peers.bytes_in_use()
  local made <close> = make()
  collectgarbage()
  return peers.bytes_in_use() - before, made
end

local sections = {}

function sections.replay()
  local rows = { { "ns an operation", "malloc", "first fit", "best fit", "tlsf", "reading" } }
  local first, best, tlsf, reading, memory = {}, {}, {}, {}, {}
  for i, path in ipairs(arg) do
    local trace <close> = assert(heapsim.trace.load(path))
    local rep, tlsf_model = os.tmpname(), "tlsf,size=" .. trace:replay("tlsf").size
    assert(trace:save(rep))
    local function on(model)
      return function()
        local result = trace:replay(model)
        return assert(result.ok) and result.seconds
      end
    end
    local times = {
      best_of(15, function() return peers.replay_on_malloc(trace) end, on(LIST .. "first"), on(LIST .. "best"),
        on(tlsf_model), function() return timed(function() heapsim.trace.load(rep):close() end) end),
    }
    rows[i + 1] = { path:match "[^/]*$" }
    for n, seconds in ipairs(times) do
      rows[i + 1][n + 1] = ("%.1f"):format(seconds * 1e9 / #trace)
    end
    first[i], best[i], tlsf[i] = times[2] / times[1], times[3] / times[1], times[4] / times[1]
    reading[i], memory[i] = times[5] / times[2], memory_of(function() return heapsim.trace.load(rep) end) / #trace
    os.remove(rep)
  end
  print(text.grid(rows) .. "\n")
  report("first-fit replay / malloc", geometric_mean(first), 2)
  report("best-fit replay / malloc", geometric_mean(best), 3)
  report("tlsf replay / malloc", geometric_mean(tlsf), 1.1)
  report("reading .rep / first-fit replay", geometric_mean(reading), 2)
  report("memory of a loaded operation", math.max(table.unpack(memory)), 24, " B")
end

function sections.tags()
  local worst = {}
  for _, path in ipairs(arg) do
    local trace <close> = assert(heapsim.trace.load(path))
    local function on(model)
      return function() return trace:replay(model .. ",size=64M").seconds end
    end
    local times = { best_of(9, on "implicit,align=8", on "csapp", on "csapp,footer=free", on "csapp,footer=none") }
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

function sections.calls()
  local h, count = heapsim.list "1M", 1000000
  local ours, abs = best_of(15, function()
    return timed(function() for _ = 1, count do h:free(h:alloc(24)) end end)
  end, function()
    return timed(function() for _ = 1, count do math.abs(math.abs(24)) end end)
  end)
  print(("h:free(h:alloc(24)) %.1f ns, two math.abs %.1f ns"):format(ours * 1e9 / count, abs * 1e9 / count))
  report("h:free(h:alloc(24)) / two math.abs", ours / abs, 2.5)
end

function sections.collect()
  local count, random, tables = 1000000, new_random(1), {}
  local h <close> = heapsim.list "1G"
  for i = 1, count do
    tables[i] = { false, false }
    h:alloc(16)
  end
  for i = 1, count do
    local following, other = i % count + 1, random(1, count)
    tables[i][1], tables[i][2] = tables[following], tables[other]
    h:link(16 * (i - 1), 16 * (following - 1))
    h:link(16 * (i - 1), 16 * (other - 1))
  end
  tables = tables[1]
  local ours, luas = best_of(7, function() return timed(h.collect, h, { 0 }) end,
    function() return timed(collectgarbage) end)
  assert(tables and h:stats().allocated_blocks == count)
  print(("collecting a million blocks %.1f ms, collectgarbage() %.1f ms"):format(ours * 1e3, luas * 1e3))
  report("collect / collectgarbage()", ours / luas, 1)
end

local function filled(count)
  local h = heapsim.list "1G"
  for _ = 1, count do
    h:alloc(32)
  end
  return h
end

local function every_other_free(count)
  local h = filled(count)
  for i = 1, count - 1, 2 do
    h:free(32 * i)
  end
  return h
end

function sections.copy()
  local count, random, others = 1000000, new_random(1), {}
  for i = 1, count do
    others[i] = 16 * random(0, count - 1)
  end
  local function build(h)
    for _ = 1, count do
      h:alloc(16)
    end
    for i = 1, count do
      h:link(16 * (i - 1), 16 * (i % count))
      h:link(16 * (i - 1), others[i])
    end
  end
  local from <close> = heapsim.list "1G"
  build(from)
  local copying, building = best_of(3, function()
    collectgarbage()
    local to
    local seconds = timed(function() to = from:copy { 0 } end)
    assert(to:stats().allocated_blocks == count)
    return seconds, to:close()
  end, function()
    local h <close> = heapsim.list "1G"
    return timed(build, h)
  end)
  print(("copying a million blocks %.1f ms, allocating and linking them %.1f ms"):format(copying * 1e3, building * 1e3))
  report("copy / allocating and linking", copying / building, 1)
end

-- Of 1,000 young blocks, half are garbage, and the rest are chains of ten that hang from old blocks.
function sections.minor()
  local function beside(count)
    local h, random = filled(count), new_random(count)
    for i = 1, count - 1 do
      h:set(32 * (i - 1), 1, 32 * i)
    end
    h:collect { 0 }
    return function()
      local last
      for i = 0, 999 do
        local block = h:alloc(32)
        if i % 2 == 0 then
          h:set(i % 20 == 0 and 32 * random(0, count - 1) or last, 2, block)
          last = block
        end
      end
      return timed(h.minor, h, { 0 })
    end
  end
  local few, many = best_of(15, beside(100000), beside(1000000))
  print(("minor beside 100,000 old blocks %.0f us, beside 1,000,000 %.0f us"):format(few * 1e6, many * 1e6))
  report("1,000,000 / 100,000 old blocks, minor", many / few, 2)
end

function sections.scale()
  local ROUND = 20000
  -- Only the last hole serves 40 bytes, so each search passes all the others.
  local function searching(h)
    return timed(function() for _ = 1, ROUND do h:free(h:alloc(40)) end end)
  end
  -- A block anywhere is freed, merging both ways; its place is then the only one for 96 bytes.
  local function scattered(h, count)
    local random, addresses = new_random(count), {}
    for i = 1, ROUND do
      addresses[i] = 64 * random(1, count // 2 - 2)
    end
    return timed(function()
      for i = 1, ROUND do
        h:free(addresses[i])
        local low = h:alloc(64)
        h:realloc(low, 32)
        local block = h:alloc(64)
        h:realloc(block, 32)
        h:free(low)
      end
    end)
  end
  local small <close>, small_count = every_other_free(100000), 100000
  local large <close> = every_other_free(10 * small_count)
  for name, work in pairs { searching = searching, scattered = scattered } do
    local few, many = best_of(9, function() return work(small, small_count) end,
      function() return work(large, 10 * small_count) end)
    print(("%s: %.0f ns a round in 100,000 blocks, %.0f ns in 1,000,000"):format(name, few * 1e9 / ROUND,
      many * 1e9 / ROUND))
    report(("1,000,000 / 100,000 blocks, %s"):format(name), many / few, 2)
  end
  report("memory of a block", memory_of(function() return filled(1000000) end) / 1000000, 128, " B")
end

function sections.host()
  local source = require("heapsim.support.input").script(arg[0]:gsub("bench%.lua$", "json.lua"))
  local hosted, plain = best_of(9, function()
    return timed(function() assert(heapsim.host("tlsf,size=4M", { source = source }).ok) end)
  end, function() return peers.run_on_malloc(source) end)
  print(("JSON round trips hosted on tlsf %.1f ms, on malloc %.1f ms"):format(hosted * 1e3, plain * 1e3))
  report("hosted on tlsf / on malloc", hosted / plain, 1.2)
end

function sections.sites()
  local script = require("heapsim.support.input").script
  local function beside(name) return script((arg[0]:gsub("bench%.lua$", name))) end
  for _, case in ipairs {
    { "JSON round trips", source = beside "json.lua" },
    { "leak.lua", source = beside "../cases/device/leak.lua", call = "onTick" },
    { "control.lua", source = beside "../cases/device/control.lua", call = "onTick" },
    { "arithmetic", source = "local sum = 0 for i = 1, 1e6 do sum = sum + i % 7 end" },
  } do
    local function run(sites)
      local program = { source = case.source, call = case.call, times = case.call and 5000, sites = sites }
      return timed(function() assert(heapsim.host("tlsf,size=4M", program).ok) end)
    end
    local with, without = best_of(9, function() return run(true) end, function() return run(false) end)
    print(("%s with sites %.1f ms, without %.1f ms"):format(case[1], with * 1e3, without * 1e3))
    report(case[1] .. " with sites / without", with / without, 4)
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

function sections.logs()
  dofile((arg[0]:gsub("bench%.lua$", "logs.lua")))(best_of, timed, report)
end

for _, name in ipairs {
  "replay", "tags", "sizing", "calls", "host", "sites", "length", "scale", "collect", "copy", "minor", "logs",
} do
  if not only or only == name then
    sections[name]()
    collectgarbage()
  end
end
print("\n" .. text.grid(summary))
