-- Allocators in C with one planted mistake each. HEAPSIM_SEEDS=10 tries the slow ones on ten seeds.
local heapsim = require "heapsim"
local support = require "spec.support"

local SEEDS, MOST_STEPS = tonumber(os.getenv "HEAPSIM_SEEDS") or 1, 16

-- By the value of BUG: the mistake, and what one of its faults must be. `at` is a part of the line to blame.
local PLANTED = {
  { file = "mm.c",
    { "free blocks are not merged", note = "unmerged" },
    { "merging backwards keeps the wrong start", kind = "overwrite" },
    { "the rover is left inside a merged block" },
    { "the result of mem_sbrk is not checked", kind = "crash", exhausted = true },
    { "there is no end marker after growing" },
    { "mm_init does not reset the rover", op = "restart" },
    { "blocks are rounded to 4", kind = "misaligned" },
    { "no room is left for the footer" },
    { "realloc copies the new size", op = "realloc" },
    { "realloc copies too little", kind = "realloc" },
  },
  { file = "explicit.c",
    { "a new head keeps its old backward link" },
    { "unlinking leaves the successor's backward link" },
    { "merging both ways leaves the next block in the list", kind = "check", quick = true },
    { "merging backwards lists the block twice" },
    { "a remainder is too small for its links" },
    { "a remainder that is not split off is lost" },
    { "mm_init does not reset the list", op = "restart" },
    { "the fit is judged without the tags" },
    { "the heap grows by one page whatever the request" },
    { "realloc in place counts the tags as room", op = "realloc" },
    { "realloc grows into a block in use", op = "realloc" },
    { "realloc leaves the absorbed block in the list", op = "realloc" },
    { "realloc splits before it moves the contents down", kind = "realloc" },
    { "realloc does not check malloc's result", kind = "crash", exhausted = true, at = "memcpy(moved", quick = true },
    { "a refused realloc frees the block", op = "realloc", exhausted = true },
  },
  { file = "segregated.c", align = 16,
    { "the least block is too small for its links" },
    { "the class index runs past the last list", kind = "crash" },
    { "a block on a class's boundary is listed one class too high" },
    { "a block is unlinked after its size has changed" },
    { "the least free block gets no footer" },
    { "free does not clear the next block's bit", note = "unmerged" },
    { "malloc drops the bit for the previous block" },
    { "an exact fit does not set the next block's bit" },
    { "growing forgets the bit in the end marker", kind = "crash" },
    { "the search never leaves a list's first block", kind = "hang" },
    { "any block of the class is taken to fit" },
    { "mm_init does not reset the last list", op = "restart" },
    { "realloc leaves room for a footer that is not there", kind = "realloc" },
  },
}

local function planted(subject, bug)
  local source = support.case("allocators/" .. subject.file):gsub("#define BUG 0", "#define BUG " .. bug)
  return heapsim.allocator(support.file(subject.file, source), { align = subject.align }), source
end

local function matches(fault, mistake, source)
  local ops = table.concat(support.column(fault.steps, "op"), " ")
  local line = fault.line and source:gsub("[^\n]*\n", "", fault.line - 1):match "[^\n]*" or ""
  return #fault.steps <= MOST_STEPS and fault.kind == (mistake.kind or fault.kind) and ops:find(mistake.op or "")
    and fault.exhausted == mistake.exhausted and line:find(mistake.at or "", 1, true)
end

local function assert_found(mistake, result, source)
  assert.equal(mistake.note ~= nil, result.ok, tostring(result))
  if mistake.note then
    return assert.same({ mistake.note }, support.column(result.notes, "kind"))
  end
  for _, fault in ipairs(result.faults) do
    if matches(fault, mistake, source) then
      local again = support.run("heapsim run script.lua", { ["script.lua"] = fault.script })
      assert.equal(1, again.status)
      support.contains(fault.kind, again.err)
      return fault.line and support.contains((".c:%d"):format(fault.line), again.err)
    end
  end
  error(("on seed %d, no such fault in:\n%s"):format(result.seed, result))
end

for _, subject in ipairs(PLANTED) do
  describe("heapsim.test of " .. subject.file .. " #programs", function()
    it("claims nothing of the correct allocator #slow #unsanitized", function()
      local model = planted(subject, 0)
      for seed = 1, SEEDS do
        local result = heapsim.test(model, { seed = seed })
        assert.same({ true, 0 }, { result.ok, #result.notes }, tostring(result))
      end
    end)

    for bug, mistake in ipairs(subject) do
      it(("finds that %s%s"):format(mistake[1], mistake.quick and "" or " #slow #unsanitized"), function()
        local model, source = planted(subject, bug)
        for seed = 1, mistake.quick and 1 or SEEDS do
          assert_found(mistake, heapsim.test(model, { seed = seed }), source)
        end
      end)
    end
  end)
end

describe("a course's file that comes without its headers #programs", function()
  for _, own in ipairs {
    "typedef unsigned int bool;", "typedef enum { false, true } bool;",
    "#include <stdbool.h>\ntypedef unsigned long long uint64_t;\nstatic const int ALIGNMENT = 8;\n"
      .. "enum { PAGE_SIZE = 4096 };\ntypedef struct { char *name; } team_t;",
  } do
    it("may declare what those of other years do: " .. own:match "[^\n]*$", function()
      local path = support.file("mm.c", '#include "mm.h"\n#include "memlib.h"\n#include "allocator.h"\n'
        .. '#include "segment.h"\n' .. own .. [[

        typedef unsigned long bytes_t;
        bool mm_init(void) { return mem_sbrk(8) != (void *)-1; }
        void *mm_malloc(bytes_t size) { return mem_sbrk((size + 7) / 8 * 8); }
        void mm_free(void *payload) {}
      ]])
      local heap <close> = heapsim.new(heapsim.allocator(path))
      assert.same({ 8, 16 }, { heap:alloc(1), (heap:alloc(1)) })
    end)
  end
end)

describe("an allocator that maps pages for each block #programs", function()
  local PAGES = [[
    #include <stddef.h>
    #include <sys/mman.h>
    void *malloc(size_t size) {
      size_t *start = mmap(0, size + 16, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
      if (start == MAP_FAILED || *start != 0) return 0;
      *start = size + 16;
      return start + 2;
    }
    void free(void *payload) { munmap((size_t *)payload - 2, ((size_t *)payload)[-2]); }
  ]]

  it("gets those that it gave back again, zeroed", function()
    local heap <close> = heapsim.new(heapsim.allocator(support.file("pages.c", PAGES)))
    local a, b, c = heap:alloc(1), heap:alloc(1), heap:alloc(1)
    heap:free(a)
    heap:free(c)
    assert.equal(c, heap:alloc(5000))
    heap:free(b)
    assert.equal(a, heap:alloc(5000))
    assert.equal(16 + 4 * 4096, heap:alloc(1))
  end)

  it("has no fault and no wasteful habit #slow #unsanitized", function()
    local result = heapsim.test(heapsim.allocator(support.file("pages.c", PAGES)))
    assert.same({ true, 0 }, { result.ok, #result.notes }, tostring(result))
  end)
end)
