-- An implicit heap keeps each block's extent and state in the heap's own bytes.
local heapsim = require "heapsim"

local h = heapsim.implicit(20)

---@param heading string
local function dump(heading)
  print(("%-14s %s"):format(heading, ("%3d"):rep(20):format(h:read(0, 20):byte(1, 20))))
end

dump "new"
local first, second = h:alloc(2), h:alloc(3)
h:write(second, "ABC")
dump "two blocks"
h:free(first)
dump "first freed"
h:free(second)
dump "both merged"
