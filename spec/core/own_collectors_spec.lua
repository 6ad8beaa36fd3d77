-- heapsim.test on collectors: mistakes planted in the examples are found, and correct collectors pass.
local heapsim = require "heapsim"
local support = require "spec.support"
require "heapsim.assertions"

local SWEEP, CHENEY = "examples/collectors/mark_sweep.lua", "examples/collectors/cheney.lua"

-- The source of a file, with each `old` replaced by the `new` that follows it.
local function edited(file, ...)
  local source, edits = support.read(file), { ... }
  for i = 1, #edits, 2 do
    local first, last = assert(source:find(edits[i], 1, true))
    source = source:sub(1, first - 1) .. edits[i + 1] .. source:sub(last + 1)
  end
  return source
end

local UNGUARDED, PUSH = " and not marked[address] then", "grey[#grey + 1] = address"
local RECURSE = "for _, target in ipairs(h:block(address).links) do mark(target) end"
local FIRST_FIELD = edited(SWEEP, "block.links or {}", "{ block.links[1] }")

local MISTAKES = {
  { "only the first field followed", "lost", FIRST_FIELD },
  { "a scan that ends at an empty field", "lost",
    edited(SWEEP, "do mark(target)", "do if not target then break end mark(target)") },
  { "only the first root marked", "lost", edited(SWEEP, "ipairs(roots)", "ipairs { roots[1] }") },
  { "a sweep that skips the first block", "kept", edited(SWEEP, "if not block.free", "if _ > 1 and not block.free") },
  { "marks left in an upvalue", "kept", edited(SWEEP, "local marked, grey = {}, {}", "local grey = {}",
    "local function collect", "local marked = {}\nlocal function collect") },
  { "marks left in the blocks' bytes", "kept", edited(SWEEP, "not marked[address]", 'h:read(address, 1) ~= "M"',
    "marked[address] = true", 'h:write(address, "M")', "not marked[block.address]",
    'h:read(block.address, 1) ~= "M"') },
  { "a loop on a cycle", "hang", edited(SWEEP, UNGUARDED, " then") },
  { "a loop under pcall", "hang", edited(SWEEP, UNGUARDED, " then", "while #grey > 0 do",
    "repeat until pcall(function() while #grey > 0 do", "is false\n  end", "\n  end end)") },
  { "a recursion on a cycle", "hang", edited(SWEEP, UNGUARDED, " then", PUSH, RECURSE), "still calling itself" },
  { "a stack overflow", "error", edited(SWEEP, UNGUARDED, " then", PUSH,
    "local _" .. (", _"):rep(150) .. " " .. RECURSE), "stack overflow" },
  { "a free block freed", "error", edited(SWEEP, "not block.free and ", "") },
  { "no forwarding address", "changed", edited(CHENEY, "if not forward[address] then",
    "if not forward[address] or not from:block(address).links[1] then") },
  { "a root not updated", "changed", edited(CHENEY, "new_roots[i] = copy(root)", "copy(root) new_roots[i] = root") },
  { "a repeated root passed over", "changed",
    edited(CHENEY, "new_roots[i] = copy(root)", "new_roots[i] = not forward[root] and copy(root) or nil") },
  { "a field not stored", "changed",
    edited(CHENEY, "to:set(forward[block.address], i, copy(target))", "copy(target)") },
  { "a lost data", "changed", edited(CHENEY, ", block.data", "") },
  { "a lost size", "changed", edited(CHENEY, "block.requested", "8") },
  { "garbage copied", "kept", edited(CHENEY, "return to,",
    "for _, block in ipairs(from:blocks()) do if not block.free then copy(block.address) end end return to,") },
}

describe("heapsim.test finds in a collector", function()
  for _, mistake in ipairs(MISTAKES) do
    local what, kind, source, words = table.unpack(mistake)
    it(what, function()
      local file = support.file("gc.lua", source)
      for seed, subject in ipairs { file, file, dofile(file) } do
        local result, found = heapsim.test(subject, { seed = seed, runs = kind == "lost" and 300 or 40 }), nil
        for _, fault in ipairs(result.faults) do
          found = found or fault.kind == kind and fault
        end
        assert(found and found.blocks <= 4 and not result.ok, tostring(result))
        support.contains(words or "", found.message)
        assert.equal(found.blocks, heapsim.list(4096):given(found.given):stats().allocated_blocks)
        if seed > 1 then
          local run = support.run("heapsim run s.lua", { ["s.lua"] = found.script })
          assert.equal(1, run.status, run.err)
          support.contains(": " .. kind .. ", with", run.err)
          support.contains(found.line and "" or found.message, run.err)
        end
      end
    end)
  end
end)

local function moved(roots, addresses)
  for i, root in ipairs(roots) do
    roots[i] = addresses[root]
  end
  return roots
end

local function styled(...) return load(edited(...))().collector end

describe("heapsim.test claims no fault of", function()
  for what, collector in pairs {
    ["the mark-sweep example"] = styled(SWEEP),
    ["Cheney's example"] = styled(CHENEY),
    ["a recursive marker"] = styled(SWEEP, PUSH, RECURSE),
    ["a marker whose stack is `roots`"] = styled(SWEEP, "grey = {}, {}", "grey = {}, roots",
      "ipairs(roots) do mark(root)", "ipairs(roots) do marked[root] = true"),
    ["a copy to a buddy heap"] = styled(CHENEY, "heapsim.list(from:stats().size)", "heapsim.buddy(16384)"),
    ["a copy of whole payloads to csapp"] = styled(CHENEY, "heapsim.list", "heapsim.csapp", ".requested", ".size"),
    collect = function(h, roots) h:collect(roots) end,
    ["mark and sweep"] = function(h, roots) h:mark(roots) return h:sweep() end,
    copy = function(h, roots)
      local to, addresses = h:copy(roots)
      return to, moved(roots, addresses)
    end,
    compact = function(h, roots) return h, moved(roots, h:compact(roots)) end,
    minor = function(h, roots) h:minor(roots) end,
    ["begin, step and finish"] = function(h, roots) h:begin(roots) h:step() h:finish(roots) end,
  } do
    it(what, function() assert.sound({ collector = collector }, { runs = 100 }) end)
  end
end)

describe("a collector's fault", function()
  it("fails assert.sound with the report", function()
    support.raises("was freed, but it is reachable: root 1 -> ", function() assert.sound(load(FIRST_FIELD)()) end)
  end)

  it("is shown by heapsim test as text, as JSON and as a page", function()
    local file = support.quote(support.file("gc.lua", FIRST_FIELD))
    for flags, wanted in pairs {
      [""] = "lost, with 2 blocks", ["--json"] = '"lost"',
      ["--html p.html >out; s=$?; cat p.html; exit $s"] = "was freed",
    } do
      local run = support.run(("heapsim test %s %s"):format(file, flags), {})
      assert.equal(1, run.status, run.err)
      support.contains(wanted, run.out)
    end
  end)
end)
