-- The scripts that set up, test and count.
local support = require "spec.support"

local ROOT = support.quote(support.ROOT)

describe("the scripts #unsanitized #scripts #native", function()
  it("run the specs whatever the user's Lua paths are", function()
    local spec = support.file("one_spec.lua", 'it("loads", function() require "spec.reference" end)')
    local result = support.run(([[unset LUA_PATH_5_4 LUA_CPATH_5_4
      LUA_PATH='/nowhere/?.lua' LUA_CPATH='/nowhere/?.so' %s/spec/run %s]]):format(ROOT, support.quote(spec)))
    support.contains("1 passed, 0 failed", result.out .. result.err)
  end)

  it("refuse a HEAPSIM_LUA that is no Lua", function()
    local result = support.run("HEAPSIM_LUA=./nowhere " .. ROOT .. "/examples/run")
    assert.equal(2, result.status)
    support.contains("HEAPSIM_LUA must be Lua 5.4 or 5.5", result.err)
  end)

  it("give a step that cannot run a status of its own", function()
    local result = support.run("HEAPSIM_TRACES=nowhere " .. ROOT .. "/.ci/traces")
    assert.same({ 77, "skipped: set HEAPSIM_TRACES to their folder\n" }, { result.status, result.out })
  end)
end)
