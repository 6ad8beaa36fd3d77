local heapsim = require "heapsim"
local support = require "spec.support"

local contains, raises = support.contains, support.raises

describe("holes of 100, 500, 200, 300 and 600", function()
  --- The hole that each request goes to, by its size at first.
  local function holes_taken(options)
    local h, taken = heapsim.new("list,regions=100+500+200+300+600," .. options), {}
    for i, size in ipairs { 212, 417, 112, 426 } do
      local at = h:alloc(size)
      taken[i] = not at and "waits" or at < 100 and 100 or at < 600 and 500 or at < 800 and 200 or at < 1100 and 300
        or 600
    end
    return taken
  end

  it("serve 212, 417, 112 and 426 as the textbook says", function()
    assert.same({ 500, 600, 500, "waits" }, holes_taken "fit=first")
    assert.same({ 300, 500, 200, 600 }, holes_taken "fit=best")
    assert.same({ 600, 500, 600, "waits" }, holes_taken "fit=worst")
    assert.same({ 500, 600, 600, "waits" }, holes_taken "fit=next")
  end)

  it("serve one request each as fixed partitions", function()
    assert.same({ 500, 600, 200, "waits" }, holes_taken "split=never")
    assert.same({ 600, 500, 300, "waits" }, holes_taken "split=never,fit=worst")
    local h = heapsim.list { regions = { 100, 500 }, split = "never" }
    assert.same({ 100, 288, "never" }, { h:alloc(212), h:stats().overhead, h:options().split })
    raises("fixed partitions (split=never) cannot slide", h.compact, h)
  end)
end)

describe("a list heap", function()
  it("may take the high end, and keep a rest that is below split", function()
    local h = heapsim.list { regions = { 80, 30, 60 }, place = "high", split = 8 }
    assert.same({ 48, 0, 80 }, { h:alloc(32), h:alloc(41), h:alloc(25) })
    h:expect "size state\n 48 allocated\n 32 allocated\n 30 allocated\n 60 free"
    raises("split must be a whole number from 1 to 281474976710656, or never", heapsim.list, { size = 9, split = 0 })
  end)

  it("hosts Lua only if its regions and ends keep payloads aligned", function()
    for _, model in ipairs { "regions=1001+64K", "place=high,size=65537" } do
      raises("size and regions must be multiples", heapsim.host, "list,align=8," .. model, { source = "" })
    end
    assert.is_true(heapsim.host("list,align=8,place=high,regions=1000+64K", { source = "" }).ok)
  end)

  it("keeps every block when it is compacted with no roots", function()
    local h = heapsim.list(100):given "size state\n 10 free\n 20 allocated\n 5 free\n 30 allocated"
    assert.same({ [10] = 0, [35] = 20 }, h:compact())
    assert.same({}, h:compact {})
  end)
end)

describe("a csapp heap", function()
  it("gives requests of 2, 10 and 18 the headers 0x9, 0x11 and 0x19 when it has no footers", function()
    local h = heapsim.csapp { size = 64, footer = "none" }
    assert.same({ 8, 16, 32 }, { h:alloc(2), h:alloc(10), h:alloc(18) })
    h:expect "extent\n 8\n 16\n 24\n 16":expect "address value\n 4 0x9\n 12 0x11\n 28 0x19"
  end)

  it("has the least block that its options call for", function()
    for options, least in pairs {
      [""] = 16, ["align=4"] = 12, ["footer=free"] = 8, ["footer=free,align=4"] = 8, ["list=lifo"] = 16,
      ["list=address,footer=free,align=4"] = 16, ["list=lifo,footer=none"] = 16, ["word=8"] = 32, ["min_block=20"] = 24,
    } do
      local h = heapsim.new("csapp,size=96," .. options)
      assert.same({ least, least }, { h:options().min_block, h:blocks(h:alloc(1), 1)[1].extent }, options)
    end
  end)

  it("prints its words with their roles, and leaves old tags where they were", function()
    local h = heapsim.csapp { size = 48, list = "lifo", prev_bit = true }
    local a, b = h:alloc(3), h:alloc(8)
    h:alloc(2)
    h:free(a)
    h:free(b)
    assert.equal([[
address  value       role
0x4      0x00000022  header
0x8      0x00000000  next
0xC      0x00000000  previous
0x10     0x00000012  payload
0x14     0x00000011  payload
0x18     0x00000000  payload
0x1C     0x00000000  payload
0x20     0x00000022  footer
0x24     0x00000011  header
0x28     0x00000000  payload
0x2C     0x00000000  padding
0x30     0x00000011  footer]], tostring(h:words()))
    assert.same({ address = 36, value = 17, role = "header" }, h:words(40, 1)[1])
    h:expect(tostring(h:words())):expect(h:words())
  end)

  it("compares just the words that a table lists, in either direction", function()
    local h = heapsim.csapp { size = 32, base = 0x400b000 }
    h:alloc(4)
    h:expect "Address Value\n 0x400b01c 0x10\n 0x400b004 ?\n ...\n 0x400b000 0x00000011"
    contains([[
  -   0x400B000  0x00000013
  +   0x400B000  0x00000011]], raises("differs", h.expect, h, "address value\n 0x400b000 0x13"))
    for text, message in pairs {
      ["0x400b000 00000011"] = "line 2 of the table: value must be a number, with 0x if it is hexadecimal",
      ["400b 0"] = "address must be a number", ["0x400b002 0"] = "there is no word at 0x400B002",
      ["0x400b000 1\n0x400b000 1"] = "given twice", ["0x400b000 0x100000000"] = "does not fit a word",
      ["* 1"] = "needs",
    } do
      raises(message, h.expect, h, "address value\n" .. text)
    end
    raises("but no size", h.expect, h, "address size value\n 0x400b000 8 0x11")
    raises("words: a list heap is not laid out in words", heapsim.list(8).words, heapsim.list(8))
    raises("ask for some blocks", h.words, heapsim.csapp "8M")
  end)

  it("is drawn with its headers as the textbook draws them, also in a history that starts from a table", function()
    local h = heapsim.csapp { size = 48, footer = "free" }:record():given "extent\n 16"
    h:alloc(28)
    h:free(8)
    assert.same({ 2, 1 }, { select(2, h:svg():gsub(">16/0<", "")), select(2, h:svg():gsub(">32/1<", "")) })
    contains("32/1 = 0x21", h:svg())
    contains("The table was given. It has 1 block allocated.", h:html())
  end)

  it("prints its words in the shell, and has a quiz with its rules", function()
    contains("0x4      0x00000011  header", support.output("heapsim shell csapp 32", { stdin = "malloc 1; words" }))
    contains("the request and a footer, rounded up to a multiple of 8, and at least 16.\nA rest of 16",
      support.output "heapsim quiz csapp,list=lifo")
  end)

  it("refuses options that do not go together", function()
    for options, message in pairs {
      ["align=2"] = "align must be a power of two of at least 4", ["list=lifo,min_block=8"] = "at least 16",
      ["word=2,size=64K"] = "cannot hold this heap's size", ["list=lifo,base=4G"] = "cannot hold this heap's addresses",
    } do
      raises(message, heapsim.new, "csapp,size=64," .. options)
    end
    raises("keeps no explicit free list", heapsim.csapp(64).free_list, heapsim.csapp(64))
    raises("; add base=4", heapsim.host, "csapp,size=64K,base=0", { source = "" })
    assert.matches("; add align=8$", raises("", heapsim.host, "csapp,size=64K,align=4", { source = "" }))
  end)
end)
