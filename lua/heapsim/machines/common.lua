-- The methods that heaps and the cell machine have in common.
local collector = require "heapsim.machines.collector"
local userdata = require "heapsim.support.userdata"

local common = {}

--- Adds them to the methods that the C core made.
---@param methods table<string, function>
function common.equip(methods)
  for _, name in ipairs { "mark", "sweep", "collect", "set_roots", "reachable", "why" } do
    methods[name] = collector[name]
  end
  local copy = methods.clone
  function methods.clone(original)
    return userdata.adopt(copy(original), (userdata.state("clone", original)))
  end
end

return common
