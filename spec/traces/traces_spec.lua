local heapsim = require "heapsim"
local support = require "spec.support"

local contains, raises = support.contains, support.raises

--- A trace's operations, as it saves them.
local function operations(trace, message)
  local path = support.folder() .. "/saved.rep"
  assert(assert(trace, message):save(path))
  return (support.read(path):match "^%d+\n%d+\n%d+\n%d+\n(.*)\n$":gsub("\n", "; "))
end

local function reads(wanted, content, options)
  assert.equal(wanted, operations(support.trace(content, options)))
end

local function refuses(wanted, content)
  local trace, message = support.trace(content)
  assert.is_nil(trace)
  contains("/t:" .. wanted, message)
end

describe("a .rep file", function()
  it("may begin with up to four numbers of any meaning", function()
    reads("a 0 8; f 0", "a 5 8\nf 5")
    reads("a 0 8; f 0", "20000\n1\n2\n-1.5\na 5 8\nf 5")
    refuses("5: expected an operation, found '5'", "1\n2\n3\n4\n5\na 5 8")
  end)

  it("may reuse ids, free NULL, resize what is not live and pass 2^32", function()
    reads("a 0 8; f 0; a 1 0; a 2 5000000000; r 2 1", "a 1 8\nf 1\nf -1\na 1 0\nr 7 5000000000\nr 7 1")
  end)

  it("needs room for its live blocks only, whatever their ids", function()
    local stats = support.trace "a 18446744073709551615 8\na 0 8\nf 0\na 9000000000000 1":stats()
    assert.same({ 4, 2 }, { stats.ops, stats.peak_blocks })
  end)

  it("is refused with its line and the cause if it is malformed", function()
    refuses("2: unknown operation 'x'", "a 1 8\nx 1 8")
    refuses("1: unknown operation 'malloc'", "malloc 1 8\nf 1")
    refuses("3: free of id 1, which is not live", "a 1 8\nf 1\nf 1")
    refuses("2: allocation of id 1, which is still live", "a 1 8\na 1 8")
    refuses("1: the number 18446744073709551616 overflows", "a 1 18446744073709551616")
    refuses("2: a request for 9223372036854775807 bytes overflows", "a 1 1\na 2 9223372036854775807")
    refuses("1: expected a size, found '-8'", "a 1 -8")
    refuses("2: the line ends where a size should be", "a 1 8\na 2")
    refuses("1: unexpected '.5' at the end", "a 1 8.5")
    refuses("2: unknown operation '?[2J'", "a 1 8\n\27[2J")
    refuses(" no operations found", "")
    refuses(" no operations found", "Dear reader,\nthis is a letter.\n")
  end)

  it("that is saved loads as the same trace", function()
    local trace, path = support.trace(support.random_rep(1, 3000, 200)), support.folder() .. "/again.rep"
    assert(trace:save(path))
    local again = heapsim.trace.load(path)
    assert.same({ trace:stats(), trace:replay "tlsf".fingerprint }, { again:stats(), again:replay "tlsf".fingerprint })
  end)

  it("that cannot be read or written is a result", function()
    assert.same({ nil, "missing.rep: No such file or directory" }, { heapsim.trace.load "missing.rep" })
    contains("Is a directory", select(2, heapsim.trace.load "spec"))
    assert.same({ nil, "no/t.rep: No such file or directory" }, { support.trace "a 1 8":save "no/t.rep" })
  end)
end)

describe("a recorded log", function()
  it("of glibc's has its odd calls read as they were meant", function()
    reads("a 0 10; a 1 24; r 0 100; a 2 7; f 2; a 3 100; a 4 64; a 5 4; f 5; a 6 9; f 6; a 7 0; "
      .. "f 7; f 0; f 1; f 3; f 4", support.case "odd-calls.mtrace")
  end)

  it("of valgrind's has too", function()
    reads("a 0 72704; a 1 10; a 2 24; r 1 100; a 3 7; f 3; a 4 100; a 5 64; a 6 4; f 6; a 7 9; f 7; a 8 0; "
      .. "f 8; f 1; f 2; f 4; f 5; f 0", support.case "odd-calls.valgrind")
  end)

  it("may lack callers, or stand between the program's output", function()
    reads("a 0 16; r 0 32; f 0", "+ 0x10 0x10\n< 0x10\n> 0x40 0x20\n- 0x40\n= End\n")
    reads("a 0 8; a 1 300; f 0", "one\ntwo\nthree\nprompt> --7-- malloc(8) = 0x10\nfree(0x10)\n"
      .. "--00:00:01.5 7-- malloc(300)Warning: large\n--00:00:01.5 7--  = 0x40\n--7-- free(0x10)\n")
  end)

  it("has its gaps mended, with a warning each", function()
    local trace = support.trace "- 0x99\n+ 0x10 0x8\n+ 0x10 0x4\n- 0x98\n+ 0x2"
    assert.equal("a 0 8; f 0; a 1 4", operations(trace))
    assert.same({
      "dropped 2 frees of an address that the log never allocated",
      "supplied 1 free that the log lacks: an address was allocated while live",
      "dropped line 5, which is cut off",
    }, trace:warnings())
  end)

  it("loses a last line that is cut off before its last number, and keeps one that only lacks its end", function()
    for first, last in pairs {
      ["+ 0x10 0x8\n"] = "@ v:[0x12] + 0x20 0x18",
      ["--7-- malloc(8) = 0x10\n"] = "--7-- malloc(24) = 0x40",
    } do
      for length = 1, #last - #"0x18" do
        reads("a 0 8", first .. last:sub(1, length))
      end
      reads("a 0 8; a 1 24", first .. last)
    end
  end)

  it("is refused if it is malformed before its end", function()
    refuses("2: unknown operation '*'", "= Start\n* 0x10\n- 0x10\n")
    refuses("1: '>' without the '<'", "> 0x10 0x8\n")
    refuses("1: the number 0x10000000000000000 overflows", "+ 0x10000000000000000 0x8\n")
    refuses("1: the call has no closing bracket", "--7-- malloc(8\n")
    refuses(" no operations found; was valgrind run with --trace-malloc=yes", "==7== Memcheck\n")
  end)

  it("of several processes is never mixed into one heap", function()
    local log = "--7-- malloc(8) = 0x10\n--9-- malloc(5) = 0x10\n--7-- free(0x10)\n"
    refuses("2: the log has calls of several processes (7, 9)", log)
    reads("a 0 8; f 0", log, { pid = 7 })
    reads("a 0 5", log, { pid = 9 })
  end)
end)

describe("a replay", function()
  local text = support.random_rep(2, 4000, 150)
  local trace = support.trace(text)

  --- The trace by hand, on an ordinary heap, up to its first failure.
  local function by_hand(model)
    local h, held, fingerprint, done = heapsim.new(model), {}, 0, 0
    for letter, id, size in text:gmatch "(%a) (%d+) ?(%d*)" do
      if letter == "f" then
        h:free(held[id])
      else
        size = math.max(1, tonumber(size))
        held[id] = letter == "a" and h:alloc(size) or letter == "r" and h:realloc(held[id], size)
        if not held[id] then break end
        fingerprint = (fingerprint * 31 + held[id]) % 2147483647
      end
      done = done + 1
    end
    return h, fingerprint, done
  end

  for _, model in ipairs {
    "list,fit=next,base=64", "implicit,fit=best", "pool,align=4", "csapp,footer=none,fit=best",
    "csapp,footer=none,align=4,min_block=4", "csapp,footer=none,list=lifo", "csapp,footer=free,prev_bit=false",
    "tlsf,pointer=4", table.unpack(support.ALIGNED),
  } do
    it(("on %s places every block as a heap does"):format(model), function()
      for size, fits in pairs { ["64K"] = true, ["10K"] = false } do
        local h, fingerprint, done = by_hand(model .. ",size=" .. size)
        local result = trace:replay(model .. ",size=" .. size)
        assert.same({ fits, 4000, fingerprint, h:stats().footprint, not fits and done + 1 or nil },
          { result.ok, result.ops, result.fingerprint, result.footprint, result.failed_at })
        local at = trace:heap_at(model .. ",size=" .. size, done)
        assert.same({ h:map(), result.peak_live, true }, { at:map(), at:stats().peak_live, at:check() })
        for _, field in ipairs(fits and {} or { "free_bytes", "free_blocks", "largest_free" }) do
          assert.equal(h:stats()[field], result.shortage[field], field)
        end
      end
    end)
  end

  it("places 0 bytes as 1 and counts them as 0", function()
    local result = support.trace "a 1 0\na 2 3":replay "list"
    assert.same({ 3, 4, 0.75, 1 }, { result.peak_live, result.footprint, result.utilization, result.fingerprint })
  end)

  it("explains its failure", function()
    local holes = support.trace "# holes\na 1 10\na 2 10\nf 1\na 3 15"
    local result = holes:replay "list,size=30"
    assert.same({ false, 4, 5, "fragmented" }, { result.ok, result.failed_at, result.line, result.reason })
    assert.same({ requested = 15, needed = 15, free_bytes = 20, free_blocks = 2, largest_free = 10 }, result.shortage)
    assert.same({ nil, "operation 4: " .. result.error, "fragmented" }, { holes:heap_at("list,size=30", 4) })
    raises("the trace has only 4 operations, not 5", holes.heap_at, holes, "list", 5)
  end)

  it("reports progress, and may be stopped from there but not closed", function()
    raises("enough", trace.replay, trace, "list", { progress = function() error "enough" end })
    raises("cannot be changed or closed", trace.replay, trace, "list", { progress = function() trace:close() end })
    raises("enough", support.trace, text, { progress = function() error "enough" end })
    assert.is_true(trace:replay "list".ok)
  end)
end)
