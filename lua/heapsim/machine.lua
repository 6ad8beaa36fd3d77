-- The methods that heaps and the cell machine have in common. Tables, pictures and pages are
-- loaded when they are first used.
local collector = require "heapsim.collector"
local objects = require "heapsim.objects"

local machine = {}

local LATER = {
  expect = "heapsim.tables",
  map = "heapsim.pictures.map",
  svg = "heapsim.pictures.svg",
  dot = "heapsim.pictures.dot",
  record = "heapsim.pages.history",
  html = "heapsim.pages.steps",
}

--- Adds them to the metatable that the C core made.
---@param metatable table
function machine.equip(metatable)
  local methods = metatable.__index
  for _, name in ipairs { "mark", "sweep", "collect", "set_roots", "reachable", "why" } do
    methods[name] = collector[name]
  end
  for name, module in pairs(LATER) do
    methods[name] = function(...)
      return require(module)[name](...)
    end
  end
  local copy = methods.clone
  function methods.clone(original)
    return objects.adopt(copy(original), (objects.state("clone", original)))
  end
  objects.printed_by(metatable, function(object)
    return require("heapsim.tables").show(object)
  end)
end

return machine
