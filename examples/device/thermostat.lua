-- luacheck: globals onTick, read globals readSensor setRelay log
-- The firmware runs this once, and then calls onTick ten times a second.
local TARGET, BAND, WINDOW = 21, 0.5, 16

local rooms, ticks = {}, 0
for channel, name in ipairs { "hall", "kitchen", "study" } do
  rooms[channel] = { name = name, readings = {}, heating = false }
end

local function mean(readings)
  local sum = 0
  for _, reading in ipairs(readings) do
    sum = sum + reading
  end
  return sum / #readings
end

function onTick()
  for channel, room in ipairs(rooms) do
    room.readings[ticks % WINDOW + 1] = readSensor(channel)
    local temperature = mean(room.readings)
    room.heating = temperature < TARGET + (room.heating and BAND or -BAND)
    setRelay(channel, room.heating)
    log(string.format("%s: %.1f, heating %s", room.name, temperature, room.heating and "on" or "off"))
  end
  ticks = ticks + 1
end
