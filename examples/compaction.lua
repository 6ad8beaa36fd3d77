-- A request fails from fragmentation, and succeeds after compaction. To step through it:
--   heapsim run examples/compaction.lua --html compaction.html
local heapsim = require "heapsim"

local h = heapsim.implicit()
local list, draft, name, _ = h:alloc(18), h:alloc(26), h:alloc(16), h:alloc(20)
h:write(list, "list")
h:write(name, "name")
h:link(list, name)
h:free(draft)
h:collect { stack = list }

print(h:alloc(70))
local moved = h:compact { stack = list }
print("moved", moved)
print(h:alloc(70), h:read(moved[name], 4))
