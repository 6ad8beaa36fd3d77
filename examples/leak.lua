-- luacheck: globals onTick
-- A callback that keeps an event for ever. Try: heapsim host examples/leak.lua --size 64K --call onTick
local events, ticks = {}, 0

function onTick()
  ticks = ticks + 1
  events[#events + 1] = { at = ticks }
  return ("-"):rep(200 + ticks % 300)
end

print "ready"
