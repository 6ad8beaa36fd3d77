-- Running a script as firmware does, on this machine's Lua. devices/guest.lua has the other versions.
local support = require "spec.support"

local contains, raises = support.contains, support.raises

local function run(source, fields, model)
  fields = fields or {}
  fields.source = source
  return support.hosted(model or "tlsf,size=1M", fields)
end

local function printed(source, fields)
  local result, output = run(source, fields)
  assert.is_true(result.ok, result.error)
  return output
end

describe("libs", function()
  it("opens only those, each once, and makes `arg` only for `args`", function()
    local source = "print(math ~= nil, string, io, require, arg and arg[1], ...)"
    assert.equal("true\tnil\tnil\tnil\tnil\n", printed(source, { libs = { "base", "math" } }))
    assert.equal("true\tnil\tnil\tnil\tx\tx\n", printed(source, { libs = { "math", "base" }, args = { "x" } }))
    assert.equal(run("", { libs = { "io" } }).peak_live, run("", { libs = { "io", "io" } }).peak_live)
    contains("global 'print'", run("print(1)", { libs = {} }).error)
    assert.is_true(run("", { libs = { "base", "math" } }, "heap4,size=18000").ok)
  end)

  it("keeps os.exit, the output and the module paths", function()
    local result, output = run("io.write(package.path) os.exit(3)", { libs = { "io", "os", "package" } })
    assert.same({ 3, package.path }, { result.exit_code, output })
  end)
end)

describe("setup", function()
  it("runs first, in the same state and under the same limit", function()
    assert.equal("7\n", printed("print(read())", { setup = support.file("s.lua", "function read() return 7 end") }))
    local result = run("", { setup = support.file("s.lua", "\nwhile true do end"), max_steps = 99 })
    assert.same({ "steps", "setup", 2 }, { result.reason, result.phase, result.line })
  end)
end)

describe("call", function()
  it("calls a global 1,000 times, or as often as it is told", function()
    local source = "function tick() io.write 'x' end"
    assert.equal(("x"):rep(1000), printed(source, { call = "tick" }))
    assert.equal("xxx", printed(source, { call = "tick", times = 3 }))
  end)

  it("prefers a field of the returned table, and looks it up each time", function()
    assert.equal("abb", printed([[
      function run() io.write "global" end
      local m = {}
      function m.run() io.write "a" function m.run() io.write "b" end end
      return m
    ]], { call = "run", times = 3 }))
  end)

  it("follows returned functions to the end of their chain, and repeats a lone one", function()
    local result, output = run("return function() io.write 'a' return function() io.write 'b' end end", { call = true })
    assert.same({ "ab", 2 }, { output, result.calls })
    assert.equal("aaa", printed("return function() io.write 'a' end", { call = true, times = 3 }))
  end)

  it("is followed by a full collection with `collect`", function()
    local source = "collectgarbage 'stop' local s = ('x'):rep(2500) function tick() local _ = s .. s end"
    local function peak(times, collect)
      return run(source, { call = "tick", times = times, collect = collect }).peak_live
    end
    assert.equal(peak(2, true), peak(50, true))
    assert.is_true(peak(50, false) > 250000)
  end)

  it("says what is missing", function()
    contains("no function 'tock'", run("function tick() end", { call = "tock" }).error)
    contains("returns no function", run("return {}", { call = true }).error)
  end)
end)

describe("precompile", function()
  it("loads stripped bytecode, and keeps the compiler out of the heap", function()
    local source, libs = support.case "device/control.lua", { "base" }
    assert.is_true(run(source, { precompile = true, libs = libs }).peak_live < run(source, { libs = libs }).peak_live)
    assert.equal("?\t1\n", printed("print(debug.getinfo(1).short_src, ...)", { precompile = true, args = { 1 } }))
    local result = run("\nx = = 1", { precompile = true })
    assert.same({ "compiling", "source:2: unexpected symbol near '='" }, { result.phase, result.error })
  end)
end)

describe("seed", function()
  it("makes math.random repeat", function()
    local function draw(seed) return printed("print(math.random(1 << 40))", { seed = seed }) end
    assert.equal(draw(5), draw(5))
    assert.not_equal(draw(5), draw(6))
  end)
end)

describe("a failure", function()
  it("names its phase", function()
    assert.equal("opening", run("", {}, "heap4,size=2000").phase)
    assert.equal("compiling", run(("x = {}"):rep(9000), {}, "heap4,size=40K").phase)
    assert.equal("main", run "error 'x'".phase)
    assert.equal("closing", run "x = setmetatable({}, { __gc = function() os.exit(1) end })".phase)
    assert.is_nil(run "".phase)
    local result = run("local n = 0 function f() n = n + 1 assert(n < 17, 'late') end", { call = "f" })
    assert.same({ "call", 17, "source:1: late (phase: call number 17)" }, { result.phase, result.calls, result.error })
  end)
end)

describe("a script's functions", function()
  it("are `idle` if none of them ran", function()
    for source, idle in pairs {
      ["function b() a() end function a() end print(type(a))"] = { "a", "b" },
      ["local function update() return update end return update"] = { true },
      ["local function helper() end helper() return { run = function() end }"] = { "run" },
      ["function a() end function b() end a()"] = false,
      ["function a() end return a()"] = false,
      ["function a() end coroutine.wrap(_G['a'])()"] = false,
      ["local function update() return update end return update()"] = false,
      ["function a() end for _ = 1, 2e6 do end a()"] = false,
      ["say = print local function unused() end"] = false,
    } do
      assert.same(idle, run(source).idle or false, source)
      assert.same(idle, run(source, { precompile = true }).idle or false, source)
    end
    assert.is_nil(run("", { setup = support.file("s.lua", "function stub() end") }).idle)
    assert.is_nil(run("function a() end", { call = "a" }).idle)
  end)

  it("are looked into without doing anything twice", function()
    local path = support.file("log", "")
    local source = "function a() end print 'once' pcall(function(p) io.open(p, 'a'):write 'x':close() end, ...)"
    assert.equal("once\n", printed(source, { args = { path } }))
    assert.equal("x", support.read(path))
  end)
end)

describe("a program's fields", function()
  it("are checked", function()
    for message, fields in pairs {
      [_VERSION .. " has no library 'maths'; choose from base, coroutine"] = { libs = { "maths" } },
      ["libs must be an array"] = { libs = { math = true } },
      ["a library must be a string"] = { libs = { 1 } },
      ["times needs call"] = { times = 3 },
      ["collect needs call"] = { collect = true },
      ["times must be a whole number from 1"] = { call = "f", times = 0 },
      ["seed must be a whole number from 0"] = { seed = -1 },
      ["call must not hold a NUL"] = { call = "a\0b" },
      ["an argument must not hold a NUL"] = { args = { "a\0b" } },
      ["missing.lua: No such file"] = { setup = "missing.lua" },
    } do
      raises(message, run, "", fields)
    end
  end)
end)

describe("heapsim host", function()
  local function command(words)
    return support.run(("%s %s/lua/bin/heapsim host %s"):format(support.LUA, support.quote(support.ROOT), words),
      { ["leak.lua"] = support.case "device/leak.lua", ["s.lua"] = "print 'stubs'" })
  end

  it("names --call for a script whose functions never ran", function()
    local result = command "leak.lua --size 64K"
    assert.equal(0, result.status)
    contains("function onTick never ran", result.err)
    contains("--call onTick", result.err)
  end)

  it("takes the fields as options", function()
    local result = command("leak.lua --model heap4 --size 18000 --libs base,math --setup s.lua --call onTick "
      .. "--times 5 --collect --precompile --seed 2")
    assert.same({ 0, "" }, { result.status, result.err })
    assert.matches("^stubs\nleak.lua ran in .*, with 5 calls\n", result.out)
    assert.matches("\n  phase +call number %d+\n", command "leak.lua --size 64K --call onTick".out)
  end)

  it("refuses options that make no sense, and keeps the setup file", function()
    contains("--times needs --call", command "leak.lua --size 64K --times 3".err)
    contains("would replace the setup", command "leak.lua --size 64K --setup s.lua --record s.lua".err)
  end)
end)
