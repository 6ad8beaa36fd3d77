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
