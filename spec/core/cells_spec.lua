local heapsim = require "heapsim"
local new_random = require "heapsim.support.random"
local support = require "spec.support"

local raises = support.raises

local function after_inserts()
  local c = heapsim.cells()
  for list, key in support.case "cells-inserts.txt":gmatch "insert %((%w+), (%d+)%)" do
    c:insert(list, tonumber(key))
  end
  return c
end

describe("the cell machine", function()
  it("works the lab exercise", function()
    local c = after_inserts():expect(support.case "cells-after-inserts.txt")
    assert.same({ 8, 7, 2 }, { c:delete("L1", 4), c:delete("L2", 8), c:delete("L1", 1) })
    assert.same({ 3, 4 }, { c:delete("L2", 4), c:delete("L1", 5) })
    c:expect(support.case "cells-after-deletes.txt")
    assert.same({ freed = { 2, 3, 4, 7, 8 } }, c:collect())
    c:expect(support.case "cells-after-collect.txt")
  end)

  it("begins with every cell free, in order", function()
    local c = heapsim.cells { size = 2, lists = { "stack" } }
    assert.same({ { next = 2, mark = 0 }, { next = -1, mark = 0 } }, c:cells())
    assert.same({ 1, -1, {} }, { c:head "Free", c:head "stack", c:keys "stack" })
  end)

  it("reports a full machine and a missing key as results", function()
    local c = heapsim.cells(1)
    c:insert("L1", 5)
    assert.same({ nil, "no free cell for key 6: the free list is empty", "exhausted" }, { c:insert("L1", 6) })
    assert.same({ nil, "the key 5 is not in the list 'L2'", "not_found" }, { c:delete("L2", 5) })
  end)

  it("collects by itself under auto_collect", function()
    local c = heapsim.cells { size = 1, auto_collect = true }
    c:insert("L1", 5)
    c:delete("L1", 5)
    assert.equal(1, c:clone():insert("L2", 6))
  end)

  it("marks the free list and the named lists, and empties the others", function()
    for _, roots in ipairs { { "L2" }, function(mark) mark "L2" end } do
      local c = after_inserts()
      assert.equal(6, c:mark(roots))
      c:expect "mark 0 0 1 0 1 1 1 0 1 1"
      assert.same({ 1, 2, 4, 8 }, c:sweep().freed)
      c:expect "mark 0 0 0 0 0 0 0 0 0 0 \n L1 = -1, L2 = 3, Free = 8"
    end
  end)

  it("tells which cells are reachable, and why", function()
    local c = after_inserts()
    c:delete("L2", 2)
    assert.same({ 5 }, select(2, c:reachable()))
    assert.same({ { { 3, 6, 7 }, "L2" }, { { 9, 10 }, "Free" } }, { { c:why(7) }, { c:why(10) } })
    raises("there is no cell 11 (cells 1 to 10)", c.why, c, 11)
  end)

  it("names each misuse and stays as it was", function()
    local c = after_inserts()
    raises("unknown list 'L3'; choose from L1, L2", c.insert, c, "L3", 1)
    raises("cannot change the list 'Free'", c.insert, c, "Free", 1)
    raises("the key must be an integer, not 1.5", c.insert, c, "L1", 1.5)
    raises("unknown list 'L9'", c.collect, c, { "L9" })
    raises("cannot be changed", c.collect, c, {}, { on_mark = function() c:insert("L1", 1) end })
    c:expect(support.case "cells-after-inserts.txt")
    raises("the name 'free' is taken", heapsim.cells, { lists = { "free" } })
    raises("unknown option 'fit'; choose from auto_collect, lists, size", heapsim.cells, { fit = "best" })
    raises("size must be a whole number from 1 to 50000000", heapsim.cells, 50000001)
  end)

  it("agrees with a plain reference after every random step", function()
    local random, c = new_random(1), heapsim.cells { size = 12, lists = { "a", "b", "c" } }
    local names, cells, lists = { "a", "b", "c" }, c:cells(), { a = {}, b = {}, c = {}, Free = {} }
    for cell = 1, 12 do
      lists.Free[cell] = cell
    end
    for _ = 1, 2000 do
      local name, key, choice = names[random(1, 3)], random(1, 4), random(1, 20)
      if choice <= 9 then
        local cell = table.remove(lists.Free, 1)
        assert.equal(cell, (c:insert(name, key)))
        lists[name][#lists[name] + 1], (cells[cell] or {}).key = cell, key
      elseif choice <= 18 then
        local at = 1
        while lists[name][at] and cells[lists[name][at]].key ~= key do
          at = at + 1
        end
        assert.equal(table.remove(lists[name], at), (c:delete(name, key)))
      else
        local listed = {}
        lists.c = choice == 20 and {} or lists.c
        for _, list in pairs(lists) do
          for _, cell in ipairs(list) do listed[cell] = true end
        end
        for cell = 1, 12 do
          if not listed[cell] then table.insert(lists.Free, 1, cell) end
        end
        c:collect(choice == 20 and { "a", "b" } or nil)
      end
      for list_name, list in pairs(lists) do
        assert(c:head(list_name) == (list[1] or -1), list_name)
        for at, cell in ipairs(list) do cells[cell].next = list[at + 1] or -1 end
      end
      assert.same({ cells, true }, { c:cells(), c:check() })
    end
  end)

  it("stays whole when marking, changing and sweeping are mixed in any order", function()
    local random, c = new_random(2), heapsim.cells(8)
    local steps = {
      function() c:insert("L" .. random(1, 2), random(1, 3)) end,
      function() c:delete("L" .. random(1, 2), random(1, 3)) end,
      function() c:mark({ "L" .. random(1, 2) }, { trace = function(_, mark) mark(random(1, 8)) end }) end,
      function() c:mark { "L" .. random(1, 2) } end,
      function() pcall(c.sweep, c, { on_free = function() assert(random(1, 4) > 1) end }) end,
    }
    for _ = 1, 5000 do
      steps[math.max(1, random(-1, #steps))]()
      assert(c:check())
    end
  end)
end)
