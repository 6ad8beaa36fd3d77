-- The collectors, on large heaps.
local heapsim = require "heapsim"
local measure = require "measure"
local new_random = require "heapsim.support.random"

local best_of, report, timed = measure.best_of, measure.report, measure.timed

local sections = {}

function sections.collect()
  local count, random, tables = 1000000, new_random(1), {}
  local h <close> = heapsim.list "1G"
  for i = 1, count do
    tables[i] = { false, false }
    h:alloc(16)
  end
  for i = 1, count do
    local following, other = i % count + 1, random(1, count)
    tables[i][1], tables[i][2] = tables[following], tables[other]
    h:link(16 * (i - 1), 16 * (following - 1))
    h:link(16 * (i - 1), 16 * (other - 1))
  end
  tables = tables[1]
  local ours, luas = best_of(7, function() return timed(h.collect, h, { 0 }) end,
    function() return timed(collectgarbage) end)
  assert(tables and h:stats().allocated_blocks == count)
  print(("collecting a million blocks %.1f ms, collectgarbage() %.1f ms"):format(ours * 1e3, luas * 1e3))
  report("collect / collectgarbage()", ours / luas, 1)
end

function sections.stress()
  local roots = {}
  local h <close> = heapsim.list { size = "1G", stress = true }
  for i = 1, 10000 do
    roots[i % 10 + 1] = h:alloc(16)
    h:link(16 * (i - 1), 16 * math.max(0, i - 11))
  end
  h:set_roots(roots)
  local stressed, plain = best_of(200, function() return timed(h.alloc, h, 16) end,
    function() return timed(h.collect, h) end)
  report("alloc under stress / collect", stressed / plain, 2)
end

-- Only the hook knows the references. Along the chain, Lua just calls it and notes each block; in the random graph it
-- must follow them from a queue.
function sections.hook()
  local count, random, others = 1000000, new_random(1), {}
  local h <close> = measure.filled(count)
  for i = 1, count do
    others[i] = 32 * random(0, count - 1)
  end
  local function chain(address, mark)
    mark((address + 32) % (32 * count))
  end
  local function tangle(address, mark)
    mark((address + 32) % (32 * count))
    mark(others[address // 32 + 1])
  end
  local function mark_in_lua(trace)
    local seen, queue, last = { true }, { 0 }, 1
    local function mark(address)
      if not seen[address // 32 + 1] then
        last = last + 1
        seen[address // 32 + 1], queue[last] = true, address
      end
    end
    for i = 1, count do
      trace(queue[i], mark)
    end
  end
  local function call_in_lua(trace)
    local seen, ignore = {}, function() end
    for i = 1, count do
      seen[i] = true
      trace(32 * (i - 1), ignore)
    end
    return seen
  end
  for _, case in ipairs { { "a chain", chain, call_in_lua }, { "a random graph", tangle, mark_in_lua } } do
    local name, trace, peer = table.unpack(case)
    local ours, luas = best_of(5, function()
      local seconds = timed(function() assert(h:mark({ 0 }, { trace = trace }) == count) end)
      return seconds, h:sweep()
    end, function() return timed(peer, trace), collectgarbage() end)
    print(("marking %s through a hook takes %.0f ns a block, Lua %.0f ns"):format(name, ours * 1e9 / count,
      luas * 1e9 / count))
    report("trace hook / Lua, " .. name, ours / luas, 3)
  end
end

function sections.sweep()
  local count = 1000000
  local ours, luas = best_of(7, function()
    local h <close> = measure.filled(count)
    collectgarbage()
    return timed(function() assert(#h:sweep().freed == count) end)
  end, function()
    local tables = {}
    for i = 1, count do
      tables[i] = {}
    end
    collectgarbage()
    tables = #tables
    return timed(collectgarbage), tables
  end)
  print(("sweeping a million blocks %.1f ms, freeing as many tables %.1f ms"):format(ours * 1e3, luas * 1e3))
  report("sweep / freeing tables", ours / luas, 2.5)
end

function sections.copy()
  local count, random, others = 1000000, new_random(1), {}
  for i = 1, count do
    others[i] = 16 * random(0, count - 1)
  end
  local function build(h)
    for _ = 1, count do
      h:alloc(16)
    end
    for i = 1, count do
      h:link(16 * (i - 1), 16 * (i % count))
      h:link(16 * (i - 1), others[i])
    end
  end
  local from <close> = heapsim.list "1G"
  build(from)
  local copying, building = best_of(3, function()
    collectgarbage()
    local to
    local seconds = timed(function() to = from:copy { 0 } end)
    assert(to:stats().allocated_blocks == count)
    return seconds, to:close()
  end, function()
    local h <close> = heapsim.list "1G"
    return timed(build, h)
  end)
  print(("copying a million blocks %.1f ms, allocating and linking them %.1f ms"):format(copying * 1e3, building * 1e3))
  report("copy / allocating and linking", copying / building, 1)
end

-- Of 1,000 young blocks, half are garbage, and the rest are chains of ten that hang from old blocks.
function sections.minor()
  local function beside(count)
    local h, random = measure.filled(count), new_random(count)
    for i = 1, count - 1 do
      h:set(32 * (i - 1), 1, 32 * i)
    end
    h:collect { 0 }
    return function()
      local last
      for i = 0, 999 do
        local block = h:alloc(32)
        if i % 2 == 0 then
          h:set(i % 20 == 0 and 32 * random(0, count - 1) or last, 2, block)
          last = block
        end
      end
      return timed(h.minor, h, { 0 })
    end
  end
  local few, many = best_of(15, beside(100000), beside(1000000))
  print(("minor beside 100,000 old blocks %.0f us, beside 1,000,000 %.0f us"):format(few * 1e6, many * 1e6))
  report("1,000,000 / 100,000 old blocks, minor", many / few, 2)
end

return sections
