-- A pool never merges backwards. Free neighbours stay apart until a search or optimize joins them.
local heapsim = require "heapsim"

local h = heapsim.pool(96)
for _, address in ipairs { h:alloc(24), h:alloc(24), h:alloc(24) } do
  h:free(address)
end
print(h:expect "size state \n 24 free \n 24 free \n 24 free")
print("\nlargest after optimize:", h:optimize())
