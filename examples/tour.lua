-- A short tour: allocate, collect, fail with memory still free, compact, and size a real program.
local heapsim = require "heapsim"

local h = heapsim.list(100)

---@param heading string
local function show(heading)
  print(("%s\n\n%s\n"):format(heading, h:map { width = 52 }))
end

local stack, cache, node, scratch = h:alloc(10), h:alloc(30), h:alloc(20), h:alloc(40)
h:link(stack, node)
h:link(cache, scratch)
h:link(scratch, cache)
show "1. Four blocks fill a heap of 100 bytes. The first refers to the third; the other two form a cycle."

local report = h:collect(function(mark) mark(stack) end)
show(("2. With the first block as its root, the collector frees %s."):format(report.freed))
print(tostring(h:expect [[
  address  size  state
        0    10  allocated
       10    30  free
       40    20  allocated
       60    40  free
]]) .. "\n")

local _, message, reason = h:alloc(50)
print(("3. A request fails, although enough is free: the heap is %s.\n\n%s\n"):format(reason, message))

h:compact { stack }
show(("4. After compaction, the same request gets address %d."):format(h:alloc(50)))

print "5. How large a heap does Lua need to keep a thousand strings?\n"
local program = { source = "local kept = {} for i = 1, 1000 do kept[i] = 'reading ' .. i end" }
for _, model in ipairs { "heap4", "tlsf", "buddy" } do
  print(("%-6s %4d KiB"):format(model, math.ceil(assert(heapsim.smallest(model, program)).safe / 1024)))
end
print "\nNext: examples/run examples/fits.lua, or examples/run lua and then heapsim.help()"
