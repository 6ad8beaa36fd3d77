-- Two lists in one array of cells. A deleted cell is garbage until a collection.
local heapsim = require "heapsim"

local c = heapsim.cells(6)
c:insert("L1", 3)
c:insert("L2", 4)
c:insert("L1", 1)
c:insert("L1", 5)
c:delete("L1", 1)

c:mark()
print(tostring(c) .. "\n")
print(c:sweep())
c:expect [[
       [1] [2] [3] [4] [5] [6]
  key    3   4   1   5   -   -
  next   4  -1   5  -1   6  -1
  L1 = 1, L2 = 2, Free = 3
]]
