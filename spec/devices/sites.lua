-- Sites and growth under each version of Lua, on 32-bit ARM.
local heapsim = require "heapsim"
local sites = require "spec.support.sites"
local support = require "spec.support"

local SOURCES = os.getenv "HEAPSIM_LUA_SOURCES" or error "run these specs with .ci/devices"

-- A table, a node and a slot.
for _, version in ipairs((require "spec.support.versions")) do
  local rate = version == "5.5" and 28 + 24 + 9 or 32 + (version == "5.4" and 24 or 32) + 16
  it("finds the sites and the growth in Lua " .. version, function()
    local device = require "heapsim.workloads.devices".load("spec", { lua = SOURCES .. "/" .. version, pointers = 32 })
    local function callback(name)
      return { source = support.case("device/" .. name), call = "onTick", device = device, record = true }
    end
    local failed = sites.run(callback "leak.lua", "heap4,size=64K")
    assert.same({ { file = "source", line = 4, bytes_per_call = rate } }, failed.growth)
    local plain = heapsim.host("heap4,size=64K", callback "leak.lua")
    assert.same({ plain.peak_live, plain.calls, #plain.trace }, { failed.peak_live, failed.calls, #failed.trace })
    assert.same({}, sites.run(callback "control.lua").growth)

    local result = sites.run { source = sites.COROUTINES, device = device }
    assert.equal(50, select(2, sites.bytes_at(result, 5)))
    assert.is_true(sites.bytes_at(result, 14) > 5000)
  end)
end

for _, numbers in ipairs { 32, 64 } do
  local it = require "spec.support.versions"[5] and it or pending
  it(("agrees with Lua 5.5's own count, with %d-bit numbers; needs that Lua's source"):format(numbers), function()
    local device = require "heapsim.workloads.devices".load("spec",
      { lua = SOURCES .. "/5.5", pointers = 32, numbers = numbers == 32 and 32 or nil })
    sites.agree_with_lua(device)
    sites.follow_buffers(device)
  end)
end
