local heapsim = require "heapsim"
local new_random = require "heapsim.support.random"
local support = require "spec.support"

local contains, raises = support.contains, support.raises

local FITS = {}

function FITS.first(holes)
  return holes[1]
end

function FITS.best(holes)
  local best = holes[1]
  for _, hole in ipairs(holes) do
    best = hole.size < best.size and hole or best
  end
  return best
end

local function last(holes)
  return holes[#holes]
end

-- Those whose built-in fits go by address, as the holes do.
local MODELS = {
  "list", "list,header=4,align=8,base=1000", "list,place=high", "list,regions=500+300+1200", "implicit",
  "implicit,align=8", "csapp", "csapp,footer=free", "csapp,list=address",
}

describe("a fit function", function()
  for _, model in ipairs(MODELS) do
    for name, fit in pairs(FITS) do
      it(("agrees with the %s fit of %s, through clone, compact and copy"):format(name, model), function()
        local random, live = new_random(#model), {}
        local own = heapsim.new { model = model, size = 2000, fit = fit }
        local built_in = heapsim.new { model = model, size = 2000, fit = name }
        local function both(method, ...)
          local got, wanted = { own[method](own, ...) }, { built_in[method](built_in, ...) }
          if method == "clone" or method == "copy" and wanted[1] then
            own, built_in = table.remove(got, 1), table.remove(wanted, 1)
          end
          assert.same({ wanted[1], wanted[3] }, { got[1], got[3] }, method)
          return wanted[1]
        end
        for step = 1, 600 do
          local i, choice = random(1, math.max(1, #live)), random(1, 5)
          if step % 50 == 0 then
            local moved = both(({ "clone", "compact", "copy" })[step // 50 % 3 + 1], step % 150 > 0 and live or nil)
            for k, address in ipairs(moved and live or {}) do
              live[k] = moved[address]
            end
            collectgarbage()
            assert.same({ true, built_in:blocks() }, { own:check(), own:blocks() })
          elseif choice <= 2 and live[i] then
            both("free", table.remove(live, i))
          elseif choice == 3 and live[i] then
            live[i] = both("realloc", live[i], random(1, 200)) or live[i]
          else
            live[#live + 1] = both("alloc", random(1, 150))
          end
        end
      end)
    end
  end

  for _, model in ipairs { "list", "implicit", "csapp", "csapp,list=lifo", "csapp,list=address" } do
    it("gets the holes of " .. model .. " that are large enough, by address and as blocks() gives them", function()
      local calls = {}
      local h = heapsim.new { model = model, size = 248, fit = function(holes, n)
        calls[#calls + 1] = { holes, n }
        return holes[2]
      end }
      h:given "extent state\n48 free\n16 allocated\n16 free\n16 allocated\n64 free\n16 allocated"
      local blocks = h:blocks()
      assert.equal(blocks[5].address, h:alloc(21))
      assert.same({ { { blocks[1], blocks[5], blocks[7] }, 21 } }, calls)
      assert.is_true(h:check())
    end)
  end

  it("is kept by a clone and a copy, and is not asked where compaction puts a block", function()
    local h = heapsim.list { size = 100, fit = last }:given "size state\n10 free\n10 allocated\n10 free\n10 allocated"
    local clone = h:clone()
    assert.same({ [10] = 0, [30] = 10 }, h:compact { 10, 30 })
    local copy = h:copy { 0, 10 }
    h:close()
    collectgarbage()
    copy:free(0)
    assert.same({ 40, 20 }, { clone:alloc(5), copy:alloc(5) })
  end)

  it("refuses with nil, and is not called if no hole is large enough", function()
    local calls = 0
    local h = heapsim.list { size = 100, fit = function() calls = calls + 1 end }
    local address, message = h:alloc(10)
    contains("refused", message)
    assert.same({ nil, nil, 1, 2 }, { address, h:alloc(101), calls, h:stats().failures })
  end)

  it("must return one of its holes, whatever it has done to them", function()
    for _, wrong in ipairs { 1, "first", true, {}, { start = 1 }, { start = 0.5 }, { start = "0" } } do
      local h = heapsim.list { size = 100, fit = function() return wrong end }
      raises("must return one of the holes", h.alloc, h, 10)
    end
    local h = heapsim.list { size = 100, fit = function(holes)
      holes[1].size, holes[1].extent = 1, 1000
      return table.remove(holes)
    end }
    h:alloc(10)
    h:expect "address size\n0 10\n10 90"
  end)

  it("is refused in words by the other models", function()
    for _, name in ipairs { "pool", "freelist", "heap4", "tlsf", "buddy" } do
      raises("in list, implicit and csapp", heapsim[name], { size = 1024, fit = last })
    end
  end)

  it("serves a replay, a sizing, a hosted program and heapsim.test", function()
    local trace = support.trace(support.random_rep(3, 200, 10))
    local own, built_in = { model = "list,align=8", fit = FITS.best }, "list,align=8,fit=best"
    assert.equal(trace:replay(built_in).fingerprint, trace:replay(own).fingerprint)
    local sizing = trace:smallest(own)
    assert.is_false(sizing.proved)
    assert.is_true(sizing.size >= trace:smallest(built_in).size)
    assert.is_true(trace:replay(built_in .. ",size=" .. sizing.size).ok)
    own.size = "64K"
    assert.same(trace:heap_at(built_in .. ",size=64K", 99):blocks(), trace:heap_at(own, 99):blocks())
    assert.equal("42\n", select(2, support.hosted(own, { source = "print(6 * 7)" })))
    assert.is_true(heapsim.test(own, { runs = 5 }).ok)
  end)
end)

describe("a fit function's error", function()
  for _, value in ipairs { "oops", { "a table" } } do
    --- Raises at its fourth call, and from then on.
    local function failing(size)
      local calls = 0
      return { model = "implicit,align=8", size = size, fit = function(holes)
        calls = calls + 1
        return calls < 4 and holes[1] or error(value, 0)
      end }
    end
    local function reaches(action, ...)
      local ok, raised = pcall(action, ...)
      assert.is_false(ok)
      assert.equal(value, raised)
    end

    it(("reaches the caller as the %s that it is, and changes nothing"):format(type(value)), function()
      local h = heapsim.new(failing(200))
      local a, _, _ = h:alloc(8), h:alloc(8), h:alloc(8)
      local before = support.snapshot(h)
      reaches(h.alloc, h, 8)
      reaches(h.realloc, h, a, 50)
      assert.same({ before, true }, { support.snapshot(h), h:check() })
      h:free(a)
    end)

    it(("reaches the caller of a replay, a sizing and a hosted program, as a %s"):format(type(value)), function()
      local trace = support.trace(support.random_rep(3, 50, 10))
      reaches(trace.replay, trace, failing())
      reaches(trace.heap_at, trace, failing "64K", 50)
      reaches(trace.smallest, trace, failing())
      reaches(heapsim.host, failing "64K", { source = "" })
      reaches(heapsim.smallest, failing(), { source = "" })
    end)

    it(("cannot be caught by a hosted program, as a %s"):format(type(value)), function()
      local function fit(holes, n) return n < 5000 and holes[1] or error(value, 0) end
      reaches(heapsim.host, { model = "list,align=8,size=64K", fit = fit },
        { source = "pcall(string.rep, 'x', 6000)" })
    end)
  end

  it("is a fault of heapsim.test, whose script fails alike", function()
    local function fit(holes) return holes[2] and error "two holes" or holes[1] end
    local fault = heapsim.test({ model = "list", fit = fit }, { runs = 5 }).faults[1]
    assert.same({ "error", debug.getinfo(fit, "S").linedefined }, { fault.kind, fault.line })
    contains("two holes", support.run("heapsim run s.lua", { ["s.lua"] = fault.script }).err)
  end)
end)

describe("a hostile fit function", function()
  local h
  local function allocating(action)
    h = heapsim.list { size = 100, fit = function(holes) return action() or holes[1] end }
    return h:alloc(10)
  end

  it("cannot change or close its heap, but can read it", function()
    assert.equal(0, allocating(function()
      for method, arguments in pairs { close = {}, alloc = { 1 }, write = { 0, "x" }, collect = { {} } } do
        raises("cannot be changed or closed", h[method], h, table.unpack(arguments))
      end
      collectgarbage()
      assert.same({ 1, true }, { #h:blocks(), h:check() })
    end))
  end)

  it("cannot call itself through a clone, and leaves the clone sound", function()
    local clone
    allocating(function()
      clone = not clone and h:clone() or clone
      raises("running already", clone.alloc, clone, 1)
    end)
    h = heapsim.list(1)
    assert.is_true(clone:check())
    clone:close()
  end)

  it("cannot yield, recur or loop for ever, and the heap stays sound", function()
    local function recur() return 1 + recur() end
    local function nest() return allocating(nest) end
    for words, action in pairs {
      yield = coroutine.yield, ["stack overflow"] = recur, ["could not be called"] = nest,
      ["did not return"] = function() repeat pcall(function() repeat until false end) until false end,
    } do
      raises(words, coroutine.wrap(allocating), action)
      assert.same({ 0, true }, { h:stats().live, h:check() })
    end
  end)
end)
