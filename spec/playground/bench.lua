-- Times a replay and a collection natively and as WebAssembly, in turn. In there, it only prints its times.
local heapsim = require "heapsim"
local NAMES, inside = { "first-fit replay", "tlsf replay", "collection" }, string.packsize "T" == 4

local function times()
  local trace <close> = assert(heapsim.trace.load(inside and "logger.rep" or "build/playground/logger.rep"))
  local h <close>, random, count = heapsim.list "1G", require "heapsim.support.random"(1), 1000000
  for _ = 1, count do
    h:alloc(16)
  end
  for i = 1, count do
    h:link(16 * (i - 1), 16 * (i % count))
    h:link(16 * (i - 1), 16 * random(0, count - 1))
  end
  local best, tlsf = {}, "tlsf,size=" .. trace:replay("tlsf").size
  for i, work in ipairs {
    function() return trace:replay("list,header=8,align=8,size=1G").ok end,
    function() return trace:replay(tlsf).ok end,
    function() return #h:collect { 0 }.freed == 0 end,
  } do
    for _ = 1, 15 do
      local started = os.clock()
      assert(work())
      best[i] = math.min(best[i] or math.huge, os.clock() - started)
    end
  end
  return best
end

if inside then
  return print(table.concat(times(), " "))
end
local native = times()
local wasm <close> = io.popen
  "node build/playground/wasm.cjs spec/playground/bench.lua logger.rep=build/playground/logger.rep"
for i, name in ipairs(NAMES) do
  local ratio = assert(wasm:read "n") / native[i]
  print(("%-18s WebAssembly / native  %.2f x  target 3 x  %s"):format(name, ratio, ratio <= 3 and "met" or "MISSED"))
end
