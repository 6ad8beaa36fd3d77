-- The four fits choose four different holes for one request.
local heapsim = require "heapsim"

for _, fit in ipairs { "first", "best", "worst", "next" } do
  local h = heapsim.list { size = 100, fit = fit }
  local a, _, b, _, c, _ = h:alloc(20), h:alloc(5), h:alloc(10), h:alloc(5), h:alloc(30), h:alloc(15)
  h:free(a)
  h:free(b)
  h:free(c)
  local address = h:alloc(8)
  print(("%-5s fit  %s  alloc(8) = %d"):format(fit, h:map { width = 52 }:match "[^\n]+", address))
end
