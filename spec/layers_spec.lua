-- The folders depend one way, as docs/architecture.md lists them.
local dir = require "pl.dir"
local support = require "spec.support"

--- The folders of the manual's table that start with `prefix`, each with its height.
local function heights(prefix)
  local found, height = {}, 0
  for folder in support.read "docs/architecture.md":gmatch("\n| `" .. prefix .. "/?(%l*)` |") do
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

  it("loads a module by a computed name only for the views and the subcommands", function()
    local loaders = {}
    for _, path in ipairs(dir.getallfiles("lua/heapsim", "*.lua")) do
      local source = support.read(path)
      loaders[#loaders + 1] = (source:find "require%(%a" or source:find 'require%("[^"]*" %.%.') and path or nil
    end
    table.sort(loaders)
    assert.same({ "lua/heapsim/cli/init.lua", "lua/heapsim/init.lua" }, loaders)
  end)

  it("loads no view until one is used", function()
    assert.equal("nil\ttrue\n", (support.output(support.LUA .. " -l heapsim -", { stdin = [[
      local h = heapsim.list(9)
      h:collect { (h:alloc(1)) }
      local before = package.loaded["heapsim.tables"] or package.loaded["heapsim.pictures.scene"]
      print(before, tostring(h) and package.loaded["heapsim.tables"] ~= nil)
    ]] })))
  end)
end)

describe("the C half", function()
  it("has folders that include only those below them, and no two parts that include each other", function()
    local height, uses = heights "csrc", {}
    for _, path in ipairs(dir.getallfiles "csrc") do
      local folder, part = path:match "^csrc/(%l+)/([%w_/]+)%.[ch]$"
      for other, header in support.read(path):gmatch '#include "(%l+)/([%w_/]+)%.h"' do
        if folder and folder ~= "include" and other ~= "heapsim" then
          assert.is_true(height[other] <= height[folder], path .. " includes " .. other)
          local from, to = folder .. "/" .. part, other .. "/" .. header
          uses[from] = uses[from] or {}
          uses[from][#uses[from] + 1] = to ~= from and to or nil
        end
      end
    end
    assert.is_truthy(uses["host/guest"])
    assert_no_circle(uses)
  end)
end)
