-- How a hosted program ends, and what it leaves behind.
local heapsim = require "heapsim"
local support = require "spec.support"

local function run(source, fields)
  fields = fields or {}
  fields.source = source
  return heapsim.host("tlsf,size=1M", fields)
end

describe("a hosted program does as the lua command does", function()
  local PENDING = [[
    local kept = setmetatable({}, { __gc = function() print "gc" end })
    local scope <close> = setmetatable({}, { __close = function() print "close" end })
    setmetatable({}, { __gc = function() print "garbage" end })
  ]]
  local HOST = [[
    local result = require "heapsim".host("tlsf,size=1M", { file = "p.lua" })
    os.exit(result.exit_code or result.ok)
  ]]

  for name, source in pairs {
    ["at os.exit"] = PENDING .. "os.exit(0)",
    ["at os.exit in a coroutine"] = PENDING .. "coroutine.wrap(os.exit)(3, false)",
    ["at os.exit that closes"] = PENDING .. "os.exit(2, true)",
    ["at its last line"] = PENDING,
    ["at os.exit in a last finalizer"] = PENDING .. "G = setmetatable({}, { __gc = function() os.exit(4) end })",
    ["at os.exit in os.exit"] = "local _ <close> = setmetatable({}, { __close = function() os.exit(7) end })"
      .. "os.exit(6, true)",
    ["at os.exit after an error"] = "local _ <close> = setmetatable({}, { __close = function() os.exit(0) end })"
      .. "error 'x'",
    ["with warnings"] = [[
      warn "unseen" warn "@on" warn("a", "@off", "c") warn "@other" warn("@x", "y") warn "@off" warn "unseen"
    ]],
    ["with an error in a finalizer"] = "warn '@on' G = setmetatable({}, { __gc = function() error 'x' end })",
    ["with files"] = [[
      print(pcall(io.open)) print(pcall(io.lines, "none")) print(io.open "none") print(io.popen "exit 3":close())
      io.output "f":write "a\nb" io.close() print(io.input() == io.input(io.stdin), io.stdout:close())
      for line in io.lines "f" do print(line) end
    ]],
  } do
    it(name, function()
      local files = { ["p.lua"] = "collectgarbage 'stop' " .. source, ["host.lua"] = HOST }
      local plain, hosted = support.run(support.LUA .. " p.lua", files), support.run(support.LUA .. " host.lua", files)
      assert.same({ plain.status, plain.out, plain.err }, { hosted.status, hosted.out, hosted.err })
    end)
  end
end)

describe("a hosted program", function()
  it("warns of nothing when it is silent", function()
    assert.equal("", (support.output(support.LUA .. " -l heapsim -",
      { stdin = [[assert(heapsim.host("tlsf,size=1M", { source = "warn '@on' warn 'x'", output = false }).ok)]] })))
  end)

  it("has its files written and closed at os.exit", function()
    local setting = support.WINDOWS and [[COPY='lua -e "io.write(io.read())"' ]] or "ulimit -n 24; COPY=cat "
    local output, folder = support.output(setting .. support.LUA .. " -l heapsim -", { stdin = [[
      for _ = 1, 30 do
        local result = heapsim.host("tlsf,size=1M", { source = [=[
          collectgarbage "stop"
          assert(io.open("a", "a")):write "a"
          assert(io.open "a"):close()
          io.output "b":write "b"
          assert(io.popen(os.getenv "COPY" .. " >c", "w")):write "c"
          local _ = assert(io.tmpfile()), io.lines "a", io.input "a", io.lines()
          os.exit()
        ]=] })
        assert(result.ok, result.error)
      end
    ]] })
    assert.same({ "", ("a"):rep(30), "b", "c" },
      { output, support.read(folder .. "/a"), support.read(folder .. "/b"), support.read(folder .. "/c") })
  end)

  it("has a trace up to os.exit, which replays alike", function()
    local result = run("local t = {} for i = 1, 99 do t[i] = {} end os.exit()", { record = true })
    local replay = result.trace:replay "tlsf,size=1M"
    assert.same({ result.footprint, result.peak_live }, { replay.footprint, replay.peak_live })
  end)

  it("takes its locale with it", function()
    local before = os.setlocale()
    assert.is_true(run "assert(os.setlocale() == 'C') os.setlocale 'C.UTF-8'".ok)
    assert.equal(before, os.setlocale())
  end)
end)

describe("max_steps", function()
  it("counts the steps of short coroutines", function()
    for _, start in ipairs { "coroutine.wrap(f)(n - 1)", "coroutine.resume(coroutine.create(f), n - 1)" } do
      local output <close> = io.tmpfile()
      local result = run(([[
        local function f(n)
          for _ = 1, 50 do io.write "x" end
          for _ = 1, n > 0 and 10 or 0 do %s end
        end
        f(3)
      ]]):format(start), { max_steps = 5000, output = output })
      assert.equal("steps", result.reason)
      assert.is_true(output:seek "end" <= (5000 + 1000) / 5) -- a turn of the loop has five instructions
    end
  end)

  it("stops at the very step, and no sooner in coroutines", function()
    local loop = "for _ = 1, 2500 do end"
    for source, slack in pairs { [loop] = 10, [("coroutine.wrap(function() %s end)()"):format(loop)] = 30 } do
      assert.equal("steps", run(source, { max_steps = 2500 }).reason)
      assert.is_true(run(source, { max_steps = 2500 + slack }).ok)
    end
  end)
end)

describe("a stack that cannot grow", function()
  local CALLS = {
    "s:byte(1, -1)", "utf8.codepoint(s, 1, -1)", "table.unpack({}, 1, #s)", "string.unpack(('b'):rep(#s), s)",
    "assert(pcall(string.byte, s, 1, -1))", "coroutine.wrap(function() s:byte(1, -1) end)()",
    "coroutine.wrap(print)(s:byte(1, 35000))", "coroutine.wrap(function() return s:byte(1, 35000) end)()",
  }

  for _, call in ipairs(CALLS) do
    it("is a want of memory in " .. call, function()
      local result = run("local s = ('x'):rep(100000)\n" .. call)
      assert.same({ "table", 2 }, { type(result.shortage), result.line }, result.error)
      assert.is_true(result.shortage.requested > result.shortage.largest_free)
    end)
  end

  it("is the program's error at Lua's own limit, even after it has caught running out", function()
    for _, before in ipairs { "", "pcall(string.rep, 'x', 1 << 30)" } do
      local result = heapsim.host("tlsf,size=32M", { source = before .. " table.unpack({}, 1, 1e8)" })
      assert.same({ "error", "source:1: too many results to unpack" }, { result.reason, result.error })
    end
  end)
end)
