local heapsim = require "heapsim"
local json = require "dkjson"
local support = require "spec.support"

local raises = support.raises

--- Holes of 20, 10, 30 and 15 bytes at 0, 25, 40 and 85.
local function holes(fit)
  local h = heapsim.list { size = 100, fit = fit }
  for _, size in ipairs { 20, 5, 10, 5, 30, 15 } do
    h:alloc(size)
  end
  for _, address in ipairs { 0, 25, 40 } do
    h:free(address)
  end
  return h
end

describe("a list heap", function()
  it("merges a freed block with both neighbours", function()
    local h = heapsim.list(100)
    local a, b, c = h:alloc(10), h:alloc(20), h:alloc(30)
    h:alloc(5)
    h:free(a)
    h:free(c)
    h:free(b)
    h:expect [[
      address  size  state      tag
            0    60  free        -1
           60     5  allocated    4
           65    35  free        -1
    ]]
  end)

  it("chooses a hole by its fit", function()
    assert.same({ 0, 25, 40, 85 },
      { holes "first":alloc(8), holes "best":alloc(8), holes "worst":alloc(8), holes "next":alloc(8) })
  end)

  it("wraps around under next fit", function()
    local h = holes "next"
    assert.same({ 40, 85, 0 }, { h:alloc(25), h:alloc(15), h:alloc(6) })
  end)

  it("leaves a rest below header + align with the block", function()
    local h = heapsim.list { size = 47, header = 8, align = 8, base = 1000 }
    assert.equal(1008, h:alloc(17))
    h:expect "start extent address size requested \n 1000 47 1008 39 17"
  end)

  it("costs memory by its blocks, up to a size of 2^48", function()
    local h = heapsim.list(1 << 48)
    local low, high = h:alloc(1 << 46), h:alloc(1)
    h:write(high - 2, "ab")
    local moved = h:realloc(low, 1 << 47)
    assert.same({ high + 1, "\0ab\0" }, { moved, h:read(moved + high - 3, 4) })
  end)
end)

describe("an implicit heap", function()
  it("begins as zeros between two tags of 254", function()
    assert.equal("\254" .. ("\0"):rep(125) .. "\254", heapsim.implicit():read(0, 127))
  end)

  it("keeps extent << 1 | allocated before and after each payload", function()
    local h = heapsim.implicit()
    assert.same({ 1, 13, 20 }, { h:alloc(10), h:alloc(5), h:alloc(2) })
    assert.same({ 25, 15 }, { h:read(11, 2):byte(1, 2) })
  end)

  it("splits only if three bytes are left", function()
    for request, size in pairs { [122] = 122, [123] = 125 } do
      local h = heapsim.implicit()
      assert.equal(size, h:blocks(h:alloc(request), 1)[1].size)
    end
  end)

  it("scrubs a freed payload and the tags that merging removed, unless told not to", function()
    for scrub, left in pairs { [true] = "\0\0\0\0", [false] = "hi\9\246" } do
      local h = heapsim.implicit { scrub = scrub }
      h:write(h:alloc(2), "hi")
      h:free(1)
      assert.equal(left, h:read(1, 4))
    end
  end)

  it("takes the smallest little-endian tag that holds the size", function()
    assert.equal("\88\2", heapsim.implicit(300):read(0, 2))
    assert.same({ 2, 2, 4 },
      { heapsim.implicit(128):alloc(1), heapsim.implicit(32767):alloc(1), heapsim.implicit(32768):alloc(1) })
    raises("size 128 needs tag=2", heapsim.implicit, { size = 128, tag = 1 })
  end)
end)

describe("a pool", function()
  it("has 1016 of 1024 bytes free, and takes 48 for 33", function()
    local h = heapsim.pool(1024)
    assert.equal(1016, h:stats().largest_free)
    assert.equal(48, h:blocks(h:alloc(33), 1)[1].extent)
  end)

  it("merges forwards only, until a search or optimize comes by", function()
    local h = heapsim.pool(80)
    local a, b, c = h:alloc(8), h:alloc(8), h:alloc(8)
    h:alloc(16)
    for _, address in ipairs { a, b, c } do
      h:free(address)
    end
    h:expect "size state\n 8 free\n 8 free\n 8 free\n 16 allocated\n 0 free"
    local searched = h:clone()
    assert.equal(8, searched:alloc(24))
    searched:expect "size state\n 24 allocated\n 8 free\n 16 allocated\n 0 free"
    assert.equal(40, h:optimize())
    h:expect "size state\n 40 free\n 16 allocated\n 0 free"
  end)

  it("keeps the merges of a search that failed", function()
    local h = heapsim.pool(48)
    local a, b = h:alloc(8), h:alloc(8)
    h:alloc(8)
    h:free(a)
    h:free(b)
    assert.is_nil((h:alloc(32)))
    h:expect "size state\n 24 free\n 8 allocated"
  end)
end)

describe("a buddy heap", function()
  it("halves the smallest block that will do, in a heap of any size", function()
    local h = heapsim.buddy(112)
    assert.same({ 96, 64, 0 }, { h:alloc(1), h:alloc(16), h:alloc(17) })
    h:expect "address size free\n 0 32 no\n 32 32 yes\n 64 16 no\n 80 16 yes\n 96 16 no"
  end)
end)

describe("a tlsf heap", function()
  it("spends 8 bytes on a block, and guards the links of a free one", function()
    local h = heapsim.tlsf(1024)
    assert.same({ 8, 56, 88 }, { h:alloc(40), h:alloc(1), h:alloc(1) })
    h:free(8)
    h:write(24, ("x"):rep(16))
    raises("own byte 23", h.write, h, 23, "x")
    raises("own byte 40", h.write, h, 39, "xx")
    assert.is_true(h:check())
  end)
end)

describe("the recorded runs", function()
  local function reproduce(model, runs, compare)
    local count = 0
    for line in support.case(model .. ".jsonl"):gmatch "[^\n]+" do
      local run = json.decode(line)
      local h = heapsim[model](run.options)
      count = count + 1
      for number, step in ipairs(run.steps) do
        local where = ("run %d, step %d"):format(count, number)
        if step.alloc then
          assert.equal(step.address, h:alloc(step.alloc) or false, where)
        else
          h:free(step.free)
        end
        compare(h, step, where)
      end
      assert.is_true(h:check())
    end
    assert.equal(runs, count)
  end

  it("of OSTEP's simulator are reproduced by freelist", function()
    reproduce("freelist", 30, function(h, step, where)
      assert.same(step.free_list, h:free_list(), where)
      assert.equal(step.searched, step.alloc and h:stats().searched, where)
    end)
  end)

  it("of FreeRTOS are reproduced by heap4", function()
    reproduce("heap4", 6, function(h, step, where) assert.equal(step.free_bytes, h:stats().free_bytes, where) end)
  end)
end)

describe("options", function()
  it("come as a size, a table or a model string", function()
    for text, size in pairs { ["64K"] = 65536, ["2MiB"] = 2 << 20, ["0x400"] = 1024, ["1.5 kb"] = 1536 } do
      assert.equal(size, heapsim.list(text):stats().size)
    end
    assert.same(heapsim.list { size = 65536, fit = "best" }:options(), heapsim.new " List, FIT=Best ,64k,":options())
  end)

  it("may end in a bare size, unless that could be a number's thousands", function()
    for model, size in pairs { ["list,align=8,64K"] = 65536, ["list,header=8,4096"] = 4096, ["heap4,100"] = 100 } do
      assert.equal(size, heapsim.new(model):stats().size)
    end
    assert.equal(200, #require "heapsim.machines.cells".from_string "cells,auto_collect=true,200":cells())
    assert.equal(1000, #require "heapsim.machines.cells".from_string "Cells, size = 1e3":cells())
    raises("numbers without commas", heapsim.new, "list,size=4K,header=1,024")
  end)

  it("that are unknown are refused with the valid ones", function()
    raises("unknown model 'slab'; choose from list, implicit, pool, freelist, heap4, tlsf, buddy", heapsim.new, "slab")
    raises("unknown option 'fit'; choose from size, align, auto_collect", heapsim.pool, { size = 64, fit = "best" })
    raises("unknown fit 'good'; choose from first, best, worst, next", heapsim.list, { size = 64, fit = "good" })
    raises("unknown option 'xxxxxxxx", heapsim.new, "list," .. ("x"):rep(5000) .. "=1")
  end)

  it("with bad values are refused", function()
    raises("needs a size", heapsim.list)
    raises("fit needs a value", heapsim.new, "list,fit")
    raises("one table of options", heapsim.list, 100, "best")
    raises("the option 'fit' cannot be 'best,size=1'", heapsim.list, { size = 64, fit = "best,size=1" })
    raises("align must be a power of two from 4 to 256", heapsim.pool, { size = 64, align = 12 })
    raises("min_block must be a power of two", heapsim.buddy, { size = 64, min_block = 12 })
    for _, size in ipairs { 0, -1, 1.5, "12x", "1.K", "0.3K", (1 << 48) + 1, "99999999999999999999", "9999999999T" } do
      raises("size must be a whole number from 1 to 281474976710656", heapsim.list, size)
    end
    raises("size must be a whole number from 1 to " .. (support.NARROW and 1 << 30 or 1 << 32), heapsim.tlsf, "5G")
  end)

  it("give a working heap or a refusal for every tiny size", function()
    for _, model in ipairs(support.ALIGNED) do
      for size = 1, 70 do
        local ok, h = pcall(heapsim.new, model .. ",size=" .. size)
        assert.is_truthy(ok and h:alloc(1) and h:check() or not ok and h:find "is too small", model .. " " .. size)
      end
    end
  end)
end)
