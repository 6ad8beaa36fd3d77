-- The benchmark's Lua program: JSON round trips.
local json, records = require "dkjson", {}
for i = 1, 300 do
  records[i] = { id = i, name = "sensor " .. i, readings = { i / 3, i * 2, -i } }
end
for _ = 1, 20 do
  records = json.decode(json.encode(records))
end
