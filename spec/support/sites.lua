-- What sites must do under every Lua: the specs for this machine's, or for a device's.
local heapsim = require "heapsim"

local sites = {}

function sites.bytes_at(result, line, file)
  for _, site in ipairs(result.sites) do
    if site.line == line and site.file == (file or "source") then
      return site.bytes, site.blocks
    end
  end
  return 0, 0
end

--- Runs a program with sites, and checks that they add up.
function sites.run(program, model)
  program.sites = true
  local result, sum = heapsim.host(model or "tlsf,size=2M", program), 0
  for _, site in ipairs(result.sites) do
    sum = sum + site.bytes
  end
  require "luassert".equal(result.live, sum)
  return result
end

--- Compares with collectgarbage "count". Every part of a table is as full after 2,048 calls as after 1,024.
function sites.agree_with_lua(device)
  local assert = require "luassert"
  for _, body in ipairs {
    "t[n] = n", "t[-n] = true", "t[n] = { at = n }", "t[n] = { n, n, n }", "t[n] = function() return n, t end",
    "t.count = n t[n] = n", "t[n] = n t[-n] = n", "t[n] = n local _ = { n, n }, { n, n, n, n }",
  } do
    local source = "local t, n = {}, 0 function f() n = n + 1 " .. body .. " end "
    local _, counted = require "spec.support".hosted("tlsf,size=2M", { device = device, source = source .. [[
      local function count()
        for _ = 1, 1024 do f() end
        for _ = 1, 8 do collectgarbage() end
        return collectgarbage "count"
      end
      local before = count() io.write(count() - before)]] })
    local rate = 0
    for _, row in ipairs(sites.run { source = source, call = "f", device = device }.growth) do
      rate = rate + row.bytes_per_call
    end
    assert.near(tonumber(counted), rate, 0.1, body)
  end
  local result, counted = require "spec.support".hosted("tlsf,size=2M", { device = device, source = [[
    local t, s = {}, "x" for i = 1, 999 do t[i], t[-i] = { i }, "k" .. i end
    for _ = 1, 16 do s = s .. s end
    collectgarbage() collectgarbage "stop"
    s = s .. s .. s .. s
    local bytes = collectgarbage "count" * 1024 s = nil collectgarbage() io.write(bytes)]] })
  assert.equal(tonumber(counted), result.peak_live)
end

--- Lua 5.5 keeps such a string's text in a block of its own, which it frees by another way, and does not count.
function sites.follow_buffers(device)
  local assert = require "luassert"
  local function run(body, on)
    return heapsim.host("tlsf,size=4M", { call = "f", times = 200, sites = on, device = device,
      source = "local t, n = {}, 0 function f() n = n + 1 " .. body .. " end" })
  end
  assert.near(9000 + 45, run("t[n] = ('x'):rep(9000)", true).growth[1].bytes_per_call, 15)
  local ring = "t[n % 3 + 1] = ('x'):rep(9000):gsub('x', 'yz')"
  local watched = run(ring, true)
  assert.same({ true, {}, run(ring, false).peak_live }, { watched.ok, watched.growth, watched.peak_live })
end

sites.COROUTINES = [[
  kept = {}
  local inner = coroutine.wrap(function()
    for i = 1, 50 do
      kept[i] = false
      local made = {}
      kept[i] = made
      coroutine.yield()
    end
  end)
  local function deep(n) return n > 0 and 1 + deep(n - 1) or 0 end
  local outer = coroutine.create(function()
    for _ = 1, 50 do inner() end
    deep(150)
    kept.text = ("x"):rep(5000)
  end)
  assert(coroutine.resume(outer))
  kept.last = ("y"):rep(100000)
]]

return sites
