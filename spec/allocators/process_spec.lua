-- Allocators in C: the courses' interfaces, and the process behind a heap.
local heapsim = require "heapsim"
local support = require "spec.support"

local contains, raises = support.contains, support.raises

local LAB = "spec/cases/allocators/mm.c"

local function planted(bug)
  return support.file("mm.c", (support.read(LAB):gsub("#define BUG 0", "#define BUG " .. bug)))
end

--- A bump allocator for the malloc lab. What a request for `n` bytes does first is on line 8.
local function bump(statement, more)
  return support.file("mm.c", [[
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>
#include "memlib.h"
int mm_init(void) { return 0; }
void mm_free(void *block) {}
void *mm_malloc(size_t n) { static char *last;
]] .. statement .. [[

  char *block = mem_sbrk((n + 7) & ~7); return block == (char *)-1 ? NULL : (last = block); }
]] .. (more or ""))
end

describe("a heap of an allocator in C #process", function()
  local lab = heapsim.allocator(LAB)

  it("is an ordinary heap, with tables, names, contents and mark-sweep", function()
    local h <close> = heapsim.new(lab, "8K")
    h:write(h:name(h:alloc(24), "A"), "kept")
    h:set("A", 1, h:name(h:alloc(8), "B"))
    h:alloc(8)
    h:realloc("A", 40)
    assert.same({ 64 }, h:collect { "A" }.freed)
    h:expect [[
      name  address  size  state
      -           0    48  other
      B          48     8  allocated
      -          56    24  other
      A          80    40  allocated
      -         120  8072  other
    ]]
    assert.same({ "kept", 17 }, { h:read("A", 4), (("<I4"):unpack(h:read(44, 4))) })
    raises("allocator's own byte", h.write, h, 56, "x")
    raises("cannot copy its state", h.clone, h)
    h:restart()
    assert.same({ 0, 16 }, { h:stats().live, h:alloc(1) })
  end)

  it("names the line, the bytes and the block of an overwrite, and can then only be read", function()
    local path = planted(2)
    local h <close> = heapsim.new(heapsim.allocator(path))
    local a = h:realloc(h:alloc(1), 1)
    h:alloc(9)
    raises("free: overwrite: " .. path .. ":23 (stamp, from merge, from mm_free) wrote 4 bytes at 56, "
      .. "inside a live block (9 bytes at 48)", h.free, h, a)
    raises("can only be read", h.alloc, h, 1)
    raises("can only be read", h.name, h, a, "A")
    assert.equal(2, h:stats().allocated_blocks)
  end)

  for statement, wanted in pairs {
    ["if (last) last[0] |= 1;"] = ":8 (mm_malloc) wrote 1 byte at 0, inside a live block",
    ["if (last) sprintf(last, \"%d\", (int)n);"] = ":6 (somewhere in mm_free) changed some bytes",
    ["if (last) return *(void *volatile *)0;"] = ":8 (mm_malloc) crashed (Segmentation fault): it followed a null",
    ["if (last) n = last[8];"] = ":8 (mm_malloc) read 1 byte at 8, outside its heap: the heap ends at 8",
    ["if (last) last[-1] = 0;"] = ":8 (mm_malloc) wrote 1 byte at -1, outside its heap",
    ["if (last) exit(0);"] = ":8 (mm_malloc) called exit",
    ["if (last) _exit(0);"] = "ended without an answer",
    ["if (last) return mm_malloc(n);"] = "its calls were nested very deeply",
    ["while (last) {}"] = ":8 (mm_malloc) did not return",
    ["if (last) return last + 8;"] = "outside: mm_malloc gave a block outside its heap: 8 bytes at 8, but the heap",
    ["if (last) return last;"] = "overlap: mm_malloc gave a block at 0 that overlaps a live block (8 bytes at 0)",
  } do
    it("is blamed for " .. statement, function()
      local h <close> = heapsim.new(heapsim.allocator(bump(statement)))
      raises(wanted, function() h:free(h:alloc(8), h:alloc(8)) end)
    end)
  end

  it("is not blamed when the system writes out the last page of a heap that ends inside it", function()
    local flush = "int msync(void *, size_t, int); if (msync(mem_heap_lo(), 1, 4)) return NULL;" -- Linux's MS_SYNC
    local h <close> = heapsim.new(heapsim.allocator(bump(flush)), 1000)
    assert.same({ 0, 8 }, { h:alloc(8), h:alloc(8) })
  end)

  it("is built by a compiler whose command is several words", function()
    local h <close> = heapsim.new(heapsim.allocator(bump "", { cc = "env cc" }), "8K")
    assert.equal(0, h:alloc(8))
  end)

  it("is never called a device", function()
    local h <close> = heapsim.new(lab, "8K")
    for _, method in ipairs { "words", "free_list", "clone", "compact" } do
      raises("this heap has your own allocator", h[method], h)
    end
  end)

  it("sends what it prints to standard error, within a bound, and leaves nothing behind #unsanitized", function()
    local result = support.run(("mkdir tmp; TMPDIR=tmp heapsim run s.lua %s %s; ls tmp"):format(
      support.quote(bump 'printf("asked for %zu\\n", n);'), support.quote(bump 'for (;;) puts("flood");')), {
      ["s.lua"] = [[
        heapsim.new(heapsim.allocator(arg[1])):alloc(5)
        heapsim.new(heapsim.allocator(arg[2]):with { patience = 100000 }):alloc(5)]] })
    assert.equal("", result.out)
    assert.matches("^asked for 5\nflood\n.*output is left out\n.*hang: ", result.err)
    assert.is_true(#result.err < 70000)
  end)

  it("ends its process when the heap is closed", function()
    local h = heapsim.new(heapsim.allocator(bump "n = last ? n : 8 * getpid();"), "64M")
    h:alloc(1)
    local pid = h:alloc(1) // 8
    local function any_runs()
      return support.run("kill -0 " .. pid).status == 0
    end
    assert.is_true(any_runs())
    h:close()
    assert.is_false(any_runs())
  end)

  it("has the words that each call wrote in its history", function()
    local h <close> = heapsim.new(lab):record()
    h:alloc(24)
    local steps = support.page_data(h:html()).heaps[1].steps
    assert.same({ "12", "4", "0x1", "mm.c:75 (mm_init)" }, steps[1].writes[3])
    assert.same({ "12", "4", "0x21", "mm.c:23 (stamp)" }, steps[2].writes[#steps[2].writes - 2])
  end)

  it("replays, sizes and draws a trace, and refuses to host without a device's Lua", function()
    local trace = heapsim.trace.load "examples/words.rep"
    local replay, found = trace:replay(lab), trace:smallest(lab)
    local h <close> = trace:heap_at(lab, #trace)
    assert.same({ true, h:stats().footprint, false }, { replay.ok, replay.footprint, found.proved })
    assert.same({ true, false }, { trace:replay { model = lab, size = found.size }.ok,
      trace:replay { model = lab, size = found.size - 8 }.ok })
    raises("realloc: ", trace.replay, trace, heapsim.allocator(planted(10)))
    raises("needs a Lua there", heapsim.host, lab, { source = "" })
    contains("mm.c", support.output(("heapsim replay %s/examples/words.rep --model %s/%s --html page.html"):format(
      support.quote(support.ROOT), support.quote(support.ROOT), LAB)))
  end)
end)

describe("a C file #process", function()
  for name, case in pairs {
    ["of the newer malloc lab"] = { first = 16, [[
#include "mm.h"
#include "memlib.h"
#ifdef DRIVER
#define malloc mm_malloc
#define free mm_free
#define memset mm_memset
#endif
inline size_t rounded(size_t n) { return (n + 15) & ~15; }
bool mm_init(void) { return mm_sbrk(16) != (void *)-1 && mm_checkheap(__LINE__); }
void *malloc(size_t n) { void *p = mm_sbrk(rounded(n)); return p == (void *)-1 ? NULL : memset(p, 0, n); }
void free(void *p) {}
bool mm_checkheap(int line) { return mm_heapsize() % 16 == 0; }]] },
    ["of CS107"] = { first = 0, [[
#include "./allocator.h"
#include "./debug_break.h"
static char *top, *end;
bool myinit(void *start, size_t size) { top = start; end = top + size; return true; }
void *mymalloc(size_t n) { n = (n + ALIGNMENT - 1) & -ALIGNMENT; return n > end - top ? NULL : (top += n) - n; }
void myfree(void *p) {}
bool validate_heap() { if (top > end) breakpoint(); return top <= end; }]] },
    ["of the older CS107"] = { first = 4096, [[
#include "allocator.h"
#include "segment.h"
bool myinit() { return init_heap_segment(1); }
void *mymalloc(size_t n) { return extend_heap_segment((n + PAGE_SIZE - 1) / PAGE_SIZE); }
void myfree(void *p) {}]] },
    ["in the C of 1978, with malloc and sbrk"] = { first = 0, [[
char *sbrk();
char *malloc(n) unsigned n; { char *p = sbrk((n + 7) & ~7); return p == (char *)-1 ? 0 : p; }
free(p) char *p; {}
main() { return 1; }]] },
    ["with names of its own, mmap, and pointers in 4-byte words"] = { first = 0,
      names = { "init_heap", "balloc", "bfree" }, [[
#include <fcntl.h>
#include <sys/mman.h>
static int top, end;
int init_heap(int size) { top = (long)mmap(0, size, PROT_WRITE, MAP_PRIVATE, -1, 0); end = top + size; return 0; }
void *balloc(int n) { n = (n + 7) & ~7; return n > end - top ? 0 : (void *)(long)((top += n) - n); }
int bfree(void *p) { return 0; }]] },
    ["that asks for the size of a page, and has a bare return"] = { first = 0, [[
#include <sys/mman.h>
#include <unistd.h>
void *malloc(size_t n) { char *p = mmap(0, n, PROT_WRITE, MAP_PRIVATE, -1, 0);
  return p == MAP_FAILED ? 0 : p + (size_t)p % getpagesize() + (size_t)p % sysconf(_SC_PAGESIZE); }
int free(void *p) { return; }]] },
    ["for a device"] = { first = 12288, support.case "device/table_first.c" },
  } do
    it(name .. " builds as it is, and has no fault", function()
      local model = heapsim.allocator(support.file("a.c", case[1]), { names = case.names })
      local result = heapsim.test(model, { runs = 4 })
      assert.is_true(result.ok, tostring(result))
      assert.equal(case.first, heapsim.new(model):alloc(1))
    end)
  end

  it("may be saved as UTF-16 with CRLF, and have the course's memlib.c beside it", function()
    local saved = support.file("MM.C", "\xFF\xFE" .. support.read(LAB):gsub("\n", "\r\n"):gsub(".", "%0\0"))
    local memlib = support.file("memlib.c", "void *mem_sbrk(int incr) { return 0; }")
    assert.equal(16, heapsim.new(heapsim.allocator { saved, memlib }):alloc(1))
  end)

  it("has its checker believed, whichever number means sound", function()
    for checker, wanted in pairs {
      ["static int mm_check(void) { return mem_heapsize() < 16; }"] = "check: mm_check failed its own check",
      ["int mm_check(void) { return -(mem_heapsize() > 8); }"] = "check: mm_check failed its own check",
      ["void mm_checkheap(int v) { if (mem_heapsize() > 8) abort(); }"] = "failed its own check at ",
    } do
      local h <close> = heapsim.new(heapsim.allocator(bump("", checker)))
      h:alloc(8)
      raises(wanted, h.alloc, h, 8)
    end
  end)

  it("that cannot be used gets a clear message", function()
    raises("mm.c:8:", heapsim.allocator, bump "oops;")
    raises("defines none of the known functions", heapsim.allocator, support.file("a.c", "void *get(int n);"))
    raises("does not define the function mm_free", heapsim.allocator,
      support.file("a.c", "int mm_init() { return 0; } void *mm_malloc() { return 0; }"))
    raises("the compiler gcc-99 is not on PATH", heapsim.allocator, LAB, { cc = "gcc-99" })
    raises("nowhere.c does not exist", heapsim.allocator, "nowhere.c")
    raises("'a b' is no name of a C function", heapsim.allocator, LAB, { names = { alloc = "a b", free = "f" } })
    raises("neither a .c file nor a .lua file", heapsim.allocator, "LICENSE")
  end)

  it("whose mm_init fails, or that serves nothing, has an error with a line", function()
    local failing = support.file("mm.c", (support.read(bump ""):gsub("return 0;", "return -1;")))
    for path, line in pairs { [failing] = 5, [bump "return NULL;"] = 7 } do
      local fault = heapsim.test(path, { runs = 2 }).faults[1]
      assert.same({ "error", path, line }, { fault.kind, fault.file, fault.line })
      contains("error: ", support.run("heapsim run -", { stdin = fault.script }).err)
    end
  end)
end)

describe("heapsim test #process #unsanitized", function()
  it("prints the steps, the sentence and the script, and writes the page", function()
    local result = support.run("heapsim test mm.c --runs 10 --html page.html", { ["mm.c"] = support.read(planted(7)) })
    assert.equal(1, result.status)
    contains([[
mm.c: misaligned, in 2 steps
  a = alloc(9)  -> 16
  b = alloc(1)
mm_malloc gave the address 36, which is no multiple of 8]], result.out)
    local page = support.page_data(support.read(result.folder .. "/page.html"))
    assert.same({ 0, 3, true }, { page.opens_at, #page.heaps[1].steps, page.heaps[1].steps[3].failed })
  end)

  it("scores a trace, as JSON too, and never writes over one", function()
    local files = { ["mm.c"] = support.read(LAB), ["t.rep"] = "a 0 1000\na 1 1056\nf 0\n" }
    local result = require "dkjson".decode((support.output("heapsim test mm.c t.rep --runs 1 --json", files)))
    assert.same({ true, "t.rep", 0.5 }, { result.ok, result.scores[1].trace, result.scores[1].utilization })
    assert.is_true(result.scores[1].ops_per_second > 0)
    contains("would replace", support.run("heapsim test mm.c t.rep --html t.rep", files).err)
    assert.equal(1, support.run("heapsim test mm.c t.rep --runs 0 --size 1K", files).status)
  end)

  it("cuts a failing trace down", function()
    local result = heapsim.test(planted(10), { runs = 0, traces = { "examples/words.rep" } })
    assert.same({ false, "realloc", 2 }, { result.scores[1].ok, result.faults[1].kind, #result.faults[1].steps })
  end)
end)
