-- Who holds a hosted program's memory, and what grows. devices/sites.lua has the other versions of Lua.
local heapsim = require "heapsim"
local sites = require "spec.support.sites"
local support = require "spec.support"

local run, bytes_at = sites.run, sites.bytes_at
local LEAK, CONTROL = support.case "device/leak.lua", support.case "device/control.lua"

-- The bytes of a table, of a slot in its array, and of what leak.lua keeps: a table, its field and its slot.
local NEWER = _VERSION ~= "Lua 5.4"
local TABLE, SLOT = NEWER and 48 or 56, NEWER and 9 or 16
local RATE = TABLE + 24 + SLOT

local function growth(body, times)
  local source = "local t, n, s = {}, 0, ''\nfunction f() n = n + 1\n" .. body .. "\nend"
  local result = run { source = source, call = "f", times = times }
  assert.is_true(result.ok, result.error)
  return result.growth
end

describe("a program's sites", function()
  it("are absent unless asked for", function()
    local result = heapsim.host("tlsf,size=1M", { source = LEAK, call = "onTick" })
    assert.same({}, { result.sites, result.growth, result.live, result.calls_left })
  end)

  it("are those at the peak, with rows for the state and the code", function()
    local result = run { source = "local s = ('x'):rep(900)\ns = nil collectgarbage()\nlocal t = {}" }
    assert.equal(result.peak_live, result.live)
    assert.is_true(bytes_at(result, 1) > 900)
    assert.equal(0, (bytes_at(result, 3)))
    assert.equal("state", result.sites[1].what)
    assert.same({ "code", "source" }, { result.sites[3].what, result.sites[3].file })
  end)

  it("follow coroutines, and give a constructor its own line", function()
    for _, max_steps in ipairs { false, 1e6 } do
      local result = run { source = sites.COROUTINES, max_steps = max_steps or nil }
      assert.equal(50, select(2, bytes_at(result, 5)))
      assert.is_true(bytes_at(result, 14) > 5000)
    end
  end)

  it("name a required file in full", function()
    local base = os.tmpname()
    local path = base .. ("-long"):rep(15)
    finally(function() os.remove(base) os.remove(path) end)
    assert(io.open(path, "w")):write("\nreturn ('x'):rep(9000)"):close()
    local result = run { source = "package.path = ... require 'm'", args = { path } }
    assert.is_true(bytes_at(result, 2, path) > 9000)
  end)

  it("add up at a failure in any phase, and the recorded trace ends with it", function()
    for size = 200, 40000, 997 do
      local result = run({ source = LEAK, call = "onTick", record = true }, "heap4,size=" .. size)
      assert.is_table(result.shortage)
      assert.equal(result.reason == "fragmented", result.pins ~= nil)
      assert.equal(#result.trace, result.trace:replay("heap4,size=" .. size).failed_at)
    end
  end)

  it("come back from a replay of the recorded trace", function()
    local result = run { source = LEAK, call = "onTick", times = 50, record = true }
    assert.same(result.sites, result.trace:replay("tlsf", { sites = true }).sites)
  end)

  it("travel beside a .rep file, as they do from a device, and are refused if cut short", function()
    local core, path = require "heapsim.core", support.folder() .. "/saved.rep"
    local result = run { source = LEAK, call = "onTick", times = 50, record = true }
    assert(result.trace:save(path))
    local saved, bytes = heapsim.trace.load(path), core.packed_sites(result.trace)
    assert.is_nil(core.packed_sites(saved))
    support.raises("sites are damaged", core.take_sites, heapsim.trace.load(path), bytes:sub(1, 20))
    core.take_sites(saved, bytes)
    assert.same(result.sites, saved:replay("tlsf", { sites = true }).sites)
  end)

  it("name the pins of a fragmented failure", function()
    local result = run({ libs = { "base", "string" }, source = [[
      local small, large = {}, {} for i = 1, 40 do small[i], large[i] = false, false end
      for i = 1, 40 do large[i] = ("x"):rep(1000)
        small[i] = ("y"):rep(200) end
      large = nil collectgarbage()
      local s = ("z"):rep(1000) s = s .. s .. s .. s .. s .. s .. s .. s .. s .. s .. s .. s]] }, "heap4,size=66000")
    assert.equal("fragmented", result.reason)
    assert.is_true(#result.pins > 0)
    for _, pin in ipairs(result.pins) do
      assert.is_true(pin.extent > pin.size)
      assert.is_true(pin.line ~= 3 or pin.size == (NEWER and 233 or 225))
    end
  end)

  it("change no figure, and run no finalizer early or twice", function()
    local source = [[
      local n, weak, meta = 0, setmetatable({}, { __mode = "v" }), {}
      function meta.__gc() io.write(n, " ") end
      function f() n = n + 1 weak[n % 8 + 1] = setmetatable({}, meta) io.write(weak[1] and "+" or "-") end]]
    local function figures(on)
      local result, output = support.hosted("heap4,size=1M", { source = source, call = "f", sites = on })
      return { result.peak_live, result.footprint, output }
    end
    assert.is_true(table.concat(figures(false), " ") == table.concat(figures(true), " "))
  end)
end)

describe("growth", function()
  it("traces leak.lua to line 4: a table, its field and its slot", function()
    for _, times in ipairs { 100, 513, 1000, 1024, 5000 } do
      assert.same({ { file = "source", line = 4, bytes_per_call = RATE } },
        run { source = LEAK, call = "onTick", times = times }.growth)
    end
    local failed = run({ source = LEAK, call = "onTick", times = 5000 }, "tlsf,size=64K")
    assert.same({ 4, RATE }, { failed.growth[1].line, failed.growth[1].bytes_per_call })
    assert.is_true(bytes_at(failed, 4) >= RATE * (failed.calls - 1))
    assert.is_nil(failed.calls_left)
  end)

  it("is empty for what fills and then stays level, or is emptied again", function()
    for _, times in ipairs { 100, 1000, 1030, 5000 } do
      assert.same({}, run { source = CONTROL, call = "onTick", times = times }.growth)
    end
    assert.same({}, growth "t[(n - 1) % 600 + 1] = n")
    assert.same({}, growth "t[n % 800 + 1] = {}")
    assert.same({}, growth "t[n] = {} t[n - 50] = nil")
    assert.same({}, growth "setmetatable(t, { __mode = 'k' })[{}] = n")
    for period = 2, 300, 7 do
      assert.same({}, growth(("t[#t + 1] = {} if n %% %d == 0 then t = {} end"):format(period)), period)
    end
  end)

  it("is empty for a ring of random strings whose bytes happen to rise four times", function()
    for slots, seed in pairs { [1] = 153, [8] = 213, [30] = 11, [100] = 47, [300] = 78 } do
      local source = "local t, n = {}, 0 function f() n = n + 1 t[n % ... + 1] = ('x'):rep(math.random(200)) .. n end"
      assert.same({}, run { source = source:gsub("%.%.%.", slots), call = "f", seed = seed }.growth, slots)
    end
  end)

  it("counts an array or a hash that doubles by its slots, and a string by its bytes", function()
    for body, rate in pairs {
      ["t[n] = n"] = SLOT, ["table.insert(t, n)"] = SLOT, ["t[-n] = true"] = 24, ["s = s .. 'abc'"] = 3,
      ["if n % 2 == 0 then t[#t + 1] = n else\nt[#t + 1] = n end"] = SLOT,
    } do
      local found = growth(body)
      assert.same({ 1, rate }, { #found, found[1].bytes_per_call }, body)
    end
    assert.near((TABLE + SLOT) / 100, growth "if n % 100 == 0 then t[#t + 1] = {} end"[1].bytes_per_call, 0.15)
  end)

  it("is what Lua counts itself", function() sites.agree_with_lua() end)

  it("follows strings that were made in a buffer", function() sites.follow_buffers() end)

  it("lists the steepest site first", function()
    local found = growth("t.a = { t.a }\nt.b = { t.b, 1, 2, 3 }", 200)
    assert.same(NEWER and { 4, 88, 3, 61 } or { 4, 120, 3, 72 },
      { found[1].line, found[1].bytes_per_call, found[2].line, found[2].bytes_per_call })
  end)

  it("gives no verdict on fewer than five calls", function()
    assert.is_nil(growth("t[n] = {}", 4))
    assert.equal(1, #growth("t[n] = {}", 5))
  end)

  it("estimates the calls that the heap has left, fragmentation aside", function()
    for _, model in ipairs { "tlsf,size=64K", "heap4,size=100K", "tlsf,size=300K", "heap4,size=1M" } do
      local lasted = heapsim.host(model, { source = LEAK, call = "onTick", times = 1e5, collect = true }).calls
      assert.near(lasted, 100 + run({ source = LEAK, call = "onTick", times = 100 }, model).calls_left, lasted / 10)
    end
  end)

  it("is printed by the command with the failure, or as a warning for a run that fits", function()
    local function host(options)
      return support.run("heapsim host leak.lua --model heap4 --size 64K --call onTick " .. options,
        { ["leak.lua"] = LEAK }).out
    end
    local failed, fitting = host "--times 5000", host "--times 100"
    -- Lua 5.5 needs room for both arrays while one doubles.
    assert.matches("^[^\n]*\nout of memory at leak.lua:" .. (NEWER and "4\n" or "5\n  in use [^\n]*%(9%d%%%)"), failed)
    assert.matches("blocks  where\n[ %d,%%]+leak.lua:4 +history%[#history %+ 1%]", failed)
    assert.matches("\n +" .. RATE .. "  leak.lua:4  history", failed)
    assert.matches("no bound; this heap holds at most about %d+ more calls", fitting)
    assert.is_nil(fitting:find "who holds")
    support.contains("live at the peak", host "--times 100 --sites")
    local json = require("dkjson").decode(host "--times 5000 --json")
    assert.same({ 4, RATE }, { json.sites[1].line, json.growth[1].bytes_per_call })
  end)

  it("tells sizing for how many calls a size is safe", function()
    local sizing = heapsim.smallest("heap4", { source = LEAK, call = "onTick", times = 100 })
    assert.same({ 100, 4 }, { sizing.calls, sizing.growth[1].line })
    local lasted = run({ source = LEAK, call = "onTick", times = 1e5 }, "heap4,size=" .. sizing.safe).calls
    assert.near(lasted, sizing.calls + sizing.calls_left, lasted / 10)
    local level = heapsim.smallest("heap4", { source = CONTROL, call = "onTick", times = 100 })
    assert.same({ {} }, { level.growth, level.calls_left })
    local output = support.output(support.LUA .. " " .. support.ROOT .. "/lua/bin/heapsim size " .. support.ROOT
      .. "/spec/cases/device/leak.lua --model heap4 --call onTick --times 100")
    support.contains("lua:4 keeps " .. RATE .. " bytes a call.\nheap4: these sizes hold for 100 calls only", output)
  end)
end)
