-- A minor collection frees young garbage, but keeps old garbage, and the young block that this refers to.
local heapsim = require "heapsim"

local h = heapsim.list(100)
local root, old = h:name(h:alloc(10), "root"), h:name(h:alloc(10), "old")
h:set(root, 1, old)
h:minor { root } -- both survive, and so are old

h:set(old, 1, h:name(h:alloc(10), "child")) -- the barrier remembers the old block
h:name(h:alloc(10), "scratch")
h:set(root, 1, nil) -- now all but the root is garbage

local minor = h:minor { root }
print("a minor collection frees", minor.freed, "and remembered", minor.remembered)
print("a full collection frees", h:collect { root }.freed)
