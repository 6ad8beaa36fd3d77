-- A data logger to size. It is plain Lua and knows nothing of heapsim:
--   heapsim size examples/logger.lua
local RECENT, BATCH = 200, 50

local recent, sent = {}, 0
for tick = 1, tonumber(arg[1]) or 2000 do
  recent[tick % RECENT + 1] = { tick = tick, volts = 11 + tick % 17 / 10, note = ("ok "):rep(tick % 9) .. tick }
  if tick % BATCH == 0 then
    local lines = {}
    for _, sample in pairs(recent) do
      lines[#lines + 1] = ("%d,%.1f,%s"):format(sample.tick, sample.volts, sample.note)
    end
    sent = sent + #table.concat(lines, "\n")
  end
end
print(("sent %d bytes"):format(sent))
