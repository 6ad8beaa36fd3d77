-- Lua programs in a heap.
local heapsim = require "heapsim"
local measure = require "measure"
local peers = require "peers"

local best_of, report, timed = measure.best_of, measure.report, measure.timed

local sections = {}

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

return sections
