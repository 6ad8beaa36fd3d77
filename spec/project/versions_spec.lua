-- What heapsim cannot work with is refused by name.
local support = require "spec.support"

local ROOT = support.quote(support.ROOT)

--- A copy of the headers that the module was built with, with one definition changed.
local function headers(name, pattern, replacement)
  local real, folder = support.read(support.BUILD .. "/CMakeCache.txt"):match "\nLUA_INCLUDE_DIR:%u+=([^\n]*)",
    support.folder()
  for _, header in ipairs { "lua.h", "luaconf.h", "lauxlib.h" } do
    local source = support.read(real .. "/" .. header)
    support.file(header, header == name and source:gsub(pattern, replacement) or source, folder)
  end
  return support.quote(folder)
end

describe("the build #native", function()
  it("refuses Lua 5.4.2", function()
    if _VERSION ~= "Lua 5.4" then
      return pending "needs the headers of a Lua 5.4"
    end
    local result = support.run(("cmake -S %s -B . -DLUA_INCLUDE_DIR=%s"):format(ROOT,
      headers("lua.h", '(define LUA_VERSION_RELEASE%s+)"%d+"', '%1"2"')))
    assert.equal(1, result.status)
    support.contains("needs Lua 5.4.3 or later, not Lua 5.4.2", result.err)
  end)

  it("refuses LUA_32BITS", function()
    local result = support.run(("cc -fsyntax-only -I%s -I%s/csrc %s/csrc/tools/binding/interpreter.c"):format(
      headers("luaconf.h", "\n[/* ]*#define LUA_32BITS[^\n]*", "\n#define LUA_32BITS 1"), ROOT, ROOT))
    assert.equal(1, result.status)
    support.contains("not one built with LUA_32BITS", result.err)
  end)
end)

describe("the command", function()
  it("refuses an argparse older than 0.7, whose commands have no summary", function()
    local result = support.run("LUA_PATH_5_4=\"./?.lua;$LUA_PATH_5_4\" LUA_PATH_5_5=\"./?.lua;$LUA_PATH_5_5\" "
      .. support.LUA .. " " .. ROOT
      .. "/lua/bin/heapsim --version", { ["argparse.lua"] = [[
      local function parser() return { command = function() return {} end } end
      return setmetatable({ version = "0.6.0" }, { __call = parser })
    ]] })
    assert.same({ 2, "heapsim: the command needs argparse 0.7 or later, not 0.6.0\n" }, { result.status, result.err })
  end)
end)
