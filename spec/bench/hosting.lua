-- Lua programs in a heap.
local heapsim = require "heapsim"
local measure = require "measure"
local peers = require "peers"

local best_of, report, timed = measure.best_of, measure.report, measure.timed

local sections = {}

local function beside(name)
  return require("heapsim.support.input").script((arg[0]:gsub("bench%.lua$", name)))
end

function sections.host()
  local source = beside "json.lua"
  local hosted, plain = best_of(9, function()
    return timed(function() assert(heapsim.host("tlsf,size=4M", { source = source }).ok) end)
  end, function() return peers.run_on_malloc(source) end)
  print(("JSON round trips hosted on tlsf %.1f ms, on malloc %.1f ms"):format(hosted * 1e3, plain * 1e3))
  report("hosted on tlsf / on malloc", hosted / plain, 1.2)
end

function sections.sites()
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

-- The first round builds the runner, so it is never the best.
function sections.device()
  local sources = os.getenv "HEAPSIM_LUA_SOURCES"
  if not sources then
    return print "device: left out, since it needs a cross compiler; use spec/bench/run --only device"
  end
  local function size_on(device)
    local program = { source = beside "../cases/device/control.lua", call = "onTick", device = device,
      libs = { "base", "table", "string", "math" } }
    local started = peers.now()
    assert(heapsim.smallest("heap4", program))
    return peers.now() - started
  end
  for _, version in ipairs { "5.3", "5.4" } do
    local device = { lua = sources .. "/" .. version, pointers = 32, numbers = 32 }
    local with, without = best_of(5, function() return size_on(device) end, size_on)
    print(("sizing control.lua on Lua %s for ARM %.0f ms, with no device %.0f ms"):format(version, with * 1e3,
      without * 1e3))
    report(("sizing on Lua %s for ARM / with no device"):format(version), with / without, 20)
  end
end

return sections
