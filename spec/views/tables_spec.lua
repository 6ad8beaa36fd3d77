require "heapsim.assertions"
local heapsim = require "heapsim"
local support = require "spec.support"

local contains, raises = support.contains, support.raises

local h, c
before_each(function()
  h, c = heapsim.list(100), heapsim.cells(3)
  h:alloc(10, 7)
  h:alloc(20)
  h:alloc(30)
  h:free(10)
  c:insert("L2", -4)
end)

describe("a heap's table", function()
  it("is aligned, and accepted back", function()
    assert.equal([[
address  size  state      start  extent  requested  tag  data  marked
      0    10  allocated      0      10         10    1     7  no
     10    20  free          10      20          0   -1     -  no
     30    30  allocated     30      30         30    3     -  no
     60    40  free          60      40          0   -1     -  no]], tostring(h))
    assert.equal(h, h:expect(tostring(h)))
  end)

  it("leaves out the middle of a huge heap, and is still accepted back", function()
    h = heapsim.list(5000)
    repeat until not h:alloc(1)
    contains("... 4960 blocks left out ...\n   4980", h)
    h:expect(tostring(h))
    h:free(4999)
    raises("free", h.expect, h, "state\n allocated\n ...\n allocated")
  end)

  for form, expected in pairs {
    ["with any columns in any order, and * for any value"] = "state size\nallocated *\n* 20\nallocated 0x1E\nfree *",
    ["with tabs and an empty field"] = "size\tdata\tstate\n10\t7\tallocated\n20\t\tfree\n30\t-\t*\n40\t\tfree",
    ["with commas and quotes"] = '"size","free"\n10,false\n20,true\n30,no\n40,1',
    ["in Markdown"] = "| **Size** | Tag |\n|---:|:--|\n| 10 | 1 |\n| 20 | -1 |\n| 30 | 3 |\n| 40 | -1 |",
    ["in a drawn box"] = "┌──┐\n│ Size (bytes) │ tag │\n├─┼─┤\n│10│1│\n│20│*│\n│30│3│\n│40│*│\n└──┘",
    ["with a title and comments"] = "The size and state after one free\n\nSIZE # bytes\n10\n20 // hole\n30\n40",
    ["as an array of tables"] = { { size = 10, data = 7 }, { free = true }, { state = "allocated" }, { size = "*" } },
  } do
    it("may be expected " .. form, function()
      h:expect(expected)
      h:alloc(21)
      raises("the heap differs", h.expect, h, expected)
    end)
  end

  it("may have sizes such as 4K, and 4,096 where commas separate nothing", function()
    h = heapsim.list "4K"
    for _, expected in ipairs { "size\n4K", "address\tsize\n0\t4,096", "| size |\n| 4,096 |" } do
      assert.equal(h, h:expect(expected))
    end
    raises("2 values for 1 column", h.expect, h, "| size |\n| 40,96 |")
  end)

  it("may be CSV from a spreadsheet, which quotes a number that has separators", function()
    h = heapsim.list(4096)
    h:alloc(10)
    h:alloc(1500, -2000)
    for _, expected in ipairs {
      support.case "table-quoted.csv",
      '"Heap, after two",,\r\n"address","size","data"\r\n"0","10",""\r\n"10","1,500","-2,000"\r\n"1,510","2,586",""',
      'sep=;\naddress;size\n0;10\n10;"1,500"\n1,510;2,586',
      'address\tsize\n0\t10\n10\t"1,500.00"\n"1 510"\t"2 586"',
      'size\n10\n"1,500"\n"2,586"',
      '"address,size"\n"0,10"\n"10,1500"\n"1510,2586"',
    } do
      assert.equal(h, h:expect(expected))
      raises("the heap differs", h.expect, h, (expected:gsub("586", "587")))
    end
    raises("size must be a number, not '15,00'", h.expect, h, 'address,size\n0,10\n10,"15,00"\n...')
  end)

  it("may have any 64-bit number in hexadecimal, but no longer one", function()
    h:alloc(20, math.maxinteger)
    assert.equal(h, h:expect "data\n7\n0x7FFFFFFFFFFFFFFF\n...")
    raises("the heap differs", h.expect, h, "data\n0x10000000000000007\n...")
  end)

  it("may be expected as blocks() gives it", function()
    assert.equal(h, h:expect(h:blocks()))
  end)

  it("shows the wrong field in its diff", function()
    raises([[
the heap differs (- expected, + actual)
      address  size
            0    10
  -        10    25
  +        10    20
                 ^^
           30    30
           60    40]], h.expect, h, "address size\n 0 10\n 10 25\n 30 30\n 60 40")
  end)

  it("shows a missing or an extra row as one row", function()
    raises("        10\n  +     20\n        30\n", h.expect, h, "size\n 10\n 30\n 40")
    raises("        40\n  -     50", h.expect, h, "size\n 10\n 20\n 30\n 40\n 50")
  end)

  it("keeps the diff of a long table short", function()
    h = heapsim.list(500)
    repeat until not h:alloc(1)
    assert.is_true(#raises("500 rows differ in all", h.expect, h, "size\n" .. ("2\n"):rep(500)) < 1000)
  end)

  it("refuses an expectation that is malformed or compares nothing", function()
    for _, nothing in ipairs { "", "address size", "size\n*\n*\n*\n*", {}, { {} } } do
      raises("would compare nothing", h.expect, h, nothing)
    end
    raises("unknown column 'sise'; choose from address, size, state", h.expect, h, "address sise\n0 10")
    raises("row 1: unknown column 'sise'", h.expect, h, { { sise = 10 } })
    raises("the column 'size' is given twice", h.expect, h, "size size\n1 1")
    raises("the first row must name the columns", h.expect, h, "0 10 allocated")
    raises("line 2 of the table: 2 values for 1 column", h.expect, h, "size\n10 20")
    raises("state must be free or allocated, not 'fre'", h.expect, h, "size state\n10 fre")
    raises("size must be a number, not '1o'", h.expect, h, "size\n1O")
    raises("only one row may be '...'", h.expect, h, "size\n...\n20\n...")
    raises("an array with a table for each block", h.expect, h, { size = 10 })
  end)
end)

describe("the cell machine's table", function()
  it("has a column for each cell, and is accepted back", function()
    assert.equal([[
      [1]  [2]  [3]
key    -4    -    -
next   -1    3   -1
mark    0    0    0
L1 = -1, L2 = 1, Free = 2]], tostring(c))
    assert.equal(c, c:expect(tostring(c)))
  end)

  it("is accepted back when it is huge, or its lists have odd names", function()
    for _, machine in ipairs { heapsim.cells(100000), heapsim.cells { lists = { 'a "b", c = 1', "#\27", "größe" } } } do
      assert.is_true(#tostring(machine) < 1000)
      assert.equal(machine, machine:expect(tostring(machine)))
    end
  end)

  it("may be expected in part", function()
    for _, expected in ipairs {
      "key -4", "free=2", "[3] [2]\nKEY - -", "After one insert\nkey,-4,,", "| key | * | | |",
      "cell [1] [2]\nnext: -1 3", { { key = -4 }, { next = 3 }, Free = 2 },
    } do
      c:expect(expected)
      local changed = c:clone()
      changed:insert("L2", 1)
      raises("the cell machine differs", changed.expect, changed, expected)
    end
  end)

  it("refuses unknown rows, cells and lists", function()
    raises("unknown row 'prev'", c.expect, c, "key -4\nprev 1 2 3")
    raises("cell 1: unknown row 'prev'", c.expect, c, { { prev = 1 } })
    raises("there is no cell 4", c.expect, c, "[4]\nkey -")
    raises("unknown list 'L7'", c.expect, c, "L7 = 1")
    raises("would compare nothing", c.expect, c, "[1] [2]\nkey * *")
  end)
end)

describe("the luassert assertions", function()
  it("keep the text of assert.message, for that assertion alone", function()
    raises("mine\nthe heap differs", function() assert.message("mine").heap("size\n1", h) end)
    raises("mine\nexpected another", function() assert.message("mine").is_not.heap("L2 = 1", c) end)
    raises("mine\nexpected 0 to be reachable", function() assert.message("mine").reachable(h, {}, 0) end)
    assert.message("mine").heap("L2 = 1", c)
    assert.is_nil(tostring(raises("the heap differs", function() assert.heap("size\n1", h) end)):find "mine")
  end)

  it("compare tables, and fail with the diff", function()
    assert.heap("size\n10\n20\n30\n40", h)
    assert.is_not.heap("size\n100", h)
    assert.heap("L2 = 1", c)
    assert.error_matches(function() assert.heap("size\n10\n20\n30\n41", h) end, "^^", nil, true)
    assert.error_matches(function() assert.is_not.heap("L2 = 1", c, "mine") end, "mine\nexpected another table")
  end)

  it("test reachability, and fail with the path", function()
    h:link(0, 30)
    assert.reachable(h, { 0 }, 30)
    assert.is_not.reachable(h, { 30 }, 0)
    assert.error_matches(function() assert.reachable(h, {}, 0) end, "no root leads to it")
    assert.error_matches(function() assert.is_not.reachable(h, { sp = 0 }, 30) end, "root sp leads to it: 0 %-> 30")
  end)

  it("take a freed block for unreachable, and a heap before its table", function()
    assert.is_not.reachable(h, { 0 }, 10)
    assert.error_matches(function() assert.reachable(h, { 0 }, 10) end, "but it is free")
    assert.heap(h, "size\n10\n...")
  end)

  it("raise for misuse at the spec's line, also when negated", function()
    for message, misuse in pairs {
      ["heap: line 2 of the table: state must be"] = function() assert.is_not.heap("state\nfre", h) end,
      ["reachable: root 1: "] = function() assert.is_not.reachable(h, { 10 }, 10) end,
      ["reachable: 100 "] = function() assert.is_not.reachable(h, { 0 }, 100) end,
    } do
      assert.matches("^[^\n]*tables_spec.lua:%d+: assert%." .. message, select(2, pcall(misuse)))
    end
  end)
end)
