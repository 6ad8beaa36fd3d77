local heapsim = require "heapsim"
local support = require "spec.support"

local contains, raises = support.contains, support.raises

local LIBRARIES = [[
  local json, pretty, List = require "dkjson", require "pl.pretty", require "pl.List"
  local parser = require "argparse"("tool")
  parser:argument "count"
  parser:flag "-v"
  local options, records = parser:parse(), {}
  for i = 1, options.count do records[i] = { i, "né " .. i, { i / 4, i % 2 == 0 } } end
  print(json.encode((json.decode(json.encode(records)))), options.v)
  io.write(pretty.write(List.range(1, 9):map "|x| x * x", ""), parser:get_help(), "\n")
]]

local GROWING = [[
  local kept = {}
  local make = coroutine.wrap(function() for i = 1, 40 do coroutine.yield(("x"):rep(i * 7)) end end)
  for i = 1, 40 do
    local scope <close> = setmetatable({}, { __close = function() end, __gc = function() return {} end })
    kept[i % 9] = make() .. i
  end
]]

local function run(source, fields)
  fields = fields or {}
  fields.source = source
  return heapsim.host("tlsf,size=1M", fields)
end

describe("a hosted program", function()
  local script = support.file("tool.lua", LIBRARIES)
  local plain = support.output(("%s %s 50 -v"):format(support.LUA, support.quote(script)))

  for _, model in ipairs(support.ALIGNED) do
    it(("prints on %s what it prints in plain Lua, and its trace replays alike"):format(model), function()
      local output <close> = io.tmpfile()
      local sized = model .. ",size=4M"
      local result = heapsim.host(sized, { file = script, args = { 50, "-v" }, output = output, record = true })
      assert.equal(plain, output:seek "set" and output:read "a")
      local replay = result.trace:replay(sized)
      assert.same({ true, result.footprint, result.peak_live, 0 },
        { result.ok, replay.footprint, replay.peak_live, replay.live })
    end)

    it(("on %s runs or runs out, in every size from a few hundred bytes up"):format(model), function()
      local size, result = 300, {}
      while not result.ok do
        local sized = model .. ",size=" .. size
        result = heapsim.host(sized, { source = GROWING, record = true })
        if not result.ok then
          local replay = result.trace:replay(sized)
          assert.same({ #result.trace, result.reason, result.shortage },
            { replay.failed_at, replay.reason, replay.shortage }, result.error)
        end
        size = size + 211
      end
      assert.is_true(size > 15000)
    end)
  end

  it("gets Lua's emergency collections", function()
    local result = heapsim.host("tlsf,size=100K",
      { source = "collectgarbage 'stop' for i = 1, 20000 do local _ = { i } end" })
    assert.is_true(result.ok and result.failures > 0 and result.unmet == 0)
  end)

  it("that runs out is given the cause, the numbers and its line", function()
    local result = run("local t = {}\nfor i = 1, 1e9 do t[i] = { i } end", { name = "grow.lua" })
    assert.same({ false, "grow.lua", 2 }, { result.ok, result.file, result.line })
    assert.matches("^grow.lua:2: no block for %d+ bytes", result.error)
    assert.equal("exhausted", run "local _ = ('x'):rep(2 << 20)".reason)
    assert.equal("fragmented", run [[
      local t = {}
      for i = 1, 400 do t[i] = ("x"):rep(2000) end
      for i = 1, 400, 2 do t[i] = nil end
      collectgarbage()
      local _ = ("x"):rep(300000)
    ]].reason)
  end)

  it("that runs out is told whether Lua collected first", function()
    assert.is_true(run "local t = {} for i = 1, 1e9 do t[i] = i end".collected)
    local source = "local t = {} for i = 1, 40000 do t[i % 7000] = ('x'):rep(50) end t = nil %s; ('y'):rep(400000)"
    assert.is_false(run((source:gsub("%%s", ""))).collected)
    assert.is_true(run((source:gsub("%%s", "collectgarbage()"))).ok)
  end)

  it("may catch running out, which is counted", function()
    local result = run [[
      for _ = 1, 2 do assert(not pcall(string.rep, 'x', 2 << 20)) end
      assert(not coroutine.resume(coroutine.create(function() local t = {} for i = 1, 1e9 do t[i] = i end end)))
    ]]
    assert.same({ true, 3 }, { result.ok, result.unmet })
  end)

  it("has not run out when only Lua's string table cannot grow", function()
    local source = "local t = {} for i = 1, 4096 do t[i] = false end for i = 1, 3950 do t[i] = 'k' .. i end"
    local ample = heapsim.host("heap4,size=1M", { source = source })
    local tight = heapsim.host("heap4,size=" .. ample.footprint - 32768, { source = source })
    assert.same({ true, 0, true }, { tight.ok, tight.unmet, tight.failures > 100 })
  end)

  it("reads the input that it is given, and none when it is silent", function()
    assert.is_true(run("assert(io.read() == 'a\\0' and io.stdin:read 'a' == 'b')", { input = "a\0\nb" }).ok)
    for input, missed in pairs { [""] = false, [false] = true } do
      local result = run("assert(not io.read()) print(1)", { input = input or nil, output = false })
      assert.same({ true, missed }, { result.ok, result.missed_input or false })
    end
  end)

  it("that raises or does not compile ends with its error", function()
    for source, message in pairs {
      ["error 'boom'"] = "source:1: boom",
      ["error 'not enough memory'"] = "not enough memory",
      ["error {}"] = "(error object is a table value)",
      ["error(setmetatable({}, { __tostring = function() return 'mine' end }))"] = "mine",
      ["x = = 1"] = "unexpected symbol",
      ["coroutine.yield()"] = "yield",
      ["local function f() return 1 + string.gsub('x', 'x', f) end f()"] = "stack overflow",
      [string.dump(load "")] = "binary chunk",
    } do
      local result = run(source)
      assert.same({ false, "error" }, { result.ok, result.reason })
      contains(message, result.error)
    end
  end)

  it("ends at os.exit, from anywhere, and its caller goes on", function()
    for source, code in pairs {
      ["os.exit() error 'after'"] = 0,
      ["pcall(os.exit, false) error 'after'"] = 1,
      ["coroutine.wrap(function() os.exit(3, true) end)()"] = 3,
      ["table.sort({ 1, 2 }, function() os.exit(4) end)"] = 4,
      ["setmetatable({}, { __gc = function() os.exit(5) end }) collectgarbage()"] = 5,
      ["local _ <close> = setmetatable({}, { __close = function() os.exit(7) end }) os.exit(6)"] = 6,
    } do
      local result = run(source)
      assert.same({ code == 0, code }, { result.ok, result.exit_code }, source)
    end
  end)

  it("is stopped by max_steps, however it loops", function()
    for _, source in ipairs {
      "while true do end",
      "while true do pcall(function() while true do end end) end",
      "while true do xpcall(function() while true do end end, function() while true do end end) end",
      "while true do coroutine.resume(coroutine.create(function() while true do end end)) end",
      "while true do coroutine.wrap(function() end)() end",
      "local _ <close> = setmetatable({}, { __close = function() while true do end end })",
    } do
      local result = run(source, { max_steps = 20000 })
      assert.same({ "steps", "source:1: stopped after 20,000 steps" }, { result.reason, result.error }, source)
    end
    assert.is_true(run("for _ = 1, 100 do end", { max_steps = 20000 }).ok)
  end)

  it("may use heapsim itself, and has globals of its own", function()
    assert.is_true(run "leaked = require 'heapsim'.host('tlsf,size=64K', { source = '' }) assert(leaked.ok)".ok)
    assert.is_nil(rawget(_G, "leaked"))
  end)

  it("is refused on a misaligned model, with the options that mend it", function()
    for model, remedy in pairs {
      ["list"] = "align=8", ["list,header=4,align=8,base=3"] = "base=8,header=8", ["implicit"] = "align=8",
      ["pool,align=4"] = "align=8", ["buddy,min_block=4"] = "min_block=8",
    } do
      raises("; add " .. remedy, heapsim.host, model .. ",size=64K", { source = "" })
      assert.is_true(heapsim.host(("%s,size=64K,%s"):format(model, remedy), { source = "" }).ok)
    end
  end)

  it("is refused if it is not given properly", function()
    raises("needs a size", heapsim.host, "tlsf", { source = "" })
    raises("at most 4294967296 bytes", heapsim.host, "heap4,size=5G", { source = "" })
    raises("either `source` or `file`", heapsim.host, "tlsf,size=1M", {})
    raises("missing.lua: No such file", heapsim.host, "tlsf,size=1M", { file = "missing.lua" })
    raises("output must be an open file", run, "", { output = heapsim.list(1) })
  end)
end)
