-- Who holds a trace's memory, and which blocks stand in a failed request's way.
local support = require "spec.support"

local contains = support.contains

local MODELS = {
  "list", "list,fit=best,header=8,align=8", "list,fit=next,place=high", "list,fit=worst,split=16", "implicit,tag=2",
  "pool", "heap4", "heap4,regions=400+300+500", "freelist", "freelist,order=lifo,header=4",
  "freelist,coalesce=false", "tlsf", "tlsf,pointer=4", "buddy", "csapp", "csapp,list=lifo,footer=free",
}

--- A trace's lines, and the request of the one that fails.
local function random_failure(model, seed)
  local rep = support.random_rep(seed, 300, 24, 140)
  local trace = support.trace(rep)
  local result = trace:replay(model, { sites = true })
  if result.reason ~= "fragmented" then
    return nil
  end
  local lines, last = {}, {}
  for line in rep:gmatch "[^\n]+" do
    lines[#lines + 1] = line:find "^[afr] " and line or nil
  end
  local before = table.concat(lines, "\n", 1, result.failed_at - 1) .. "\n"
  local failed, heap = lines[result.failed_at], trace:heap_at(model, result.failed_at - 1)
  for i = 1, result.failed_at - 1 do
    last[lines[i]:match "%d+"] = lines[i]:find "^[ar]" and i or nil
  end
  -- A block's address is the one that its latest operation added to the fingerprint.
  local ids = {}
  for id, i in pairs(last) do
    local function print_after(count)
      return count > 0 and support.trace(table.concat(lines, "\n", 1, count) .. "\n"):replay(model).fingerprint or 0
    end
    ids[(print_after(i) - 31 * print_after(i - 1)) % 0x7FFFFFFF] = id
  end
  local function makes_room(blocks)
    local frees = {}
    for i, block in ipairs(blocks) do
      frees[i] = ("f %s\n"):format(ids[block.address])
    end
    return support.trace(before .. table.concat(frees) .. failed .. "\n"):replay(model).ok
  end
  local function is_resized(block)
    return ids[block.address] == failed:match "%d+"
  end
  return result, heap:blocks(), makes_room, is_resized
end

describe("pins", function()
  for _, name in ipairs(MODELS) do
    it("make room when freed, and no cheaper run of neighbours does: #slow " .. name, function()
      local model, tried = name:find "regions" and name or name .. ",size=1200", 0
      for seed = 1, 300 do
        local result, blocks, makes_room, is_resized = random_failure(model, seed)
        if result then
          local cost = result.pins[1] and 0 or math.huge
          for _, pin in ipairs(result.pins) do
            cost = cost + pin.extent
          end
          assert.is_true(not result.pins[1] or makes_room(result.pins), seed)
          for from = 1, #blocks do
            local run, extent = {}, 0
            for to = from, #blocks do
              local block = blocks[to]
              if not block.free then
                run[#run + 1], extent = block, extent + block.extent
                if extent >= cost or is_resized(block) then break end
                assert.is_false(makes_room(run), seed)
              end
            end
          end
          tried = tried + 1
          if tried == 20 then break end
        end
      end
      assert.is_true(tried >= 5)
    end)
  end
end)

describe("the sites of a log", function()
  local LOG = [[
= Start
@ a:[0x10] + 0x100 0x64
@ a:[0x20] + 0x200 0x8
@ a:[0x10] + 0x300 0x64
@ a:[0x30] + 0x400 0x50
@ a:[0x10] - 0x100
@ a:[0x10] - 0x300
@ a:[0x40] + 0x500 0x96
]]

  it("are those at the peak, or at the failure with its pins", function()
    local trace = support.trace(LOG)
    assert.same({ { caller = "a:[0x10]", blocks = 2, bytes = 200 }, { caller = "a:[0x30]", blocks = 1, bytes = 80 },
      { caller = "a:[0x20]", blocks = 1, bytes = 8 } }, trace:replay("list", { sites = true }).sites)
    local failed = trace:replay("list,size=300", { sites = true })
    assert.equal(failed.live, failed.sites[1].bytes + failed.sites[2].bytes)
    assert.same({ { caller = "a:[0x20]", address = 100, size = 8, extent = 8, operation = 2, trace_line = 3 } },
      failed.pins)
    assert.is_nil(trace:replay "list,size=300".sites)
  end)

  it("are printed on a failure, after how full the heap is, and stay text", function()
    local out = support.run("heapsim replay a.log --model list --size 300", {
      ["a.log"] = LOG:gsub("a:%[0x20%]", "\u{9B}2J:[0x20]") }).out
    contains("(a.log:8)\n  in use        88 of 300 bytes (29%)\n", out)
    contains("who holds the 88 bytes that are live at the failure\n  bytes  share  blocks  where\n"
      .. "     80    91%       1  a:[0x30]\n", out)
    contains("freeing this block of 8 bytes would have made room", out)
    assert.is_nil(out:find "\u{9B}")
    contains("live at the peak", support.output("heapsim replay a.log --model list --sites", { ["a.log"] = LOG }))
    contains('"caller":"a:[0x10]"', support.output("heapsim replay a.log --sites --json", { ["a.log"] = LOG }))
  end)

  it("become lines of source with --elf, whatever the file is called #programs", function()
    local out = support.output([[cc -g -no-pie -o "-a \$(b)" a.c && "./-a \$(b)" >a.log &&
      heapsim replay a.log --model tlsf --sites --elf="-a \$(b)"]], { ["a.c"] = [[
#include <stdio.h>
static void take(int n) { printf("@ [%p] + 0x%x00 0x%x\n", __builtin_return_address(0), n, n); }
int main(void) {
    puts("= Start");
    take(48);
    take(16);
}
]] })
    assert.matches("48 +75%% +1  %S*a.c:5  take%(48%);\n +16 +25%% +1  %S*a.c:6  take%(16%);", out)
    contains("--elf: none is no file", support.run("heapsim replay a.log --elf none", { ["a.log"] = LOG }).err)
    contains("addr2line exited with status 1", support.run("heapsim replay a.log --elf a.log", { ["a.log"] = LOG }).err)
  end)
end)
