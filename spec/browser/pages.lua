-- Writes the pages that pages.test.js opens, and expected.json with what they must show.
local heapsim = require "heapsim"
local json = require "dkjson"

local root, expected = arg[1], { hostile = [[</script><b id='x'>"&amp;\N]], steps = {} }

local function write(name, content)
  local file <close> = assert(io.open(name, "wb"))
  assert(file:write(content))
end

local function command(format, ...)
  local _, _, status = os.execute(("heapsim " .. format .. " >command.log 2>&1"):format(...))
  assert(status < 2, format)
end

local h, random, held = heapsim.implicit { size = 400, fit = "best" }:record(), require "heapsim.support.random"(1), {}
for step = 1, 41 do
  expected.steps[step] = h:blocks()
  if #held > 2 and random(1, 5) <= 2 then
    h:free(table.remove(held, random(1, #held)))
  else
    held[#held + 1] = h:alloc(random(10, 70))
  end
end
expected.steps[42] = h:blocks()
write("random.html", h:html())

h = heapsim.csapp { size = 160, list = "lifo" }:record()
held = { h:alloc(16), h:alloc(8), h:alloc(24), h:alloc(8) }
h:free(held[1])
h:free(held[3])
write("listed.html", h:html())

local text = expected.hostile
h = heapsim.list(100):record()
h:write(h:alloc(90), text)
h:collect { [text] = 0 }
local c = heapsim.cells { lists = { text } }:record()
c:insert(text, 1)
write("hostile.html", h:html { title = text })
write("hostile-cells.html", c:html())
write("hostile.svg", h:svg { title = text })
write("hostile-cells.svg", c:svg())
write("hostile.dot", h:dot { [text] = 0 })
assert(os.execute "dot -Tsvg hostile.dot -o hostile-dot.svg")

local collections = dofile(root .. "/spec/support/collections.lua")
for _, name in ipairs { "marking", "copying", "counting", "generational" } do
  write(name .. ".html", collections[name]():html())
end
for _, barrier in ipairs { "dijkstra", "none" } do
  write(barrier .. ".html", collections.incremental(barrier):html())
end
h = collections.graph("", "AB", "AB")
h:name("B", text)
h:copy { [text] = text }
h:begin { [text] = text }
write("hostile-names.html", h:html())
write("hostile-names.svg", h:svg())

-- A million operations, in waves, under a name that would be markup.
local lines = {}
for i = 0, 499999 do
  lines[#lines + 1] = ("a %d %d\n"):format(i, 8 + i * 7919 % (20 + i % 90000 // 200))
  lines[#lines + 1] = i >= 3000 and ("f %d\n"):format(i - 3000 + (i % 2 == 0 and 1 or -1)) or "f -1\n"
end
write("<b>.rep", table.concat(lines))

-- Ten callers, of which the largest is markup. The small blocks of the last are left between the holes of the others.
lines = { "= Start\n", ("@ %s + 0x10 0x4000\n"):format((text:gsub(" ", "_"))) }
for i = 1, 400 do
  lines[#lines + 1] = ("@ caller%d + 0x%x00 0x%x\n@ keeper + 0x%x10 0x8\n"):format(i // 51, i, 100 - i // 10, i)
end
for i = 201, 400 do
  lines[#lines + 1] = ("@ caller0 - 0x%x00\n"):format(i)
end
write("callers.log", table.concat(lines) .. "@ caller0 + 0x20 0x800\n")

write("failing.lua", "local a, b = heapsim.pool(200), heapsim.list(9)\na:alloc(20)\nb:expect 'size\\n8'\n")
local lab = assert(io.open(root .. "/spec/cases/allocators/mm.c")):read "a"
write("mm.c", (lab:gsub("#define BUG 0", "#define BUG 2")))
command "test mm.c --runs 20 --html fault.html"
command "run failing.lua --html failing.html"
command("run %q --html compaction.html", root .. "/examples/compaction.lua")
command("run %q --html cells.html", root .. "/examples/cells.lua")
command "replay '<b>.rep' --model tlsf --model buddy,size=900K --html replay.html"
command "replay callers.log --model list,size=52K --model tlsf --html sites.html"
command("host %q --size 90K --html host.html", root .. "/examples/logger.lua")
write("expected.json", json.encode(expected))
