local heapsim = require "heapsim"
local support = require "spec.support"

describe("a failure of the k-th allocation, for every k, is a clean error with no leak: #slow", function()
  for _, subject in ipairs {
    "cells", "traces", "logs", "sites", "pictures", "collectors", "counting", "dijkstra", "steele",
    "yuasa", "none", "allocator", "fit", "indexed_fit", "weak", "stress", "hidden", table.unpack(heapsim.models),
  } do
    for _, target in ipairs { "system", "system from then on", "lua" } do
      it(("%s, %s"):format(subject, target), function()
        local injected = support.output(("cd %s && %s spec/faults/inject.lua '%s' %s"):format(
          support.quote(support.ROOT), support.LUA, target, subject))
        assert.is_true(tonumber(injected) > 10)
      end)
    end
  end
end)
