-- Students' C allocators as a Mac builds them: with Clang, and with no GNU tool on PATH.
local heapsim = require "heapsim"
local support = require "spec.support"

local LAB = support.read "spec/cases/allocators/mm.c"

--- Tests a planted mistake with only these programs on PATH. A stand-in for cc may refuse some flags.
local function test(bug, programs, refused)
  local result = support.run(([[
    mkdir bin; for name in %s; do ln -s "$(command -v $name)" bin; done
    printf '#!/bin/sh\ncase "$*" in %s) exit 1;; esac\nexec %%s -fuse-ld=lld "$@"\n' "$(command -v clang)" >bin/cc
    chmod +x bin/cc; PATH=$PWD/bin exec "$(command -v %s)" "$(command -v heapsim)" test mm.c --runs 20 --json]]):format(
    programs, refused or "never", support.LUA), { ["mm.c"] = LAB:gsub("#define BUG 0", "#define BUG " .. bug) })
  return assert(require "dkjson".decode(result.out), result.err)
end

local function of_kind(result, kind)
  for _, fault in ipairs(result.faults) do
    if fault.kind == kind then
      return fault
    end
  end
  error(kind .. " was not found")
end

describe("with Clang and LLVM's tools", function()
  it("a correct allocator has no fault", function()
    assert.is_true(test(0, "ld.lld").ok)
  end)

  it("an overwrite has its line", function()
    local fault = of_kind(test(2, "ld.lld llvm-addr2line"), "overwrite")
    assert.same({ 23, true }, { fault.line, #fault.steps <= 16 })
    support.contains("(stamp, from merge", fault.message)
  end)

  for name, refused in pairs { ["lines"] = "never", ["stores"] = "*-fsanitize*" } do
    it(("an overwrite is still found and cut down if no %s can be seen"):format(name), function()
      local fault = of_kind(test(2, "ld.lld", refused), "overwrite")
      assert.is_true(#fault.steps <= 16)
      support.contains("(somewhere in mm_", fault.message)
    end)
  end

  it("an allocator links for macOS", function()
    if not os.getenv "HEAPSIM_MAC_CC" then
      return pending "there is no compiler for macOS"
    end
    local model = heapsim.allocator("spec/cases/allocators/mm.c", { cc = os.getenv "HEAPSIM_MAC_CC" })
    local runner = model.device.runners.serve
    assert.same({ "\xCF\xFA\xED\xFE", true }, { support.read(runner.path):sub(1, 4), runner.watched })
  end)
end)
