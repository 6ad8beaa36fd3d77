local heapsim = require "heapsim"
local support = require "spec.support"

local contains = support.contains

describe("sizing a trace", function()
  local trace = support.trace(support.random_rep(3, 2000, 100))

  for _, model in ipairs { "list,fit=next", "list,fit=worst", table.unpack(support.ALIGNED) } do
    local tag = model:find "fit=[wn]" and " #slow" or ""
    it(("on %s reports just what the sizes tried have shown%s"):format(model, tag), function()
      local tried = {}
      local found = trace:smallest(model, { progress = function(size) tried[size] = true end })
      assert.is_true(tried[found.size] and tried[found.safe])
      assert.is_false(trace:replay(model .. ",size=" .. found.size - found.step).ok)
      for size in pairs(tried) do
        local ok = trace:replay(model .. ",size=" .. size).ok
        assert.is_true(size < found.size and not ok or size >= found.safe and ok or size == found.size and ok
          or size > found.size and size < found.safe)
      end
    end)
  end

  for name, model, size, safe in support.case "sizing/sizes.tsv":gmatch "(%S+)\t(%S+)\t(%d+)\t(%d+)" do
    it(("%s on %s finds what trying every size finds"):format(name, model), function()
      local found = heapsim.trace.load("spec/cases/sizing/" .. name):smallest(model)
      assert.same({ tonumber(size), tonumber(size), tonumber(safe), model ~= "buddy" },
        { found.least, found.size, found.safe, found.proved })
    end)
  end

  it("gives multiples of a step, if asked", function()
    local buffers = heapsim.trace.load "spec/cases/sizing/buffers2.rep"
    local found = buffers:smallest("tlsf", { step = "1K" })
    assert.same({ 29696, 0, 24648, 1024 }, { found.safe, found.size % 1024, found.least, found.step })
    assert.is_true(buffers:replay("tlsf,size=" .. found.size).ok)
  end)

  it("gives no size that is not a multiple of the step", function()
    assert.same({ nil, "no multiple of 64 was found to fit, though 82 does; use a smaller step" },
      { support.trace "a 1 80":smallest("implicit,tag=1", { step = 64 }) })
    local found = support.trace "a 1 125":smallest("implicit", { step = 64 })
    assert.same({ 192, 192 }, { found.size, found.safe })
    local program = { source = "local kept = ('x'):rep(8000)", libs = { "base", "string" } }
    contains("no multiple of 16,384 was found",
      select(2, heapsim.smallest("implicit,tag=2,align=8", program, { step = "16K" })))
  end)

  it("sees that a larger implicit heap has wider tags", function()
    local found = support.trace "a 1 125":smallest "implicit"
    assert.same({ 127, 129, 3, 1, true }, { found.size, found.safe, found.tried, found.failed, found.proved })
    contains("no implicit,tag=1 heap of up to 127", select(2, support.trace "a 1 126":smallest "implicit,tag=1"))
  end)

  it("does not call a sample a proof #slow", function()
    local long = support.trace(support.random_rep(4, 30000, 3000))
    for _, model in ipairs { "list,fit=worst", "buddy,min_block=1" } do
      local found = long:smallest(model)
      assert.same({ false, true }, { found.proved, found.least < found.size })
      assert.is_false(long:replay(model .. ",size=" .. found.size - 1).ok)
    end
  end)

  it("passes on why the options allow no heap", function()
    contains("align must be a power of two", select(2, trace:smallest "pool,align=12"))
  end)

  it("says so if no heap will do", function()
    contains("no list heap of up to", select(2, support.trace "a 1 9000000000000000":smallest "list"))
  end)
end)

describe("against trying every size,", function()
  local models = {
    "pool", "pool,align=4", "heap4", "heap4,align=4,pad=true,base=2", "heap4,pointer=8", "heap4,regions=200+150+100",
    "tlsf", "tlsf,pointer=4", "buddy", "list,place=high", "list,split=never,regions=" .. ("130+"):rep(8) .. "9",
  }
  for _, fit in ipairs { "first", "best", "worst", "next" } do
    for _, model in ipairs {
      "list", "list,header=12,align=4,base=5", "implicit", "implicit,tag=4,align=8", "freelist,header=2",
      "freelist,order=lifo", "freelist,order=fifo,coalesce=false", "freelist,order=smallest", "freelist,order=largest",
      "list,split=20,regions=50+40+9", "csapp,footer=none", "csapp,list=lifo,footer=free", "csapp,list=address,align=4",
    } do
      models[#models + 1] = model .. ",fit=" .. fit
    end
  end

  table.move(heapsim.models, 1, #heapsim.models, #models + 1, models)

  local function compare(model, seed)
    local largest = model:find "tlsf" and 700 or seed % 2 == 0 and 30 or 120
    local trace = support.trace(support.random_rep(seed, 10 + seed * 7 % 50, 3 + seed % 6, largest))
    local ranged = require "heapsim.core".band(trace, model, 1).ranged
    local found, truth = trace:smallest(model), { failed = 0 }
    local unlimited = (ranged and not model:find "never") and trace:replay(model .. ",size=60K").footprint or 0
    for size = trace:stats().peak_live, math.max(2 * found.safe, ranged and unlimited + 300 or 0) do
      local made, result = pcall(trace.replay, trace, model .. ",size=" .. size)
      if made and result.ok then
        truth.size, truth.safe = truth.size or size, truth.safe or size
      elseif truth.size then
        truth.safe, truth.failed = nil, truth.failed + 1
      end
    end
    assert.same({ truth.size, truth.size, truth.safe, truth.failed, truth.safe - truth.size + 1, ranged },
      { found.least, found.size, found.safe, found.failed, found.tried, found.proved }, "seed " .. seed)
    assert.equal(ranged and truth.safe or nil, found.proved_from, "seed " .. seed)
  end

  it("proof is for the models that have asked for it", function()
    for model, proved in pairs { list = true, heap4 = true, implicit = true, csapp = true, freelist = true,
      pool = true, tlsf = true, buddy = false, ["list,place=high"] = false } do
      assert.equal(proved, support.trace "a 1 9":smallest(model).proved, model)
    end
  end)

  for number, model in ipairs(models) do
    it(model .. " is sized exactly", function() compare(model, number) end)

    it(model .. " is sized exactly on many traces #slow", function()
      for seed = 101, 100 + (tonumber(os.getenv "HEAPSIM_TRACES_EACH") or 12) do
        compare(model, seed)
      end
    end)
  end
end)

describe("a proof that is cut short", function()
  local PROOF = "heapsim.workloads.sizing.proof"

  --- t:smallest, with a small share of its allowances.
  local function with_share(share)
    local new_proof = require(PROOF)
    package.loaded[PROOF] = function(found, trace)
      local proof = new_proof(found, trace, 0)
      proof.cost = proof.cost * share
      return proof
    end
    local smallest = dofile(package.searchpath("heapsim.workloads.sizing.trace", package.path))
    package.loaded[PROOF] = new_proof
    return smallest
  end

  for _, model in ipairs { "tlsf", "list,fit=best", "list,fit=worst", "implicit,fit=next,tag=4", "csapp,fit=best" } do
    it(("on %s has a proved_from, above which trying every size finds no failure"):format(model), function()
      local unproved = 0
      for seed = 1, 4 do
        local trace = support.trace(support.random_rep(seed, 120, 12, model == "tlsf" and 900 or 200))
        local failing = trace:replay(model .. ",size=64K").footprint + 300
        while trace:replay(model .. ",size=" .. failing).ok do
          failing = failing - 1
        end
        for _, share in ipairs { 0, 0.002, 0.02 } do
          for _, step in ipairs { 1, 48 } do
            local found = with_share(share)(trace, model, { step = step })
            assert.is_true(found.proved_from > failing and found.proved_from >= found.safe)
            assert.same({ 0, found.proved_from == found.safe }, { found.proved_from % step, found.proved })
            assert.is_true(not found.proved or found.safe <= failing + step)
            unproved = unproved + (found.proved and 0 or 1)
          end
        end
      end
      assert.is_true(unproved > 0)
    end)
  end

  it("is given up early if the ranges are too many, and still has a proved_from", function()
    local found = support.trace(support.narrow_ranges()):smallest "tlsf"
    assert.is_true(not found.proved and found.proved_from > found.safe and found.runs < 600)
  end)
end)

describe("sizing a program", function()
  it("finds a heap near its needs, silently", function()
    local program = { source = "local kept = ('x'):rep(50000) print(#kept)", output = false }
    local found = heapsim.smallest("heap4", program)
    local peak = heapsim.host("heap4,size=1M", program).peak_live
    local least = _VERSION == "Lua 5.4" and 100000 or 50000 -- 5.4 copies its buffer
    assert.is_true(found.size <= found.safe and found.size > least and found.safe < 1.2 * peak)
    assert.is_true(heapsim.host("heap4,size=" .. found.safe + found.step, program).ok)
  end)

  it("counts a heap as too small if the program catches running out", function()
    local job = "function() local t = {} for i = 1, 20000 do t[i] = i end end"
    for _, form in ipairs { "pcall(%s)", "coroutine.resume(coroutine.create(%s))" } do
      assert.is_true(heapsim.smallest("tlsf", { source = form:format(job) }).size > 32768 * 16)
    end
  end)

  it("is safe where only a string buffer would fail", function()
    local program = { file = "spec/cases/sizing/rare_buffer.lua" }
    local found = heapsim.smallest("heap4", program)
    assert.is_true(found.size < 120 * 1024 and found.safe > 120 * 1024 and found.proved and not found.least)
    assert.equal(found.safe, found.proved_from)
    assert.equal(0, heapsim.host("heap4,size=" .. found.safe, program).failures)
    assert.is_true(heapsim.host("heap4,size=" .. found.safe - 1, program).failures > 0)
  end)

  it("is not proved if its requests follow the hash seed", function()
    local found = heapsim.smallest("heap4", { file = "spec/cases/sizing/pairs_order.lua" })
    assert.same({ false, true, true }, { found.proved, found.varies, found.runs > 48 })
    assert.is_nil(found.proved_from)
  end)

  for _, script in ipairs { "rare_buffer", "pairs_order" } do
    it(script .. " runs in 400 sizes from safe up, in each of ten processes #slow #unsanitized", function()
      local file = ("%s/spec/cases/sizing/%s.lua"):format(support.ROOT, script)
      local safe = heapsim.smallest("heap4", { file = file }).safe
      for process = 0, 9 do
        assert.equal("", (support.output("heapsim run -", { stdin = ([[
          for size = %d, %d + 399 * 80, 80 do
            io.write(heapsim.host("heap4,size=" .. size, { file = %q }).error or "")
          end]]):format(safe + 8 * process, safe + 8 * process, file) })))
      end
    end)
  end

  it("gives the error of one that no heap can mend", function()
    assert.same({ nil, "source:1: boom" }, { heapsim.smallest("tlsf", { source = "error 'boom'" }) })
  end)
end)
