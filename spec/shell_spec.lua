local heapsim = require "heapsim"
local support = require "spec.support"

local function shell(arguments, input)
  return (support.output("heapsim shell " .. arguments, { stdin = input }))
end

describe("a heap's shell", function()
  it("turns the course's input into its output under each fit, byte for byte", function()
    assert.equal(support.case "implicit.first.out", shell("implicit FirstFit", support.case "implicit.in"))
    assert.equal(support.case "implicit.best.out", shell("implicit BestFit", support.case "implicit.in"))
  end)

  it("prints dashed, largest first", function()
    assert.equal("1\n13\n106-20-free\n10-1-allocated\n5-13-allocated\n25-15\n",
      shell("implicit --dashed", "malloc 10\nmalloc 5\nblocklist\nprintmem 11 2"))
  end)

  it("takes commands as loosely as people write them", function()
    assert.equal("0\n10\n97 59 32 98\n10, 0, free\n5, 10, allocated\n85, 15, free\n", shell("list 100", [[
      # a comment
      MALLOC(10, 7); Allocate [5];   // another
      writemem(10, "a; b"); printmem 10; 4
      FreeTag 1;;
      block list
      quit
      malloc 1
    ]]))
  end)

  it("resizes, links, collects and optimizes", function()
    assert.equal("8\n24\n40\n56\nfreed 1 block, 8 bytes: 40\nfreed 2 blocks, 24 bytes: 24 56\n1016\n",
      shell("pool", "malloc 8;malloc 8;malloc 8;realloc 8 16\nlink 56 24;collect 56\ncollect\noptimize"))
  end)

  it("marks, sweeps and compacts", function()
    assert.equal("1\nfreed 1 block, 4 bytes: 0\n{[4] = 0}\n",
      shell("list", "malloc 4;malloc 4;mark 4;sweep;compact 4"):match "^0\n4\n(.*)")
  end)

  it("takes any model string, and has help", function()
    assert.equal("  free ADDRESS  free a block\n", shell("list", "help FREE"))
    local out = shell("buddy,size=64", "malloc 1\nmap\nhelp")
    support.contains("|[###", out)
    support.contains("printmem ADDRESS N", out)
  end)

  it("prints one message for a command that fails, and goes on", function()
    local result = support.run("heapsim shell list 10",
      { stdin = "malloc 11\nfree 3\nfrob\27\nmalloc\nmalloc x\nfree 1 2\nmalloc 4" })
    assert.same({ 0, "0\n" }, { result.status, result.out })
    assert.equal([[
heapsim: line 1: no block for 11 bytes: only 10 are free
heapsim: line 2: free: 3 is not allocated: it is in the free block at 0 (10 bytes); is this a double free?
heapsim: line 3: unknown command 'frob\x1B'; help lists them
heapsim: line 4: N is missing: malloc N [DATA]
heapsim: line 5: N must be a whole number, not 'x'
heapsim: line 6: unexpected '2': free ADDRESS
]], result.err)
  end)
end)

describe("the cell machine's shell", function()
  it("works the lab exercise as the sheet types it", function()
    local input = support.case "cells-inserts.txt" .. "\nprint_memory\n" .. support.case "cells-deletes.txt"
    local printed = {}
    for rows in shell("cells", input):gmatch "(.-Free = %d+)" do
      printed[#printed + 1] = rows:gsub(" %-%f[%s]", ""):gsub("%s+", " "):match "^ (.*)"
    end
    assert.equal(7, #printed)
    for index, name in pairs { [1] = "inserts", [6] = "deletes", [7] = "collect" } do
      local sheet = support.case(("cells-after-%s.txt"):format(name)):gsub("%s+", " ")
      assert.equal(sheet:match "^ (.*Free = %d+)", printed[index])
    end
  end)

  it("takes the menu's numbers, and asks for what is missing", function()
    local c = heapsim.cells(3)
    c:insert("L2", 8)
    c:insert("L1", 9)
    c:delete("L2", 8)
    c:collect()
    assert.equal(tostring(c) .. "\n\n", shell("cells 3", "1\nL2\n8\n1 1 9\n2\n2\n8\n4\n3\n5\n3"))
    assert.equal("", shell("cells", "1\nquit\n3"))
  end)
end)
