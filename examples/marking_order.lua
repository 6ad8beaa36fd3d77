-- Breadth first and depth first mark the same blocks of a tree, in different orders.
local heapsim = require "heapsim"

local h = heapsim.list(100)
for _, name in ipairs { "root", "left", "right", "leaf" } do
  h:name(h:alloc(10), name)
end
h:set("root", 1, "left")
h:set("root", 2, "right")
h:set("left", 1, "leaf")

for _, order in ipairs { "breadth", "depth" } do
  local marked = {}
  h:collect({ "root" }, { order = order, on_mark = function(address) table.insert(marked, h:name(address)) end })
  print(order, table.concat(marked, " "))
end
