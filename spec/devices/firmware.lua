-- What firmware does to its Lua, each as a small edit of the stock source.
local dir = require "pl.dir"
local support = require "spec.support"

local SOURCES = os.getenv "HEAPSIM_LUA_SOURCES" or error "run these specs with .ci/devices"
local LEAK = support.case "device/leak.lua"
local REWORDED = { '"not enough memory"', '"heap is full"' }
local MESSAGE_FILES = { ["5.1"] = "lmem.h", ["5.2"] = "lstate.c", ["5.3"] = "lstring.c" }

local folders = {}

--- A device whose Lua has `edits`: for a file's name, patterns and their replacements, its text, or false to delete it.
--- Each version has one folder, so that only what is edited is compiled again.
local function firmware(version, edits, device)
  local folder = folders[version] or support.folder()
  folders[version] = folder
  for _, path in ipairs(dir.getfiles(folder)) do
    os.remove(path)
  end
  for _, path in ipairs(dir.getfiles(SOURCES .. "/" .. version)) do
    support.file(path:match "[^/]*$", support.read(path), folder)
  end
  for name, edit in pairs(edits) do
    local content = type(edit) == "table" and support.read(folder .. "/" .. name) or edit
    for i = 1, type(edit) == "table" and #edit or 0, 2 do
      local count
      content, count = content:gsub(edit[i], edit[i + 1])
      assert(count > 0, name .. " has no " .. edit[i])
    end
    assert(content and support.file(name, content, folder) or os.remove(folder .. "/" .. name))
  end
  device = device or {}
  device.lua, device.cflags = folder, "-O0 " .. (device.cflags or "")
  return device
end

local function host(device, program)
  program.device = device
  return support.hosted("tlsf,size=96K", program)
end

--- Asserts that the command names the line of a leak.
local function names_the_leak(device)
  local output = support.run("heapsim host leak.lua --device device.lua --model tlsf --size 96K --call onTick 2>&1",
    { ["leak.lua"] = LEAK, ["device.lua"] = "return " .. require "pl.pretty".write(device) }).out
  assert.is_nil(output:find "went on", output)
  assert.is_truthy(output:find "what grows from call to call\n[^\n]*\n +%d+  leak.lua:4 ", output)
end

for _, version in ipairs((require "spec.support.versions")) do
  describe("a firmware's Lua " .. version, function()
    it("may reword its memory error", function()
      local device = firmware(version, { [MESSAGE_FILES[version] or "lstring.h"] = REWORDED })
      names_the_leak(device)
      local fill = "local function fill() local t while true do t = { t } end end\n"
      for _, rest in ipairs { "fill()", "error(select(2, pcall(fill)))", "coroutine.wrap(fill)()" } do
        if version ~= "5.1" or rest == "fill()" then -- with no collection, 5.1 has no room for another message
          assert.equal("exhausted", host(device, { source = fill .. rest }).reason, rest)
        end
      end
      assert.equal("error", host(device, { source = "error 'heap is full'" }).reason)
      assert.equal("error", host(device, { source = "pcall(string.rep, 'x', 1e6) collectgarbage() error 'no'" }).reason)
      device.timeout = 5
      assert.equal("steps", host(device,
        { source = "local function spin() while true do end end xpcall(spin, spin)", max_steps = 1000 }).reason)
    end)

    it("may have no standard files", function()
      local device = firmware(version, { ["liolib.c"] = { "\n  createstdfile%(L, std[^\n]*", "" } })
      names_the_leak(device)
      local result = host(device, { source = "assert(not io.stdout)", output = false })
      assert.is_true(result.ok, result.error)
    end)

    it("reads its input without io.stdin", function()
      local device = firmware(version, { ["liolib.c"] = { 'IO_INPUT, "stdin"%);', '%0 lua_pushnil(L); lua_setfield(L, -'
        .. (version == "5.1" and 3 or 2) .. ', "stdin");' } })
      assert.equal("nil\ttyped\n", select(2, host(device, { source = "print(io.stdin, io.read())", input = "typed" })))
    end)

    it("may lack libraries, luaL_newstate and bytecode", function()
      local device = firmware(version, {
        ["loslib.c"] = false, ["ldump.c"] = false,
        ["ldblib.c"] = '#include "board.h"',
        ["lauxlib.c"] = { "luaL_newstate", "unused_newstate" },
      }, { libs = { "base", "string" }, exclude = "ldblib.c" })
      names_the_leak(device)
      support.contains("cannot open the library os: this Lua has no luaopen_os; give libs without it",
        host(device, { source = "", libs = { "base", "os" } }).error)
      support.contains("this Lua writes no bytecode", host(device, { source = "", precompile = true }).error)
      device.libs = nil
      local first = version == "5.5" and "debug" or "os"
      support.contains("cannot open the library " .. first .. ": ", host(device, { source = "" }).error)
    end)

    it("is told which opener has failed", function()
      local device = firmware(version,
        { ["lmathlib.c"] = { "luaopen_math %(lua_State %*L%) {", '%0 luaL_error(L, "no FPU");' } })
      assert.equal("cannot open the library math: no FPU", host(device, { source = "" }).error)
      device.libs = { "base", "math" }
      assert.equal("cannot open the library math: no FPU", host(device, { source = "" }).error)
    end)
  end)
end

describe("a firmware's Lua", function()
  it("may lack luaL_Stream, luaL_openlibs and the openers' declarations", function()
    local device = firmware("5.3", {
      ["lauxlib.h"] = { "typedef struct luaL_Stream.-luaL_Stream;", "" },
      ["lualib.h"] = { "[^\n]*luaopen_[iou][^\n]*", "" },
    }, { exclude = { "liolib.c", "loslib.c", "lutf8lib.c", "linit.c" }, libs = { "base" } })
    names_the_leak(device)
    local result, output = host(device, { source = "print(1)", precompile = true })
    assert.same({ true, "1\n" }, { result.ok, output })
    device.libs = nil
    support.contains("no luaL_openlibs; name the libraries to open in libs", host(device, { source = "" }).error)
  end)

  it("gains no function that it lacks", function()
    local device = firmware("5.4", {
      ["liolib.c"] = { '{"popen", io_popen},', "" },
      ["loslib.c"] = { '{"exit",[^\n]*', "" },
      ["lmathlib.c"] = { '{"randomseed",[^\n]*', "" },
      ["loadlib.c"] = { "\n  createsearcherstable%(L%);", "", '\n  setpath%(L, "cpath"[^\n]*', "" },
    })
    local result, output = host(device, { source = [[
      print(io.popen, os.exit, math.randomseed, package.cpath)
      function idle() end]] })
    assert.same({ true, "nil\tnil\tnil\tfalse\n", "idle" }, { result.ok, output, result.idle[1] })
  end)

  it("may leave its libraries on the stack", function()
    local device = firmware("5.3", { ["linit.c"] = { "lua_pop%(L, 1%);  /%* remove lib", "/*" } })
    local _, output = host(device, { source = "return { run = function() print 'ran' end }", call = "run", times = 2 })
    assert.equal("ran\nran\n", output)
  end)

  it("is told if it loads no bytecode", function()
    for _, edit in ipairs {
      { "c == LUA_SIGNATURE%[0%]", "0" }, { "cl = luaU_undump%b()", 'luaG_runerror(L, "no")' },
    } do
      local device = firmware("5.3", { ["ldo.c"] = edit })
      names_the_leak(device)
      support.contains("precompile: this Lua loads no bytecode", host(device, { source = "", precompile = true }).error)
    end
  end)

  local NEEDS_BOARD = {
    ["lbaselib.c"] = { "luaopen_base %(lua_State %*L%) {", "%0 void board_open(lua_State *); board_open(L);" },
  }
  local BOARD = [[
    #include "%s/lua.h"
    void board_open(lua_State *L) { lua_pushinteger(L, sizeof(lua_Integer)); lua_setglobal(L, "width"); }]]

  it("is built with its sources, which see the same width of numbers", function()
    local device = firmware("5.4", NEEDS_BOARD)
    support.raises("board_open", host, device, { source = "" })
    local board = support.file("board.c", BOARD:format(device.lua))
    device.sources = { board, board, device.lua .. "/lapi.c" }
    names_the_leak(device)
    device.numbers = 32
    assert.equal("4\n", select(2, host(device, { source = "print(width)" })))
  end)

  it("takes an opener from a library in cflags", function()
    local folder = support.folder()
    support.output(("cd %s && cc -c %s && ar rc os.a loslib.o"):format(support.quote(folder),
      support.quote(SOURCES .. "/5.3/loslib.c")))
    local device = firmware("5.3", { ["loslib.c"] = false }, { cflags = folder .. "/os.a" })
    assert.equal("function\n", select(2, host(device, { source = "print(type(os.time))" })))
  end)

  it("is refused if sources or exclude name no C file", function()
    local lua = SOURCES .. "/5.3"
    for message, device in pairs {
      ["has no such file 'loslib'"] = { lua = lua, exclude = "loslib" },
      ["has no such file 'board.c'"] = { lua = lua, exclude = { "board.c" } },
      ["exclude must be an array of strings"] = { lua = lua, exclude = { 1 } },
      ["board.c does not exist"] = { lua = lua, sources = "board.c" },
      ["lua.h is no .c file"] = { lua = lua, sources = { lua .. "/lua.h" } },
      ["sources is a setting of Lua's, so it needs lua"] = { sources = {} },
    } do
      support.raises(message, host, device, { source = "" })
    end
  end)
end)
