-- luacheck: globals readSensor setRelay log
-- Stand-ins for the firmware's C functions. The readings swing far enough to take every branch.
local tick = 0

function readSensor(channel)
  tick = tick + 1
  return 20 + channel + 6 * math.sin(tick / 50)
end

function setRelay() end
function log() end
