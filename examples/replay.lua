-- Replays a recorded trace in too small a heap, and looks at the heap just before it fails.
local heapsim = require "heapsim"

local trace = assert(heapsim.trace.load((arg[0]:match "^.*[/\\]" or "") .. "words.rep"))
local needed = assert(trace:smallest "heap4").size
print(trace)
print(("heap4 needs %d bytes"):format(needed))

local model = "heap4,size=" .. needed - 100
local result = trace:replay(model)
print(("with 100 less, operation %d fails: %s"):format(result.failed_at, result.error))
print(trace:heap_at(model, result.failed_at - 1):map { width = 72 })
