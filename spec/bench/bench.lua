-- Measures heapsim against its peers. Usage: bench.lua --list | --only SECTION TRACE...
package.path = arg[0]:gsub("bench%.lua$", "?.lua;") .. package.path
local measure = require "measure"
local text = require "heapsim.support.text"

local sections = {}
for _, module in ipairs { "replays", "heaps", "collectors", "hosting", "logs", "allocators" } do
  for name, section in pairs(require(module)) do
    sections[name] = section
  end
end

local names = text.sorted_keys(sections)
if arg[1] == "--list" then
  return print(table.concat(names, "\n"))
end
table.remove(arg, 1)
local section = sections[table.remove(arg, 1)]
if not section then
  io.stderr:write("the sections are ", table.concat(names, ", "), "\n")
  os.exit(2)
end
section()
print(text.grid(measure.summary) .. "\n")
