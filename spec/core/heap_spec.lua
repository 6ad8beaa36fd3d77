local heapsim = require "heapsim"
local support = require "spec.support"

local raises = support.raises

describe("a heap", function()
  it("returns the address as the only result, and nothing from free", function()
    local h = heapsim.list "2K"
    assert.same({ n = 1, 0 }, table.pack(h:alloc "1K"))
    assert.equal(0, select("#", h:free(0)))
  end)

  it("tells fragmentation from exhaustion", function()
    local h = heapsim.list(100)
    local a, _, c = h:alloc(30), h:alloc(20), h:alloc(50)
    assert.same({ nil, "no block for 1 byte: the heap is full", "exhausted" }, { h:alloc(1) })
    h:free(a)
    h:free(c)
    assert.same({ nil, "no block for 80 bytes: 80 are free, but the largest of 2 free blocks holds 50", "fragmented" },
      { h:alloc(80) })
    assert.same({ nil, "no block for 81 bytes: only 80 are free", "exhausted" }, { h:alloc(81) })
    assert.same({
      size = 100, live = 20, peak_live = 100, free_bytes = 80, largest_free = 50, allocated_blocks = 1,
      free_blocks = 2, overhead = 0, footprint = 100, fragmentation = 0.375, failures = 3,
    }, h:stats())
  end)

  it("never reuses a tag", function()
    local h = heapsim.list(10)
    for _ = 1, 500 do
      h:free(h:alloc(1))
    end
    assert.equal(501, h:tag(h:alloc(1)))
    raises("tag 7 is already free", h.free_tag, h, 7)
  end)

  it("lists the blocks from a byte on", function()
    local h = heapsim.list(100)
    h:alloc(10)
    h:alloc(20, -7)
    assert.same({ { address = 10, size = 20, free = false, start = 10, extent = 20, requested = 20, tag = 2, data = -7,
      marked = false } }, h:blocks(29, 1))
  end)

  it("is released by close, once or twice, and by leaving a scope", function()
    local kept
    do
      local h <close> = heapsim.list(10)
      kept = h
    end
    assert.equal("closed heap", tostring(kept))
    kept:close()
    raises("alloc: the heap is closed", kept.alloc, kept, 1)
  end)

  it("blames the caller's line, from C and from Lua", function()
    local h = heapsim.list(100)
    h:alloc(13)
    h:alloc(5)
    for source, message in pairs {
      ["(...):free(15)"] = "free: 15 is inside the block at 13 (5 bytes); free takes the address that alloc returned",
      ["(...):collect { stack = 50 }"] = "mark: root stack: 50 is not allocated",
      ["(...):expect 'colour'"] = "expect: line 1 of the table: unknown column 'colour'",
      ["require 'heapsim'.list(0)"] = "list: size must be",
      ["(...).alloc(5)"] = "alloc: expected a heap, not a number; call methods with a colon",
    } do
      assert.equal(1, raises(message, load("\n" .. source, "@scenario.lua"), h):find "scenario.lua:2: ")
    end
  end)

  it("says whose byte a wrong address is", function()
    local h = heapsim.implicit { size = 64, align = 4 }
    h:alloc(6)
    raises("3 is in the header of the block at 4", h.free, h, 3)
    raises("10 is in the footer of the block at 4", h.free, h, 10)
    raises("0 is in no block", h.free, h, 0)
    raises("keeps no explicit free list", h.free_list, h)
  end)

  it("refuses a write whole if it would touch a tag", function()
    local h = heapsim.implicit()
    h:write(h:alloc(4), "abcd")
    raises("5 bytes at 1 would overwrite the allocator's own byte 5", h.write, h, 1, "HELLO")
    assert.equal("abcd", h:read(1, 4))
  end)

  it("takes a write across blocks that have no headers", function()
    local h, long = heapsim.list "4K", ("heap\0"):rep(200)
    h:alloc(300)
    h:write(250, long)
    h:write(0, "")
    assert.same({ "\0" .. long .. "\0", "" }, { h:read(249, 1002), h:read(0, 0) })
  end)
end)

for _, model in ipairs(support.ALIGNED) do
  describe(model, function()
    local h, a, b, freed
    before_each(function()
      h = heapsim.new(model .. ",size=1K")
      a, b, freed = h:alloc(40, 7), h:alloc(40), h:alloc(40)
      h:free(freed)
      h:write(a, "contents")
      h:link(a, b)
      h:link(b, a)
    end)

    it("names each misuse and stays as it was", function()
      local before, base = support.snapshot(h), h:options().base or 0
      for _, case in ipairs {
        { "double free", "free", freed },
        { ("inside the block at %d"):format(b), "free", b + 1 },
        { "realloc takes the address that alloc returned", "realloc", b + 1, 8 },
        { "was it already freed?", "link", a, freed },
        { "there is no link", "unlink", a, a },
        { "unknown tag 4", "free_tag", 4 },
        { "unknown tag -1", "free_tag", -1 },
        { "double free", "free_tag", 3 },
        { "at least 1, not 0", "alloc", 0 },
        { "at least 1, not -5", "realloc", a, -5 },
        { "an integer of at least 1, not 1.5", "alloc", 1.5 },
        { "the data must be an integer", "alloc", 1, "x" },
        { ("%d is outside the heap (addresses %d to %d)"):format(base + 1024, base, base + 1023), "free", base + 1024 },
        { "-1 is outside the heap", "read", -1, 1 },
        { "reach outside the heap", "read", base + 1000, 25 },
        { "reach outside the heap", "write", base + 1020, "12345" },
        { "must be a string", "write", a, 5 },
      } do
        raises(case[1], h[case[2]], h, table.unpack(case, 3))
        assert.equal(before, support.snapshot(h), case[1])
      end
    end)

    it("moves contents, tag, data and links with a block", function()
      local moved = h:realloc(a, 200)
      local block = h:blocks(moved, 1)[1]
      assert.are_not.equal(a, moved)
      assert.same({ "contents", 1, 7, { b }, { moved } },
        { h:read(moved, 8), block.tag, block.data, h:links(moved), h:links(b) })
    end)

    it("keeps a block whose realloc fails, however large the request", function()
      local before = h:blocks(a, 1)
      for _, size in ipairs { 1024, 1 << 32, 1 << 48, math.maxinteger } do
        assert.equal("exhausted", select(3, h:realloc(a, size)))
        assert.equal("exhausted", select(3, h:alloc(size)))
      end
      assert.same({ before, "contents", true }, { h:blocks(a, 1), h:read(a, 8), h:check() })
    end)

    it("has clones that share nothing with it", function()
      local copy, before = h:clone(), support.snapshot(h)
      assert.equal(before, support.snapshot(copy))
      h:write(a, "changed")
      h:collect {}
      h:close()
      assert.equal(before, support.snapshot(copy))
    end)

    it("does not pass a link on to a later block at the same address", function()
      h:free(b)
      assert.equal(b, h:alloc(40))
      assert.same({ {}, {} }, { h:links(a), h:links(b) })
    end)
  end)
end

describe("links", function()
  it("are a set, of any size", function()
    local h, wanted = heapsim.list(1000), {}
    local hub = h:alloc(1)
    for target = 1, 999 do
      h:link(hub, h:alloc(1))
      h:link(hub, target)
    end
    for target = 1, 999, 3 do
      h:free(target)
      h:unlink(hub, target + 1)
      wanted[#wanted + 1] = target + 2
    end
    assert.same(wanted, h:clone():links(hub))
    raises("there is no link from 0 to 2", h.unlink, h, hub, 2)
  end)
end)
