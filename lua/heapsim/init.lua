-- heapsim: simulated heaps, their collectors, and real workloads to run on them.
-- meta.lua describes everything that this module offers.
local cells = require "heapsim.machines.cells"
local collector = require "heapsim.machines.collector"
local core = require "heapsim.core"
local errors = require "heapsim.support.errors"
local heap = require "heapsim.machines.heap"
local on_demand = require "heapsim.support.on_demand"
local results = require "heapsim.support.results"
local userdata = require "heapsim.support.userdata"

core.attach(debug.getinfo(1, "S").source:match "^(.*[/\\])init%.lua$" or "", {
  reclaim = collector.reclaim, allocated = on_demand("heapsim.machines.stress", "allocated"),
  swept = on_demand("heapsim.machines.stress", "explain"), hint = errors.hint,
})

-- The views, by the function that each supplies. Like the tools, they are loaded on first use.
local VIEWS = {
  show = "heapsim.tables",
  expect = "heapsim.tables",
  given = "heapsim.tables",
  words = "heapsim.tables",
  map = "heapsim.pictures.map",
  svg = "heapsim.pictures.svg",
  dot = "heapsim.pictures.dot",
  record = "heapsim.pages.history",
  html = "heapsim.pages.steps",
}

local save = on_demand "heapsim.pictures.save"

--- Lets a picture's method take a path before its other arguments.
local function savable(name, draw)
  return function(machine, ...)
    if type((...)) == "string" then
      return save(name, draw, machine, ...)
    end
    return draw(machine, ...)
  end
end

for name, module in pairs(VIEWS) do
  local view = on_demand(module, name)
  view = (name == "svg" or name == "dot" or name == "html") and savable(name, view) or view
  for _, metatable in ipairs { core.Heap, core.Cells } do
    if name == "show" then
      userdata.printed_by(metatable, view)
    elseif name ~= "words" or metatable == core.Heap then
      metatable.__index[name] = view
    end
  end
end

local heapsim = {
  _VERSION = "0.2.0",
  new = heap.new,
  cells = cells.new,
  allocator = on_demand "heapsim.workloads.allocators",
  test = on_demand "heapsim.testing",
  host = on_demand("heapsim.workloads.host", "run"),
  smallest = on_demand "heapsim.workloads.sizing.program",
  help = on_demand "heapsim.support.help",
  trace = results.described({ load = on_demand("heapsim.workloads.trace", "load") },
    'heapsim.trace: try heapsim.help "load"'),
  models = results.wrap(core.models),
}

for _, name in ipairs(core.models) do
  heapsim[name] = heap.constructor(name)
end

results.described(heapsim, "heapsim: try heapsim.help()")

-- Only a name that is not found gets as far as errors.missing, so a method costs no more for it.
for _, metatable in ipairs { core.Heap, core.Cells, core.Trace } do
  setmetatable(metatable.__index, { __index = errors.missing })
end
for owner, instead in pairs { [heapsim] = "heapsim.list(100)", [heapsim.trace] = "heapsim.trace.load(path)" } do
  getmetatable(owner).__index = errors.missing
  getmetatable(owner).__call = function() errors.raise("heapsim", "this is a table of functions; try %s", instead) end
  for name, action in pairs(owner) do
    owner[name] = type(action) ~= "function" and action or function(first, second, ...)
      if rawequal(first, owner) then
        errors.raise(name, "call this with a dot, not a colon")
      end
      return action(first, second, ...)
    end
  end
end

return heapsim
