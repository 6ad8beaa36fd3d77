-- A recorded heap for each collector, which shows its point. The specs and the browser's tests share them.
local heapsim = require "heapsim"

--- A heap with a block for each letter, and fields from words such as "ABC": A refers to B and C.
local function graph(options, letters, fields)
  local h = heapsim.new("list,size=100" .. options)
  for name in letters:gmatch "." do
    h:name(h:alloc(10), name)
  end
  for from, targets in fields:gmatch "(%a)(%S+)" do
    for field, to in targets:gmatch "()(%a)" do
      h:set(from, field, to)
    end
  end
  return h:record()
end

local collections = { graph = graph }

function collections.marking()
  local h = graph("", "ABCDEF", "ACC B-D CE FB")
  h:collect({ stack = "A", globals = "E", register = "C" }, { order = "depth" })
  return h
end

function collections.copying(order)
  local h = graph("", "ABCDEF", "BDF DFB EC FA")
  return h, h:copy({ x = "D", y = "B" }, { order = order })
end

function collections.counting()
  local h = graph(",counting=true", "ABCDE", "ABC BC DE ED")
  for name in ("BCDEA"):gmatch "." do
    h:release(name)
  end
  h:collect()
  return h
end

function collections.incremental(barrier)
  local h = graph("", "ABCD", "AB BC")
  h:begin({ stack = "A" }, { barrier = barrier })
  h:step()
  h:set("A", 2, "C")
  h:set("B", 1, nil)
  h:finish()
  return h
end

function collections.generational()
  local h = graph("", "ABC", "ABC")
  h:collect { stack = "A" }
  h:name(h:alloc(10), "D")
  h:name(h:alloc(10), "E")
  h:set("B", 1, "D")
  h:set("A", 2, nil)
  h:minor { stack = "A" }
  return h
end

return collections
