-- heapsim: simulated heaps, a mark-sweep collector, and real workloads to run on them.
-- meta.lua describes everything that this module offers.
local cells = require "heapsim.cells"
local collector = require "heapsim.collector"
local core = require "heapsim.core"
local heap = require "heapsim.heap"
local host = require "heapsim.host"
local results = require "heapsim.results"
local trace = require "heapsim.trace"

core.attach(debug.getinfo(1, "S").source:match "^(.*[/\\])init%.lua$" or "", collector.reclaim)

local heapsim = {
  new = heap.new,
  cells = cells.new,
  host = host.run,
  smallest = host.smallest,
  trace = results.described({ load = trace.load }, 'heapsim.trace: try heapsim.help "load"'),
  models = results.wrap(core.models),
}

for _, name in ipairs(core.models) do
  heapsim[name] = heap.constructor(name)
end

---@param topic? string
---@return string
function heapsim.help(topic)
  return require("heapsim.help")(topic)
end

return results.described(heapsim, "heapsim: try heapsim.help()")
