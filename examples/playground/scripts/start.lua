-- Why does a request fail while memory is free? Press Run.
local heapsim = require "heapsim"

local h = heapsim.list(100)
h:name(assert(h:alloc(20)), "A")
h:name(assert(h:alloc(30)), "B")
h:name(assert(h:alloc(20)), "C")
h:name(assert(h:alloc(30)), "D")
h:link("A", "C")             -- A refers to C

h:collect { "A" }            -- A is the only root, so B and D are garbage
print(h)

local _, why = h:alloc(50)   -- 60 bytes are free, but in two holes
print(why)

-- Try h:compact() at the prompt, and then h:alloc(50).
