local heapsim = require "heapsim"
local support = require "spec.support"

local contains = support.contains

describe("sizing a trace", function()
  local trace = support.trace(support.random_rep(3, 2000, 100))

  for _, model in ipairs { "list,fit=next", "list,fit=worst", table.unpack(support.ALIGNED) } do
    it(("on %s reports just what the sizes tried have shown"):format(model), function()
      local tried = {}
      local found = trace:smallest(model, { progress = function(size) tried[size] = true end })
      assert.is_true(tried[found.size] and tried[found.safe])
      assert.is_false(trace:replay(model .. ",size=" .. found.size - found.step).ok)
      for size in pairs(tried) do
        local ok = trace:replay(model .. ",size=" .. size).ok
        assert.is_true(size < found.size and not ok or size >= found.safe and ok or size == found.size and ok
          or size > found.size and size < found.safe)
      end
    end)
  end

  it("sees past a size that works by luck", function()
    local found = require("heapsim.workloads.sizing.search").search("list", { step = 4 }, {
      least = 200, first = 200, precision = 64,
      run = function(model)
        local size = tonumber(model:match "%d+$")
        return { ok = size >= 312 or size >= 280 and size <= 296, footprint = 300 }
      end,
    })
    assert.same({ 280, 312, 4 }, { found.size, found.safe, found.step })
  end)

  it("says so if no heap will do", function()
    contains("no list heap of up to", select(2, support.trace "a 1 9000000000000000":smallest "list"))
  end)
end)

describe("sizing a program", function()
  it("finds a heap near its needs, silently", function()
    local program = { source = "local kept = ('x'):rep(50000) print(#kept)", output = false }
    local found = heapsim.smallest("heap4", program)
    local peak = heapsim.host("heap4,size=1M", program).peak_live
    assert.is_true(found.size <= found.safe and found.size > 100000 and found.safe < 1.2 * peak)
    assert.is_true(heapsim.host("heap4,size=" .. found.safe + found.step, program).ok)
  end)

  it("counts a heap as too small if the program catches running out", function()
    local job = "function() local t = {} for i = 1, 20000 do t[i] = i end end"
    for _, form in ipairs { "pcall(%s)", "coroutine.resume(coroutine.create(%s))" } do
      assert.is_true(heapsim.smallest("tlsf", { source = form:format(job) }).size > 32768 * 16)
    end
  end)

  it("gives the error of one that no heap can mend", function()
    assert.same({ nil, "source:1: boom" }, { heapsim.smallest("tlsf", { source = "error 'boom'" }) })
  end)
end)
