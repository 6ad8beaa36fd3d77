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

describe("a heap's shell prints", function()
  it("bytes in hexadecimal", function()
    assert.equal("0\n4A 4B 00\n", shell("list --hex", "malloc 4; writemem 0 JK; printmem 0 3"))
    assert.equal("0\n4A-4B\n", shell("list --hex --dashed", "malloc 4; writemem 0 JK; printmem 0 2"))
  end)

  it("blocks in a given format, whose other words stay", function()
    assert.equal("1\n1, 10, allocated.\n13, 113, free.\n",
      shell("implicit --format 'address, size, state.'", "malloc 10; blocklist"))
    assert.equal("0\nSize 90 %1 sizes -\nSize 10 %1 sizes A\n",
      shell("list 100 --dashed --format 'Size size %1 sizes name'", "A = malloc 10; blocklist"))
  end)

  it("the free list in its order", function()
    assert.equal("0\n10\n20\n{{10, 10}, {0, 10}, {30, 70}}\n",
      shell("freelist,order=lifo,coalesce=false 100", "malloc 10; malloc 10; malloc 10; free 0; free 10; freelist"))
  end)
end)

describe("names in a heap's shell", function()
  it("are given however the = is spaced, and stand for addresses", function()
    assert.equal("0\n1\n2\n3\n104\nC\nnil\nfreed 1 block, 1 byte: D\n", shell("list", [[
      A = malloc 1; B=malloc(1); C =malloc 1; D= malloc 1
      writemem B h; printmem b 1
      set A 2 C; get A 2; set(A, 2, NIL); get A 2
      link A; C; name 1 E; collect A, E
    ]]))
  end)

  it("pass to the new block when they are given again", function()
    assert.equal("0\n4\n4\n- 0\nA 4\n- 12\n",
      shell("list --format 'name address'", "A = malloc 4; A = malloc 4; A = realloc A 8; blocklist"))
  end)

  it("may be words of commands", function()
    assert.equal("0\n1\n100, 0, free\n",
      shell("list 100", "list = malloc 1; tag = malloc 1; free list; free tag; block list"))
  end)

  it("leave text as it was typed", function()
    assert.equal("0\n99 111 112 121\n97 61 35 98\n", shell("list", [[
      malloc 9; writemem 0; copy; printmem 0 4
      writemem 0; a=#b; printmem 0 4
    ]]))
  end)

  it("change nothing when the command fails", function()
    local result = support.run("heapsim shell list 10 --format 'name size'", { stdin = table.concat({
      "A = malloc 4", "A = malloc 7", "4K = malloc 1", "nil = malloc 1", ("x"):rep(256) .. " = malloc 1", "B = free A",
      "free B", "name 5 A", "copy", "mark A barrier=none", "copy A order=wide", "free; A = free", "blocklist",
    }, "\n") })
    assert.equal("0\nA 4\n- 6\n", result.out)
    for line, cause in ipairs {
      "no block for 7", "'4K' cannot be a name", "'nil' cannot be a name", "255", "free makes no block to call 'B'",
      "'B' is no whole number, and no block's name", "5 is not allocated", "ROOT is missing",
      "mark has no setting 'barrier'", "unknown order 'wide'", "ADDRESS is missing",
    } do
      support.contains(cause, result.err:match("line " .. line + 1 .. ": [^\n]*"))
    end
  end)
end)

describe("the collectors in a heap's shell", function()
  local GRAPH = "A = malloc 1; B = malloc 1; C = malloc 1; D = malloc 1; E = malloc 1\n"
    .. "set A 1 B; set A 2 C; set B 1 D\n"
  local function after_graph(commands, model)
    return shell(model or "list", GRAPH .. commands):match "^0\n1\n2\n3\n4\n(.*)"
  end

  it("mark in each order that the help names", function()
    assert.matches("breadth, depth or stack order", after_graph "help")
    assert.equal("4: A B C D\n", after_graph "mark A order=stack")
    assert.equal("4: A B C D\n", after_graph "mark A order=breadth")
    assert.equal("4: A B D C\nfreed 1 block, 1 byte: E\n", after_graph "mark Order = Depth A; sweep")
  end)

  it("say what is reachable, and why", function()
    assert.equal("live: B D; garbage: A C E\nA -> B -> D\nunreachable\n", after_graph "reachable B; why D A; why E A")
  end)

  it("go on in the new heap after a copy", function()
    assert.equal("copied 4 blocks: A -> 0, B -> 1, D -> 2, C -> 3\nC\n4\n",
      after_graph "copy A order=depth; get 0 2; malloc 1")
  end)

  it("count references", function()
    assert.equal("2\nfreed B D\nfreed A C\n", after_graph(
      "release B; release C; release D; retain A; count A; set A 1 nil; release A; release A", "list,counting=true"))
  end)

  it("lose a block without a barrier, and with none of the others", function()
    local program = "; step; set A 1 D; set B 1 -; finish"
    assert.equal("1 grey\n2 grey\nfreed 2 blocks, 2 bytes: D E; lost: D\n",
      after_graph("begin A barrier=none" .. program))
    for _, barrier in ipairs { "", "barrier=dijkstra", "barrier=steele", "barrier=yuasa" } do
      assert.equal("1 grey\n2 grey\nfreed 1 block, 1 byte: E\n", after_graph("begin A " .. barrier .. program))
    end
  end)

  it("finish a cycle whose roots have moved or gone, or with other roots", function()
    assert.equal("2 grey\n5\n0\nfreed 0 blocks, 0 bytes\n",
      after_graph "begin A E; realloc A 9; free E; malloc 1; finish")
    assert.equal("1 grey\n0 grey\nfreed 0 blocks, 0 bytes\n", after_graph "begin A; step 9; finish E")
  end)

  it("collect the young blocks", function()
    assert.equal("freed 1 block, 1 byte: E\n4\n5\nfreed 1 block, 1 byte: G; remembered: C\n",
      after_graph "minor A; F = malloc 1; G = malloc 1; set C 1 F; minor")
  end)

  it("keep every block when compact has no roots", function()
    assert.equal("0\n4\n{[4] = 0}\n4, 0, allocated\n96, 4, free\n",
      shell("list 100", "malloc 4; malloc 4; free 0; compact; blocklist"))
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
