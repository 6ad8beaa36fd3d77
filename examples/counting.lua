-- Reference counting frees a chain at once, but leaks a cycle, which only tracing finds.
local heapsim = require "heapsim"

local h = heapsim.list { size = 100, counting = true }
for _, name in ipairs { "head", "tail", "ping", "pong" } do
  h:name(h:alloc(10), name) -- with one hold
end
h:set("head", 1, "tail")
h:set("ping", 1, "pong")
h:set("pong", 1, "ping")
h:release "tail"
h:release "pong"

print("releasing the chain frees", h:release "head")
print("releasing the cycle frees", h:release "ping")
print("its counts are still", h:count "ping", h:count "pong")
print("a collection frees", h:collect().freed)
