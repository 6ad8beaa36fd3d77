-- The folders depend one way, as docs/architecture.md lists them.
local dir = require "pl.dir"
local support = require "spec.support"

--- The folders of the manual's table that start with `prefix`, each with its height.
local function heights(prefix)
  local found, height = {}, 0
  for folder in support.read "docs/architecture.md":gmatch("\n| `" .. prefix .. "/?([%l/]*)` |") do
    height = height - 1
    found[folder] = height
  end
  return found
end

--- Asserts that no chain of uses leads back to where it began.
local function assert_no_circle(uses)
  local done = {}
  local function visit(name, path)
    assert.is_nil(path:find(" " .. name .. " ", 1, true), path .. name)
    for _, used in ipairs(not done[name] and uses[name] or {}) do
      visit(used, path .. name .. " ")
    end
    done[name] = true
  end
  for name in pairs(uses) do
    visit(name, " ")
  end
end

describe("the Lua half", function()
  local height, uses, folders = heights "lua/heapsim", {}, {}
  for _, path in ipairs(dir.getallfiles("lua/heapsim", "*.lua")) do
    local name = path:match "^lua/(.*)%.lua$":gsub("/init$", ""):gsub("/", ".")
    uses[name], folders[name] = {}, path:match "^lua/heapsim/(%l+)/" or ""
    for used in support.read(path):gmatch 'require[ (]*"(heapsim[%w_.]*)"' do
      table.insert(uses[name], used)
    end
  end

  it("has folders that require only those below them", function()
    for name, modules in pairs(uses) do
      for _, used in ipairs(modules) do
        if folders[used] then
          assert.is_true(height[folders[used]] <= height[folders[name]], name .. " requires " .. used)
        end
      end
    end
    assert_no_circle(uses)
  end)

  it("loads a module by a computed name only for the views, the tools and the subcommands", function()
    local loaders = {}
    for _, path in ipairs(dir.getallfiles("lua/heapsim", "*.lua")) do
      local source = support.read(path)
      loaders[#loaders + 1] = (source:find "require%(%a" or source:find 'require%("[^"]*" %.%.') and path or nil
    end
    table.sort(loaders)
    assert.same({ "lua/heapsim/cli/init.lua", "lua/heapsim/support/on_demand.lua" }, loaders)
  end)

  it("loads no view until one is used", function()
    assert.equal("nil\ttrue\n", (support.output(support.LUA .. " -l heapsim -", { stdin = [[
      local h = heapsim.list(9)
      h:collect { (h:alloc(1)) }
      local before = package.loaded["heapsim.tables"] or package.loaded["heapsim.pictures.scene"]
      print(before, tostring(h) and package.loaded["heapsim.tables"] ~= nil)
    ]] })))
  end)

  it("drives and collects a heap with at most 20 modules, and none of the tools", function()
    local loaded = support.output(support.LUA .. " -l heapsim -", { stdin = [[
      local h = heapsim.list(9)
      h:collect { (h:alloc(1)) }
      for name in pairs(package.loaded) do io.write(name:match "^heapsim.*" or "", " ") end
    ]] })
    assert.is_true(select(2, loaded:gsub("%S+", "")) <= 20, loaded)
    assert.is_nil(loaded:find "workloads", loaded)
  end)

  it("finds the tools and views after package.path has changed", function()
    assert.equal("1\ttrue\ttrue\tfalse\tstdin:4:\n", (support.output(support.LUA .. " -l heapsim -", { stdin = [[
      package.path = "nowhere/?.lua"
      local h, hosted = heapsim.list(9), heapsim.host("tlsf,size=1M", { source = "", record = true })
      h:record()
      local ok, message = pcall(function() heapsim.host() end)
      print(#heapsim.trace.load "t", #hosted.trace > 0, #h:html() > 0, ok, message:match "%S+")
    ]], t = "a 1 5\n" })))
  end)
end)

describe("the C half", function()
  local sources = {}
  for _, path in ipairs(dir.getallfiles "csrc") do
    sources[path:match "^csrc/(.*)"] = support.read(path):gsub("/%*.-%*/", "")
  end

  it("has folders that include only those below them, and no two parts that include each other", function()
    local height, uses = heights "csrc", {}
    height.core = -math.huge -- builtins.h
    for path, source in pairs(sources) do
      local folder = path:match "^system" or path:match "^(.*)/" or ""
      for header in source:gmatch '#include "(%l[%w_/]+)%.h"' do
        if not path:find "^include" and not header:find "^heapsim/" then
          local other, from = header:match "^system" or header:match "^(.*)/" or folder, path:sub(1, -3)
          assert.is_true(height[other] <= height[folder], path .. " includes " .. header)
          uses[from] = uses[from] or {}
          uses[from][#uses[from] + 1] = header ~= from and header or nil
        end
      end
    end
    assert.is_truthy(uses["tools/host/guest"])
    assert_no_circle(uses)
  end)

  it("has three parts: the core, then the system, then the tools", function()
    local rank = { core = 1, system = 2, tools = 3 }
    for path, source in pairs(sources) do
      local part = rank[path:match "^%l+"]
      for header in source:gmatch '#include "([%w_/]+)%.h"' do
        local other = header == "heapsim/trace" and rank.tools or rank[header:match "^%l+"]
        assert.is_true(not (part and other) or other <= part, path .. " includes " .. header)
        assert.is_true(part == rank.system or not header:find "^system/.*/", path .. " includes " .. header)
      end
    end
  end)

  it("includes a system's header only in the system layer and the runner", function()
    local ALLOWED = [[ assert ctype errno float inttypes limits locale math setjmp stdarg stdbool stddef stdint stdio
      stdlib string time lua lauxlib lualib ]]
    for path, source in pairs(sources) do
      for header in source:gmatch "#%s*include <(.-)%.h>" do
        assert.is_truthy(ALLOWED:find("%s" .. header .. "%s") or path:find "^system/.*/" or path:find "^tools/runner/"
          or path == "tools/arena/version.c" and header:find "^l%l+$", path .. " includes " .. header)
      end
    end
  end)

  it("names a compiler's extension only in builtins.h and the runner", function()
    for path, source in pairs(sources) do
      for _, word in ipairs { "__builtin", "__attribute__", "__declspec", "__asm", "typeof", "#pragma", "_Pragma" } do
        assert.is_truthy(not source:gsub('"[^"\n]*"', ""):find(word, 1, true)
          or path == "core/builtins.h" or path:find "^tools/runner/", path .. " has " .. word)
      end
    end
  end)
end)
