-- A program hides a white block behind a black one while marking is under way. Without a barrier, it is lost.
local heapsim = require "heapsim"

for _, barrier in ipairs { "none", "dijkstra", "steele", "yuasa" } do
  local h = heapsim.list(100)
  for _, name in ipairs { "A", "B", "C" } do
    h:name(h:alloc(10), name)
  end
  h:set("A", 1, "B")
  h:set("B", 1, "C")

  h:begin({ "A" }, { barrier = barrier })
  h:step() -- A is black, B grey and C white
  h:set("A", 2, "C")
  h:set("B", 1, nil)
  print(("%-8s  loses %s"):format(barrier, h:finish().lost))
end
