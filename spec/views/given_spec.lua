local heapsim = require "heapsim"
local new_random = require "heapsim.support.random"
local support = require "spec.support"

local raises = support.raises

--- Asserts that a table is refused with these words, and leaves the machine new.
local function refused(machine, given, message)
  local before = support.snapshot(machine)
  raises("given: " .. message, machine.given, machine, given)
  assert.same({ before, true }, { support.snapshot(machine), machine:check() })
end

describe("a given heap", function()
  local TABLE = [[
    name  size  state      links
    A       10  allocated  B
    -       20  free
    B       10  allocated  - A
    C       60  allocated
  ]]

  it("is as its table shows, and goes on from there", function()
    local h = heapsim.list(100):given(TABLE):expect(TABLE)
    assert.same({ 80, 100, 3, 0 }, { h:stats().live, h:stats().footprint, h:tag "C", h:get("B", 2) })
    assert.same({ 40 }, h:collect { "B" }.freed)
    assert.equal(4, h:tag(h:alloc(1)))
  end)

  it("is read however the table was saved", function()
    local wanted = tostring(heapsim.list(100):given(TABLE))
    for _, text in ipairs {
      "\u{FEFF}Exercise 3\r\n\r\n" .. TABLE:gsub("\n", "\r\n"):gsub("  ", "\u{A0} "),
      "\xFF\xFE" .. TABLE:gsub(".", "%0\0"),
      "Name,Size,State,Links\nA,10,Allocated,B\n,20,Free,\nB,10,,- A\nC,60,,",
      "| name | links | size (bytes) | free |\n|--|--|--|--|\n| A | b | 10 | no |\n| | | 20 | yes |\n"
        .. "| B | \u{2013} 0 | 0xA | |\n| C | | 60 | no |",
      {
        { name = "A", size = 10, links = { "B" } }, { extent = 20, free = true },
        { name = "B", size = 10, links = { false, "A" } }, { name = "C", size = 60 },
      },
    } do
      assert.equal(wanted, tostring(heapsim.list(100):given(text)))
    end
  end)

  it("is free after the last row, and a next fit starts from the lowest address", function()
    for _, model in ipairs { "list", "implicit", "freelist", "csapp,list=address" } do
      local h = heapsim.new(model .. ",fit=next,size=120"):given "extent state\n 16 free\n 16 allocated"
      h:expect "extent free\n 16 yes\n 16 no\n 88 yes"
      assert.equal(h:blocks()[1].address, h:alloc(2))
    end
  end)

  it("lists its free blocks from low to high", function()
    for _, model in ipairs { "freelist,order=lifo", "freelist,order=fifo", "csapp,list=lifo,base=0" } do
      local h = heapsim.new(model .. ",size=96"):given "extent free\n 16 1\n 16 0\n 16 1\n 16 0"
      assert.same({ { 0, 16 }, { 32, 16 }, { 64, 32 } }, h:free_list())
    end
  end)

  it("takes its holds from the counts, and its ages and marks", function()
    local h = heapsim.list { size = 30, counting = true }:given "name size count links\n A 10 2 B\n B 10 1 A"
    assert.same({ {}, { 0, 10 } }, { h:release "A", h:collect().freed })
    h = heapsim.list(40):given "name size age links\n Y 10 young\n O 10 old Y\n Z 10 young"
    assert.same({ freed = { 20 }, bytes = 10, remembered = { 10 } }, h:minor {})
    assert.same({ 10 }, heapsim.list(40):given "size marked\n 10 yes\n 10 no":sweep().freed)
  end)

  for _, case in ipairs {
    { "list", "address size\n 0 10\n 8 10", "3: its address must be 10; at 8 it would overlap" },
    { "list", "start size\n 0 10\n 12 10", "3: its start must be 10, not 12, unless a row is added" },
    { "list,base=50", "address size\n 0 10", "2: its address must be 50; at 0 it would begin before" },
    { "list,align=8", "size\n 8\n 10", "3: it is misaligned" },
    { "freelist,header=2,align=4", "size\n 6", "2: it is misaligned" },
    { "buddy", "size\n 16\n 32", "3: it is misaligned: an extent must be a power of two that divides" },
    { "buddy", "size free\n 16 1\n 16 1\n 32 0", "3: this free block touches the one before it" },
    { "implicit", "size free\n 5 0\n 5 1\n 5 1\n 5 0", "4: this free block touches the one before" },
    { "list", "size free\n 5 0\n 5 1", "3: this free block touches the free rest" },
    { "list", "size\n 100\n 30", "3: its extent of 30 from 100 passes the end of the heap, 128" },
    { "list,regions=64+64", "size\n 100", "2: its extent of 100 from 0 passes the end of the region" },
    { "list,split=never", "size\n 100", "2: with split=never a block is a whole" },
    { "list", "size\n 128\n 1", "3: the rows before it fill the heap" },
    { "tlsf", "size\n 16", "2: an extent of 24 is below the least, 32" },
    { "tlsf", "size\n 104", "2: it leaves 8 bytes, and no block is that small" },
    { "list", "state\n free", "2: it needs a size or an extent" },
    { "list", "size\n -5", "2: size must be a whole number from 0 up" },
    { "list", "size extent\n 5 6", "2: by the rest of the table its size is 6, not 5" },
    { "list", "size requested\n 5 6", "2: a block of 5 bytes cannot hold a request for 6" },
    { "list", "size tag\n 5 6\n 5 6", "3: the tag 6 is given twice" },
    { "list", "size tag\n 5 -1", "2: an allocated block's tag counts allocations from 1" },
    { "list", "size tag age\n 5 1 young\n 5 2 old", "2: it is young, but its tag is below" },
    { "list", "name size links\n A 5 B", "2: no block is named 'B'" },
    { "list", "size links\n 5 5", "2: no allocated block is at 5" },
    { "list", "name size\n A 5\n A 5", "3: the name 'A' is taken" },
    { "list", "name size state\n A 128 free", "2: a free block has no name" },
    { "list", "size count\n 5 1", "2: this heap keeps no counts" },
    { "list,counting=true", "size count links\n 5 1 0 0", "2: its count is 1, but 2 fields refer" },
    { "list", "size color\n 5 grey", "2: a block is grey only in an incremental cycle" },
    { "list", "size\n 5\n ...\n 5", "4: the blocks that '...' leaves out" },
    { "list", { { size = 5 }, { size = 500 } }, "row 2: its extent of 500" },
    { "list", "size", "the table has no rows" },
    { "csapp", "address value\n 4 0x11\n 16 0x19", "3: the footer 0x19 disagrees with its header" },
    { "csapp", "address value\n 4 0x11\n 24 0x11", "2: it leads to a header at 0x14, which the table" },
    { "csapp,footer=none", "size\n 8", "2: it is misaligned: this csapp heap rounds to multiples of 8, and makes no "
      .. "extent of 12; size is the payload alone, and a book's block size goes under extent" },
    { "csapp", "address value\n 4 0x1001", "2: the header 0x1001 gives an extent of 4096, which passes" },
    { "csapp", "address value\n 4 0x13", "2: the header 0x13 has the bit for the previous block" },
    { "csapp,prev_bit=true", "address value\n 4 0x11", "2: by the rest of the table its value is" },
  } do
    it(("is refused on %s: %s"):format(case[1], case[3]), function()
      refused(heapsim.new(case[1] .. ",size=128"), case[2], (case[3]:gsub("^%d", "line %0 of the table")))
    end)
  end

  it("must be new", function()
    local h = heapsim.list(100)
    raises("inside a callback", h.collect, h, function() h:given(TABLE) end)
    h:free(h:alloc(1))
    refused(h, TABLE, "the heap has been used")
  end)
end)

describe("a heap given as words", function()
  it("shows what a free does to them", function()
    local h = heapsim.csapp { size = 40, base = 0x1000, prev_bit = true, align = 4, min_block = 8 }:given [[
      address  value
      0x1024   0x00000011
      0x1020   0x0000600d
      0x1018   0x00000011
      0x1014   0x0000000e
      0x100c   0x0000000e
      0x1008   0x0000000f
      0x1004   0x0badcafe
      0x1000   0x0000000f
    ]]
    h:free(0x1004)
    h:expect "address value\n 0x1000 0x1a\n 0x1004 0x0badcafe\n 0x1008 0xf\n 0x100c 0xe\n 0x1014 0x1a\n 0x1018 0x11"
  end)
end)

--- A heap after random operations, with names, fields and some marks.
local function random_heap(model, seed)
  local h, random, held = heapsim.new(model), new_random(seed), {}
  for step = 1, 20 + seed * 9 do
    local choice, index = random(1, 12), random(1, math.max(1, #held))
    if choice <= 5 or not held[1] then
      held[#held + 1] = h:alloc(random(1, 70), choice == 1 and step or nil)
    elseif choice <= 8 then
      h:free(table.remove(held, index))
    elseif choice == 9 then
      held[index] = h:realloc(held[index], random(1, 90)) or held[index]
    elseif choice == 10 then
      h:name(held[index], "n" .. step)
    elseif step == 30 then
      h:minor(held)
    else
      h:set(held[index], random(1, 3), held[random(1, #held)])
    end
  end
  h:mark { seed % 2 == 0 and held[1] or nil }
  return h
end

describe("the printed table of a random heap, given to a new one, is expected there:", function()
  for _, model in ipairs {
    "list,header=3,align=5,base=7", "list,place=high,align=4,split=9,fit=best", "list,regions=301+99+601,header=4",
    "list,split=never,regions=90+20+50+70+99+9+662", "implicit,fit=next", "heap4,pad=true,regions=400+601",
    "tlsf,pointer=4", "freelist,order=lifo,header=6", "freelist,order=smallest", "freelist,coalesce=false",
    "csapp,footer=none,list=address,base=0x100", "csapp,align=4,prev_bit=true,list=lifo,base=8",
    table.unpack(support.ALIGNED),
  } do
    it(model, function()
      for seed = 1, 12 do
        local h = random_heap(model .. ",size=1001", seed)
        local given = heapsim.new(model .. ",size=1001"):given(tostring(h))
        assert.same({ h:stats().largest_free, true }, { given:expect(tostring(h)):stats().largest_free, given:check() })
        if h:options().word then
          given = heapsim.new(model .. ",size=1001"):given(h:words())
          assert.same({ h:words(), true }, { given:words(), given:check() })
        end
      end
    end)
  end
end)

describe("a given cell machine", function()
  it("is collected as the course's sheet says", function()
    local c = heapsim.cells():given(support.case "cells-after-deletes.txt")
    c:expect(support.case "cells-after-deletes.txt"):collect()
    c:expect(support.case "cells-after-collect.txt")
    assert.same({ 8, { 3, 7 }, true }, { c:insert("L1", 7), c:keys "L1", c:check() })
  end)

  it("has the cells that its table leaves out on the free list", function()
    local c = heapsim.cells(5):given "key 7 8\nnext -1 1\nL2 = 2"
    c:expect "key 7 8\nnext -1 1 4 5 -1\nL1 = -1, L2 = 2, Free = 3"
  end)

  it("is any that random operations have made", function()
    local random, c = new_random(1), heapsim.cells(9)
    for _ = 1, 200 do
      local verb = ({ "insert", "insert", "delete", "delete", "collect", "mark", "sweep" })[random(1, 7)]
      c[verb](c, table.unpack(verb:find "^[id]" and { "L" .. random(1, 2), random(1, 3) } or {}))
      assert.is_true(heapsim.cells(9):given(tostring(c)):expect(tostring(c)):check())
    end
  end)

  it("is refused with the cell and the cause", function()
    for given, message in pairs {
      ["key 1 2\nnext 2 1\nL1 = 1"] = "cell 2: its next, 1, closes a cycle",
      ["key 1 2 3\nnext 3 3 -1\nL1 = 1, L2 = 2"] = "cell 3: two lists share it",
      ["key 1\nnext 9\nL1 = 1"] = "cell 1: its next is 9, and there is no such cell",
      ["key 1\nnext -1\nL1 = 9"] = "a head is 9", ["key 1\nnext -1\nL3 = 1"] = "unknown list 'L3'",
      ["next -1\nL1 = 1"] = "cell 1: it is not on the free list, so it needs a key",
      ["key 1 2\nnext 2"] = "cell 2: it needs a next", ["key 1"] = "the table needs a row next",
      ["key 1\nnext -1\nmark 2"] = "line 3 of the table: cell 1: its mark cannot be 2",
      ["[9]\nnext -1"] = "there is no cell 9",
    } do
      refused(heapsim.cells(4), given, message)
    end
    local c = heapsim.cells()
    c:insert("L1", 1)
    refused(c, "next -1", "the cell machine has been used")
  end)
end)
