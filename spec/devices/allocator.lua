-- The model `device`: a firmware's own allocator.
local heapsim = require "heapsim"
local support = require "spec.support"

local SOURCES = os.getenv "HEAPSIM_LUA_SOURCES"
local CONTROL = support.ROOT .. "/spec/cases/device/control.lua"
local WORDS = support.ROOT .. "/examples/words.rep"

-- OPEN, TAKE, GIVE and RESIZE make it the glue of a core, which resizes as the models do.
local GLUE = [[
#include <heapsim/device.h>
#include <stdlib.h>
#include <string.h>
void heapsim_open(void *memory, size_t size) { OPEN; }
void *heapsim_realloc(void *block, size_t old_size, size_t size) {
    if (block && size && RESIZE) return block;
    void *moved = size ? TAKE : NULL;
    if (moved && block) memcpy(moved, block, old_size < size ? old_size : size);
    if (block && (moved || !size)) GIVE;
    return moved;
}
]]

local CORES = {
  tlsf = [[
#include <heapsim/tlsf.h>
static HsTlsf own;
#define OPEN hs_tlsf_init(&own, memory, size)
#define TAKE hs_tlsf_allocate(&own, size)
#define GIVE hs_tlsf_free(&own, block)
#define RESIZE hs_tlsf_resize(&own, block, size)
]],
  pool = [[
#include <heapsim/pool.h>
static MemoryAllocator own;
#define OPEN MemoryAllocator_initIn(&own, memory, size, 8)
#define TAKE MemoryAllocator_allocate(&own, size)
#define GIVE MemoryAllocator_free(&own, block)
#define RESIZE MemoryAllocator_resize(&own, block, size)
]],
}

local function device_of(source, core)
  local path = support.file("glue.c", source)
  return { allocator = { path, core and ("%s/csrc/core/models/%s.c"):format(support.ROOT, core) },
    cflags = { "-I" .. support.ROOT .. "/csrc" } }
end

describe("the model device", function()
  local trace = assert(heapsim.trace.load(WORDS))

  for name, macros in pairs(CORES) do
    it("places a trace as the model does, given heapsim's own " .. name, function()
      local device, tight = device_of(macros .. GLUE, name), trace:smallest(name).size
      for _, size in ipairs { 4 * tight, tight, tight - 8, tight // 16 * 8 } do
        local wanted = trace:replay(name .. ",size=" .. size)
        local got = trace:replay("device,size=" .. size, { device = device })
        for _, field in ipairs { "ok", "fingerprint", "failed_at", "line", "live", "peak_live", "ops", "size" } do
          assert.equal(wanted[field], got[field], field)
        end
      end
      assert.is_true(trace:replay("device", { device = device }).ok)
    end)
  end

  it("sizes a trace by sampling, and says that this is no proof", function()
    local exact = trace:smallest "tlsf"
    local found = trace:smallest("device", { device = device_of(CORES.tlsf .. GLUE, "tlsf") })
    assert.same({ false, 8 }, { found.proved, found.step })
    assert.is_true(trace:replay("tlsf,size=" .. found.size).ok)
    assert.is_true(exact.size <= found.size and found.size <= found.safe and found.safe <= exact.safe)
  end)

  it("estimates a failure's free space from the gaps", function()
    local gaps = support.trace("5\n7\na 0 200\na 1 200\na 2 200\na 3 200\nf 1\na 4 300\nf 0\n")
    local wanted = gaps:replay "pool,size=1K"
    local got = gaps:replay("device,size=1K", { device = device_of(CORES.pool .. GLUE, "pool") })
    assert.same({ "fragmented", 2, wanted.shortage.largest_free },
      { got.reason, got.shortage.free_blocks, got.shortage.largest_free })
  end)

  it("needs a device with an allocator", function()
    support.raises("give a device that has `allocator`", trace.replay, trace, "device,size=1K")
    support.raises("give a device that has `allocator`", trace.smallest, trace, "device", { device = {} })
  end)

  local function faulty(body)
    local device = device_of([[
#include <stdlib.h>
#include <string.h>
static char *heap, *next;
void heapsim_open(void *memory, size_t size) { heap = next = memory; }
void *heapsim_realloc(void *block, size_t old_size, size_t size) { if (!size) return NULL; ]] .. body .. " }")
    device.lua = SOURCES .. "/5.4"
    return device
  end

  for body, wanted in pairs {
    ["return heap;"] = "gave a block at 0 that overlaps the live one from 0 to",
    ["return heap - 8;"] = "gave a block outside its heap, in call 1, heapsim_realloc(NULL, 0, ",
    ["return heap + 1048575;"] = "gave a block outside its heap",
    ["return *(void *volatile *)block;"] = "crashed (Segmentation fault), in call 1",
    ["abort();"] = "crashed (Aborted)",
    ["exit(0);"] = "called exit",
  } do
    it("is the culprit after " .. body, function()
      local device = faulty(body)
      support.raises("the device's allocator " .. wanted, trace.replay, trace, "device,size=1M", { device = device })
      support.raises("the device's allocator " .. wanted, heapsim.host, "device,size=1M",
        { source = "", device = device })
    end)
  end

  for body, wanted in pairs {
    ["return heap + 2;"] = "gave the address 2, but this Lua needs multiples of 8",
    ["return (next += (size + 7) / 8 * 8) - (size + 7) / 8 * 8;"] = "did not keep the block's contents",
  } do
    it("is the culprit for a program after " .. body, function()
      support.raises(wanted, heapsim.host, "device,size=1M", { source = "", device = faulty(body) })
    end)
  end

  it("is named with its line if it overruns a small heap as it opens, which then counts as too small", function()
    local device = { allocator = support.ROOT .. "/spec/cases/device/table_first.c", lua = SOURCES .. "/5.4" }
    for _, size in ipairs { 4096, 12000, 12287 } do
      support.contains("in heapsim_open, with a heap of " .. size, support.raises("the device's allocator ",
        trace.replay, trace, "device,size=" .. size, { device = device }))
    end
    local found = trace:smallest("device", { device = device })
    support.contains("counts as too small", found.warning)
    assert.is_true(found.size > 12288 and trace:replay("device,size=" .. found.size, { device = device }).ok)
    assert.is_true(heapsim.smallest("device", { source = "", libs = {}, device = device }).size > 12288)
  end)

  for body, wanted in pairs {
    ["heap[-1] = 0; return next;"] = "glue.c:5 (heapsim_realloc) wrote 1 byte at -1, outside its heap",
    ["if (next > heap) *heap = 0; return (next += 4096) - 4096;"] = "overwrite: ",
  } do
    it("has its stores watched: " .. body, function()
      local device = faulty(body)
      support.raises(wanted, trace.replay, trace, "device,size=4M", { device = device })
      support.raises(wanted, heapsim.host, "device,size=4M", { source = "", device = device })
    end)
  end

  it("is held to the device's align, and else only warned of", function()
    local device, odd = faulty "return (next += size + 1) - size;", support.trace "a 0 8\na 1 8\n"
    support.contains("2 blocks not aligned to a pointer", odd:replay("device,size=1K", { device = device }).warning)
    device.align = 4
    support.raises("gave the address 1, which is no multiple of 4", odd.replay, odd, "device,size=1K",
      { device = device })
  end)

  it("may be a course's file, for a device's Lua or for 32-bit ARM", function()
    local path = support.ROOT .. "/spec/cases/allocators/mm.c"
    local program = { source = "local t = {} for i = 1, 99 do t[i] = -i end", device = { lua = SOURCES .. "/5.4" } }
    assert.equal(heapsim.host("tlsf,size=1M", program).peak_live,
      heapsim.host(heapsim.allocator(path), program).peak_live)
    local faulty_path = support.file("mm.c", (support.read(path):gsub("#define BUG 0", "#define BUG 2")))
    local h <close> = heapsim.new(heapsim.allocator(faulty_path, { pointers = 32 }))
    local a = h:realloc(h:alloc(1), 1)
    h:alloc(9)
    support.raises("mm.c:23 (stamp", h.free, h, a)
  end)

  it("runs, sizes and draws a script on newlib-nano, for 32-bit ARM", function()
    local path = support.file("newlib.lua", ([[return { lua = %q, pointers = 32, numbers = 32,
      call = "onTick", times = 500, libs = { "base", "table", "string", "math" },
      allocator = %q, cflags = { %q } }]]):format(SOURCES .. "/5.3",
      support.ROOT .. "/examples/device/newlib.c", "-I" .. SOURCES .. "/newlib"))
    local program = { file = CONTROL, device = path }
    local ran = heapsim.host("device,size=64K", program)
    assert.same({ true, heapsim.host("heap4,size=64K", program).peak_live }, { ran.ok, ran.peak_live })
    local found = heapsim.smallest("device", program)
    assert.equal(0, heapsim.host("device,size=" .. found.safe, program).failures)
    assert.is_true(heapsim.host("device,size=" .. found.safe - 8, program).failures > 0)
    assert.is_true(heapsim.host("device,size=" .. found.size, program).ok)

    local page = support.folder() .. "/page.html"
    local ran_out = support.run(("heapsim host %s --device %s --size 9000 --html %s 2>&1"):format(
      support.quote(CONTROL), support.quote(path), support.quote(page)))
    assert.equal(1, ran_out.status)
    assert.matches("estimates, from the gaps", ran_out.out)
    assert.matches('"occupancy":%["', support.read(page))
  end)
end)
