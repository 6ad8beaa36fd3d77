-- Copying packs the live blocks in the order in which it finds them, a shared one only once, and never visits garbage.
local heapsim = require "heapsim"

local from = heapsim.list(100)
for _, name in ipairs { "shared", "garbage", "tail", "head" } do
  from:name(from:alloc(10), name)
end
from:set("head", 1, "tail")
from:set("head", 2, "shared")
from:set("tail", 1, "shared")

local to = assert(from:copy({ "head" }, { on_copy = function(old, new) print(from:name(old), old, "->", new) end }))
to:expect [[
  name    address  size  links
  head          0    10  tail shared
  tail         10    10  shared
  shared       20    10  -
  -            30    70  -
]]
