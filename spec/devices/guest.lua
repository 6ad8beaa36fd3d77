-- The guest under each version of Lua, on 32-bit ARM and on this machine's processor.
local heapsim = require "heapsim"
local support = require "spec.support"

local contains, raises = support.contains, support.raises

local SOURCES = os.getenv "HEAPSIM_LUA_SOURCES" or error "run these specs with .ci/devices"

local function arm(version, numbers)
  return { lua = SOURCES .. "/" .. version, pointers = 32, numbers = numbers == 32 and 32 or nil }
end

describe("the figures of a callback script", function()
  for script, version, numbers, libs, peak in
    support.case "device/expected.tsv":gmatch "\n(%S+)\t(%d%.%d)%S+\t(%d+)\t(%S+)\t(%d+)" do
    it(("are always the real ones for %s in Lua %s with %s-bit numbers"):format(script, version, numbers), function()
      local program = {
        source = support.case("device/" .. script), name = script, libs = require "pl.stringx".split(libs, ","),
        call = "onTick", times = 500, collect = true, device = arm(version, tonumber(numbers)),
      }
      local result = heapsim.host("heap4,size=64K", program)
      assert.near(tonumber(peak), result.peak_live, 0.03 * peak)
      assert.same(result, heapsim.host("heap4,size=64K", program))
    end)
  end
end)

local GROWING = [[
  local kept = {}
  local make = coroutine.wrap(function() for i = 1, 40 do coroutine.yield(("x"):rep(i * 7)) end end)
  function tick() kept[#kept % 9 + 1] = make() .. #kept end
]]

local function behaves(version, device)
  device = require "heapsim.workloads.devices".load("spec", device)

  local function run(source, fields, model)
    fields = fields or {}
    fields.source, fields.device = source, device
    return support.hosted(model or "tlsf,size=256K", fields)
  end

  it("has its own libraries, arguments and streams", function()
    local source = "print(_VERSION, arg[0], ...) io.write(io.read())"
    local result, output = run(source, { args = { "a" }, input = "b\n" })
    assert.equal(("Lua %s\tsource\ta\nb"):format(version), output)
    assert.equal(result.peak_live, run(source, { args = { "a" }, input = "b\n", output = false }).peak_live)
    output = select(2, run("print(coroutine ~= nil, io, arg)", { libs = { "coroutine", "base" } }))
    assert.equal("true\tnil\tnil\n", output)
    if version < "5.3" then
      raises(("Lua %s has no library 'utf8'"):format(version), run, "", { libs = { "utf8" } })
    end
  end)

  it("tells the line and the call at which memory ran out", function()
    local result = run("local t = {}\nfunction f()\n  t[#t + 1] = ('x'):rep(50) .. #t\nend",
      { call = "f", times = 1e6 })
    assert.same({ "source", 3, "call", true }, { result.file, result.line, result.phase, result.calls > 100 })
    assert.is_table(result.shortage)
  end)

  it("runs or runs out in every size, with a trace that fails alike", function()
    local phases, size, result = {}, 100, {}
    while not result.ok do
      local model = "heap4,size=" .. size
      result = run(GROWING, { libs = { "base", "string", "coroutine" }, call = "tick", times = 40, record = true },
        model)
      if not result.ok then
        assert.same(result.shortage, result.trace:replay(model).shortage, result.error)
        phases[result.phase] = true
      end
      size = size + 304
    end
    assert.is_true(phases.opening and phases.call)
  end)

  it("makes emergency collections, unless it is 5.1", function()
    local pause = version == "5.5" and "collectgarbage('param', 'pause', 1000)" or "collectgarbage('setpause', 1000)"
    local result = run(pause .. " collectgarbage() for i = 1, 20000 do local _ = { i } end", {}, "tlsf,size=64K")
    assert.same({ version ~= "5.1", true }, { result.ok, result.failures > 0 })
    result = run "local t = {} for i = 1, 1e9 do t[i] = i end"
    assert.same({ version ~= "5.1", 1 }, { result.collected, result.unmet })
    assert.equal(2, run "for _ = 1, 2 do pcall(function() local t = {} for i = 1, 1e9 do t[i] = i end end) end".unmet)
  end)

  it("may do without a larger string table only from 5.4 on", function()
    local source = "local t = {} for i = 1, 4096 do t[i] = false end for i = 1, 4090 do t[i] = 'k' .. i end"
    local ample = run(source, { libs = {} }, "heap4,size=1M")
    local tight = run(source, { libs = {} }, "heap4,size=" .. ample.footprint - 8192)
    assert.is_true(tight.failures > 0)
    assert.equal(tight.ok, tight.unmet == 0)
    assert.is_true(tight.ok or version < "5.4")
  end)

  it("reports a stack that cannot grow as running out", function()
    local source = "local s = ('x'):rep(7000)\ns:byte(1, -1)"
    assert.is_true(run(source).ok)
    local result = run(source, {}, "tlsf,size=64K")
    assert.same({ "table", 2 }, { type(result.shortage), result.line }, result.error)
  end)

  it("ends with the program's error or status", function()
    for source, message in pairs {
      ["error 'boom'"] = "source:1: boom",
      ["error {}"] = "(error object is a table value)",
      ["error(setmetatable({}, { __tostring = function() return 'mine' end }))"] = "mine",
      ["x = = 1"] = "unexpected symbol",
      ["coroutine.yield()"] = "yield",
      ["\27Lua"] = "binary chunk",
      ["coroutine.wrap(function() pcall(os.exit, 3) end)()"] = "exited with status 3",
    } do
      local result = run(source)
      assert.equal("error", result.reason)
      contains(message, result.error)
    end
  end)

  it("is stopped by max_steps, however it loops", function()
    for _, source in ipairs {
      "while true do pcall(function() while true do end end) end",
      "while true do xpcall(function() while true do end end, function() while true do end end) end",
      "local function f(n) for _ = 1, n > 0 and 9 or 0 do coroutine.wrap(f)(n - 1) end end f(6)",
    } do
      assert.equal("source:1: stopped after 20,000 steps", run(source, { max_steps = 20000 }).error)
    end
  end)

  it("loads stripped bytecode", function()
    local source = "local function f(name) return debug.getlocal(1, 1) end print(f(1) == 'name')"
    assert.equal("true\n", select(2, run(source)))
    assert.equal("false\n", select(2, run(source, { precompile = true })))
    contains("source:2:", run("\nx = = 1", { precompile = true }).error)
  end)

  it("finds the functions that never ran", function()
    assert.same({ "f" }, run "function f() end".idle)
    assert.is_nil(run "function f() end local function g() return f() end coroutine.wrap(g)()".idle)
  end)

  it("takes its hash seed from the program", function()
    local function order(seed)
      return select(2, run([[
        local t = {}
        for i = 1, 30 do t["key" .. i] = i end
        for _, i in pairs(t) do io.write(i, " ") end
      ]], { seed = seed }))
    end
    assert.equal(order(), order(1))
    assert.equal(version == "5.1", order(1) == order(2))
    assert.equal(select(2, run "print(math.random())"), select(2, run "print(math.random())"))
  end)

  it("asks for the alignment that its numbers and pointers need", function()
    for _, model in ipairs { "tlsf,pointer=4,size=64K", "heap4,align=4,size=64K" } do
      if device.numbers == 32 and device.pointers == 32 then
        assert.is_true(run(GROWING, { call = "tick", times = 40 }, model).ok)
      else
        raises("aligned to 8 bytes", run, "", {}, model)
      end
    end
  end)
end

for _, version in ipairs((require "spec.support.versions")) do
  for _, numbers in ipairs { 64, version >= "5.3" and 32 or nil } do
    describe(("Lua %s on ARM with %d-bit numbers"):format(version, numbers), function()
      behaves(version, arm(version, numbers))
    end)
  end
  describe(("Lua %s on this processor"):format(version), function()
    behaves(version, { lua = SOURCES .. "/" .. version })
  end)
end

describe("a Lua that counts on shrinking", function()
  it("keeps a block that the model has no room to move", function()
    local result = heapsim.host("heap4,size=64K", { device = arm("5.1"), libs = { "base" }, source = [[
      local function deep(n) return n > 0 and deep(n - 1) + 1 or 0 end
      local function fill() while true do list = { list } end end
      list = false
      collectgarbage "stop"
      deep(150)
      pcall(fill)
      collectgarbage()
    ]] })
    assert.same({ true, 1, true }, { result.ok, result.unmet, result.unshrunk > 0 })
  end)
end)

describe("a device file", function()
  it("gives the command its model and the program's defaults, which options override", function()
    local files = {
      ["d.lua"] = ("return { lua = %q, pointers = 32, model = 'heap4', libs = { 'base' }, call = 'f', times = 2 }")
        :format(SOURCES .. "/5.1"),
      ["p.lua"] = "local goto = 0 function f() print(math) end",
    }
    local command = ("%s %s/lua/bin/heapsim host p.lua --device d.lua --size 18000"):format(support.LUA,
      support.quote(support.ROOT))
    assert.matches("^nil\nnil\np.lua ran in 18,000 bytes of heap4", (support.output(command, files)))
    assert.matches("^table: %w+\np.lua ran", (support.output(command .. " --times 1 --libs base,math", files)))
  end)
end)
