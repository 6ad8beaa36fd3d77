-- Building runners with real compilers.
local devices = require "heapsim.workloads.devices"
local dir = require "pl.dir"
local heapsim = require "heapsim"
local support = require "spec.support"

local SOURCES = os.getenv "HEAPSIM_LUA_SOURCES"
local TRACE = support.ROOT .. "/examples/words.rep"
local quote = support.quote

-- Gives out its memory from the front, STEP bytes more than is asked for.
local BUMP = [[
#include <stddef.h>
#include <string.h>
#include "step.h"
static char *next, *end;
void heapsim_open(void *memory, size_t size) { next = memory, end = next + size; }
void *malloc(size_t size) {
    size = (size + STEP + 7) / 8 * 8;
    return size > (size_t)(end - next) ? NULL : (next += size) - size;
}
void free(void *block) { (void)block; }
void *heapsim_realloc(void *block, size_t old_size, size_t size) {
    void *moved = size ? malloc(size) : NULL;
    return moved && block ? memcpy(moved, block, old_size < size ? old_size : size) : moved;
}
]]

local function replay(device, model, trace)
  return devices.run(devices.load("replay", device), { model = model }, { trace = trace or TRACE })
end

local function printed(device, source)
  local result, output = support.hosted("tlsf,size=256K", { source = source, device = device })
  assert.is_true(result.ok, result.error)
  return output
end

local function contents(folder)
  local found = {}
  for _, path in ipairs(dir.getallfiles(folder)) do
    found[path] = support.read(path)
  end
  return found
end

describe("a device's Lua", function()
  for version, widths in pairs { ["5.3"] = { 32 }, ["5.4"] = { 32, 64 } } do
    for _, numbers in ipairs(widths) do
      it(("%s has %d-bit numbers when asked, and its source is left alone"):format(version, numbers), function()
        local folder = SOURCES .. "/" .. version
        local before = contents(folder)
        assert.equal(("Lua %s\t4\t%d\t%d\n"):format(version, numbers // 8, numbers // 8),
          printed({ lua = folder, pointers = 32, numbers = numbers },
            "print(_VERSION, string.packsize 'T', string.packsize 'j', string.packsize 'n')"))
        assert.same(before, contents(folder))
      end)
    end
  end

  it("is refused if its flags overrule the widths", function()
    support.raises("pointers as wide as `pointers` says", replay, { pointers = 32, cc = "cc" }, "tlsf,size=64K")
    support.raises("another width than `numbers` says", printed,
      { lua = SOURCES .. "/5.3", numbers = 64, cflags = "-DLUA_32BITS" }, "")
  end)

  it("is stopped when a program never ends", function()
    support.raises("the runner was stopped after 0.5 seconds", printed,
      { lua = SOURCES .. "/5.3", pointers = 32, numbers = 32, timeout = 0.5 }, "while true do end")
  end)
end)

describe("a runner", function()
  it("places a trace on ARM as this process does", function()
    assert.equal(heapsim.trace.load(TRACE):replay "tlsf,size=64K".fingerprint,
      replay({ pointers = 32 }, "tlsf,size=64K").fingerprint)
  end)

  it("asks for an emulator if it is for another processor", function()
    local ok, message = pcall(replay, { pointers = 32, run = {} }, "tlsf,size=64K")
    if not ok then -- with binfmt_misc, the kernel starts one by itself
      support.contains("name an emulator in run", message)
    end
  end)

  it("shows the compiler's and the linker's words", function()
    support.raises("glue.c:3:", replay, { allocator = support.file("glue.c", "\nint broken(\n;") }, "tlsf,size=64K")
    support.raises("undefined reference to `heapsim_open'", replay,
      { allocator = support.file("glue.c", "int unrelated;") }, "device,size=64K")
  end)

  it("follows a header, in a folder with any name, and keeps the allocator's malloc to the allocator", function()
    local folder = support.folder() .. [[/a 'b' "c" $(d) #e: f\g]]
    support.output("mkdir -p " .. quote(folder .. "/my headers"))
    support.file("bump it.c", BUMP, folder)
    local device = support.file("device.lua",
      [[return { pointers = 32, allocator = "bump it.c", cflags = '-I "my headers" -std=c99 -Werror' }]], folder)
    local trace = support.file("t.rep", "a 0 8\na 1 8\n")
    local function footprint(step)
      support.file("my headers/step.h", "#define STEP " .. step, folder)
      return replay(device, "device,size=64K", trace).footprint
    end
    assert.equal(64, footprint(64) - footprint(0))
  end)

  it("is built by two processes at once, and then compiles only what changes", function()
    local folder = support.folder()
    support.file("cc", '#!/bin/sh\necho "$*" >>calls\nexec cc "$@" -O0\n', folder)
    support.file("bump #1 $.c", BUMP, folder)
    support.file("step.h", "#define STEP 0", folder)
    support.file("run.lua", ([[
      local devices = require "heapsim.workloads.devices"
      local device = devices.load("replay", { cc = "./cc", allocator = "bump #1 $.c", cflags = { ... } })
      print(devices.run(device, { model = "device,size=1M" }, { trace = %q }).ok)]]):format(TRACE), folder)
    assert.equal("true\ntrue\ntrue\n0\ntrue\n1\ntrue\n0\n", (support.output(([[
      cd %s; chmod +x cc; export HEAPSIM_CACHE="it's a cache"
      run() { %s run.lua "$@"; }
      run & run; wait
      : >calls; run; grep -c -e ' -o ' calls
      : >calls; echo '#define STEP 8' >step.h; run; grep -c -e ' -c ' calls
      : >calls; run -DOTHER -I other; grep -c csrc/core/models calls || true]]):format(quote(folder), support.LUA))))
  end)
end)
