local heapsim = require "heapsim"
local support = require "spec.support"

local raises = support.raises

describe("the real allocator's addresses are reproduced:", function()
  for name, model, fingerprint, failed_at in support.case "sizing/twins.tsv":gmatch "(%S+)\t(%S+)\t(%d+)\t(%d+)" do
    it(name .. " on " .. model, function()
      local result = heapsim.trace.load("spec/cases/sizing/" .. name):replay(model)
      assert.same({ tonumber(fingerprint), tonumber(failed_at) }, { result.fingerprint, result.failed_at or 0 })
    end)
  end

  it("and so is what each build needs for examples/words.rep", function()
    local trace = heapsim.trace.load "examples/words.rep"
    for model, size in pairs { ["heap4,align=16"] = 4592, ["heap4,pad=true"] = 2848, ["tlsf,pointer=4"] = 2356 } do
      assert.equal(size, trace:smallest(model).size, model)
    end
  end)
end)

describe("heap4's regions", function()
  it("each have an end marker, and never merge", function()
    local h = heapsim.heap4 { regions = { 104, "0x40" }, base = 1000 }
    h:free(h:alloc(88))
    h:expect "start extent state\n 1000 96 free\n 1104 56 free"
    assert.same({ 168, { 104, 64 }, "fragmented" }, { h:stats().size, h:options().regions, (select(3, h:alloc(89))) })
    raises("the allocator keeps that byte", h.free, h, 1100)
    raises("the allocator's own byte 1096", h.write, h, 1090, ("x"):rep(30))
    support.contains("heap4,base=1000,regions=104+64<", h:svg())
  end)

  it("leave a size that is given too to the last of them", function()
    assert.same({ 100, 400 }, heapsim.new "heap4,regions=100+200,size=500":options().regions)
    raises("region 2 is too small", heapsim.new, "heap4,size=90,regions=100+200")
  end)

  it("are compacted in address order, past a rest that is too small", function()
    local h = heapsim.heap4 { regions = { 104, 200 } }
    local first, hole, large = h:alloc(40), h:alloc(40), h:alloc(80)
    h:free(h:alloc(8) and hole)
    local last = h:blocks()[4].address
    h:write(last, "last")
    local moves = h:compact { first, large, last }
    assert.same({ large, last, "last", true }, { moves[large], moves[last], h:read(last, 4), h:check() })
    assert.equal(8, h:compact { large }[large])
  end)

  it("are refused if they are no sizes, too small or too many", function()
    raises("'x' is no size", heapsim.new, "heap4,regions=16K+x")
    raises("'' is no size", heapsim.heap4, { regions = {} })
    raises("the option 'regions' cannot be a table", heapsim.heap4, { regions = { 100, {} } })
    raises("region 1 is too small", heapsim.heap4, { regions = { 20, 100 } })
    raises("at most 64 regions", heapsim.new, "heap4,regions=99" .. ("+99"):rep(64))
    raises("add up to more than", heapsim.new, "heap4,regions=256T+1")
  end)
end)

describe("a variant of a twin", function()
  it("shows in the options only if it is used", function()
    assert.same({ model = "heap4", size = 64, pointer = 4, auto_collect = false }, heapsim.heap4(64):options())
    assert.equal(4, heapsim.tlsf { size = 64, pointer = 4 }:options().pointer)
  end)

  it("is refused if the real one could not be built so", function()
    raises("align must be a power of two", heapsim.heap4, { size = 99, align = 12 })
    raises((support.NARROW and "from 1 to " or "with pointer=4, size must be at most ") .. 1073741824,
      heapsim.new, "tlsf,pointer=4,size=2G")
  end)

  it("hosts Lua if its payloads are aligned", function()
    raises("; add pointer=8", heapsim.host, "tlsf,pointer=4,size=64K", { source = "" })
    assert.matches("; add align=8$", raises("", heapsim.host, "heap4,align=4,size=64K", { source = "" }))
    for _, model in ipairs { "heap4,base=4,size=64K", "heap4,regions=10001+54K,align=16,pad=true" } do
      assert.is_true(heapsim.host(model, { source = "assert(('%p'):format {}:find '[08]$')" }).ok)
    end
  end)
end)
