-- Prints a transcript that must be the same on every system and under every Lua, line ends aside. Run it from the
-- top of the checkout. It starts no program, writes no file and hosts nothing: those figures are each Lua's own.
local cli = require "heapsim.cli"
local heapsim = require "heapsim"

local function command(line)
  local words = {}
  for word in line:gmatch "%S+" do
    words[#words + 1] = word
  end
  print("$ heapsim " .. line)
  assert(cli.main(words) == 0, line)
end

for name in ([[boundary_tags cells compaction copying counting fits generational incremental lazy_pool marking_order
  picture replay roots]]):gmatch "%S+" do
  command(("run examples/%s.lua"):format(name))
end

for _, model in ipairs { "list", "implicit", "freelist", "buddy", "csapp", "cells" } do
  command(("quiz %s --seed 7 --ops 20 --answers"):format(model))
end
for _, collector in ipairs { "mark-sweep", "depth-first", "copying", "counting", "incremental", "generational" } do
  command(("quiz --collector %s --seed 7 --answers"):format(collector))
end

print(heapsim.test(dofile "examples/allocators/bump.lua"))

local overlapping = dofile "examples/allocators/bump.lua"
function overlapping:free()
  self.top = math.max(0, self.top - 8)
end
print(heapsim.test(overlapping))

local trace = assert(heapsim.trace.load "examples/words.rep")
for _, model in ipairs { "tlsf,size=1M", "buddy,size=1M", "heap4,size=2K" } do
  local result = trace:replay(model)
  local utilization = ("%.14g"):format(result.utilization) -- Lua 5.5 prints more digits than 5.4
  print(model, result.ok, result.footprint, result.fingerprint, utilization, result.error)
end
