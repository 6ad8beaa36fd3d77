local support = require "spec.support"

local HOSTILE = "</script><b>x"

local data_of = support.page_data

local function page_of(log, options)
  local command = "heapsim replay t.log --html t.html " .. options .. " >out; cat t.html"
  local result = support.run(command, { ["t.log"] = log })
  return data_of(result.out), result.out
end

-- An mtrace log of calls {caller, address, size}; one without a size is a free.
local function mtrace(calls)
  local lines = { "= Start\n" }
  for i, call in ipairs(calls) do
    local caller, address, size = table.unpack(call)
    lines[i + 1] = size and ("@ %s + 0x%x 0x%x\n"):format(caller, address, size)
      or ("@ %s - 0x%x\n"):format(caller, address)
  end
  return table.concat(lines)
end

local function labels(rows)
  return support.column(rows, "label")
end

-- In 2,000 bytes: 600 of big, a hole of 500, 100 of the hostile caller, a hole of 500 and 300 of top.
local PINNED = mtrace {
  { "big", 16, 600 }, { "gone", 32, 500 }, { HOSTILE, 48, 100 }, { "gone", 64, 500 }, { "top", 80, 300 },
  { "gone", 32 }, { "gone", 64 }, { "late", 96, 900 },
}

describe("the page over time", function()
  it("gives each band to the site that holds it, and ranks the sites by their peaks before the failure", function()
    local data, page = page_of(PINNED, "--model list,size=2000")
    assert.same({
      { label = "gone", bytes = 1000 }, { label = "big", bytes = 600 }, { label = "top", bytes = 300 },
      { label = HOSTILE, bytes = 100 },
    }, data.sites)
    local owners = data.panels[1].owners
    assert.equal(("A"):rep(60) .. ("@"):rep(50) .. ("C"):rep(10) .. ("@"):rep(50) .. ("B"):rep(30), owners[5])
    assert.equal(("A"):rep(60) .. ("?"):rep(50) .. ("C"):rep(10) .. ("?"):rep(50) .. ("B"):rep(30), owners[8])
    assert.is_nil(page:find(HOSTILE, 1, true))
  end)

  it("marks the slices of the pins in the heap at the failure, wherever the heap starts", function()
    for _, base in ipairs { 0, 4096 } do
      local last = page_of(PINNED, "--model list,size=2000,base=" .. base).panels[1].last
      assert.same({ { address = base + 1100, size = 100, extent = 100, label = HOSTILE } }, last.pins)
      assert.equal(("-"):rep(528) .. ("x"):rep(48) .. ("-"):rep(384), last.pinned)
      assert.equal(("z"):rep(288) .. ("a"):rep(240) .. ("z"):rep(48) .. ("a"):rep(240) .. ("z"):rep(144),
        last.occupancy)
      assert.equal(("C"):rep(48), last.owners:sub(529, 576))
    end
  end)

  it("names a caller by its line, if that can be found", function()
    local trace = require "heapsim".trace.load(support.file("t.log", PINNED))
    local result = trace:replay "tlsf"
    result.model = "tlsf"
    local page = require "heapsim.pages.timeline"("t.log", trace, { result }, function() end, nil, function(sites)
      sites[1].file, sites[1].line = "main.c", 7
    end)
    assert.same({ "main.c:7", "late", "big", "top", HOSTILE }, labels(data_of(page).sites))
  end)

  it("has no colours for a trace without sites, and names its pins by their lines", function()
    local data = page_of("a 0 500\na 1 100\na 2 300\nf 0\nf 2\na 3 800\n", "--model list,size=960 --model tlsf")
    local failed = data.panels[1]
    assert.same({ {} }, { data.sites, failed.owners, failed.last.owners, data.panels[2].last })
    assert.same({ "line 2 of the trace" }, labels(failed.last.pins))
    assert.same({ 501, 600 }, { failed.last.pinned:find "x+" })
  end)

  it("keeps a block whose resize failed in the heap at the failure", function()
    local last = page_of("a 0 480\nr 0 2000\n", "--model list,size=960").panels[1].last
    assert.same({ ("z"):rep(480) .. ("a"):rep(480), 0 }, { last.occupancy, last.pin_count })
  end)

  it("does not grow with the number of sites or pins", function()
    local function page_with(count)
      local calls = {}
      for i = 1, count do
        calls[i] = { "caller" .. i, 16 * i, 10 }
      end
      for i = 1, count, 2 do
        calls[#calls + 1] = { "caller", 16 * i }
      end
      calls[#calls + 1] = { "caller", 16, 4 * count }
      return page_of(mtrace(calls), "--model list,size=" .. 10 * count)
    end
    local _, small = page_with(1000)
    local data, large = page_with(10000)
    local last = data.panels[1].last
    assert.same({ 60, 12, 2000 }, { #data.sites, #last.pins, last.pin_count })
    assert.is_true(#large < #small * 1.02)
  end)

  -- The compiler would inherit the sanitizer, and fail for leaks of its own.
  it("has the sites on a device's own allocator too #slow #unsanitized", function()
    local device = support.file("device.lua", ("return { allocator = { %q, %q } }"):format(
      support.ROOT .. "/examples/device/glue.c", support.ROOT .. "/examples/device/heap.c"))
    local data = page_of(PINNED, "--model device,size=2400 --device " .. device)
    local last = data.panels[1].last
    assert.same({ "gone", "big", "top", HOSTILE }, labels(data.sites))
    assert.truthy(last.owners:find "^%?*A+%?+C+%?+B+%?*$")
    assert.same({ HOSTILE }, labels(last.pins))
    assert.same({ last.owners:find "C+" }, { last.pinned:find "x+" })
  end)
end)
