local heapsim = require "heapsim"
local support = require "spec.support"

local contains, run = support.contains, support.run

local FILES = { ["t.rep"] = support.random_rep(5, 3000, 100), ["old.html"] = "precious" }

local function refused(message, command, files)
  local result = run(command, files or FILES)
  assert.equal(2, result.status, result.err)
  contains(message, result.err)
  assert.is_nil(result.err:find "traceback")
  return result
end

describe("endless input", function()
  for _, command in ipairs { "replay -", "size -", "run -", "host - --size 1M", "shell list" } do
    it("is refused at once by heapsim " .. command, function()
      refused("NUL byte", "timeout 20 heapsim " .. command .. " </dev/zero")
      refused("longer than 1048576 bytes", "tr '\\0' a </dev/zero 2>&- | timeout 20 heapsim " .. command)
    end)
  end

  it("of short lines is refused too", function()
    refused("no operations found", "yes 2>&- | timeout 20 heapsim replay -")
    refused("longer than 64 MiB", ("yes %s 2>&- | timeout 20 heapsim run -"):format(("x"):rep(999)))
  end)
end)

-- The sanitizers reserve far more address space than any such limit allows.
describe("in 200 MB of address space, #unsanitized #posix", function()
  local function limited(source)
    return support.output("ulimit -v 200000; timeout 20 heapsim run -", { stdin = source })
  end

  it("the largest described heap works, and one that needs real memory is refused", function()
    assert.equal("0\n" .. ("not enough memory on this machine\n"):rep(4), (limited [[
      print(heapsim.buddy(1 << 48):alloc(1 << 47))
      for _, call in ipairs {
        { heapsim.tlsf, "4G" }, { heapsim.implicit, "1G" }, { heapsim.cells, 50000000 },
        { heapsim.host, "heap4,size=1G", { source = "" } },
      } do
        print(select(2, pcall(table.unpack(call))):match "[^:]*$":sub(2))
      end
    ]]))
  end)

  it("a heap that outgrows the machine raises, and is still whole", function()
    assert.matches("alloc: not enough memory on this machine\ttrue\n", (limited [[
      local h = heapsim.list "1T"
      print(select(2, pcall(function() while true do h:alloc(1) end end)), h:check())
    ]]))
  end)

  it("a replay on the largest pool needs none of its bytes", function()
    assert.matches("4,000,000,000", support.output("ulimit -v 200000; heapsim replay - --model pool,size=4G",
      { stdin = "a 1 3000000000\na 2 1000000000" }))
  end)

  it("heaps that are dropped are collected in time", function()
    assert.equal("done\n", (limited "for _ = 1, 200 do heapsim.pool '10M' end print 'done'"))
  end)

  it("an endless trace is refused", function()
    refused("not enough memory", "yes 'r 1 8' 2>&- | (ulimit -v 200000; timeout 20 heapsim replay -)")
  end)
end)

describe("an output file", function()
  it("is replaced only when the new one is complete #posix", function()
    local result = refused("old.html: File too large", "ulimit -f 8; heapsim replay t.rep --html old.html")
    assert.equal("precious", support.read(result.folder .. "/old.html"))
    assert.equal("old.html\nt.rep\n", (support.output("ls -A " .. support.quote(result.folder))))
  end)

  it("keeps its permissions, and a link to it stays a link #posix", function()
    assert.matches("^l.*\n%-rw%-%-%-%-%-%-%-.*\n<!DOCTYPE", (support.output([[
      chmod 600 old.html; ln -s old.html link.html; heapsim replay t.rep --html link.html >out
      ls -l link.html old.html; head -n 1 old.html]], FILES)))
  end)

  it("on a full disk is an error #posix", function()
    refused("No space left on device", "heapsim replay t.rep --html /dev/full")
    refused("No space left on device", "heapsim replay t.rep >/dev/full")
    refused("cannot write the output", "echo 'print(1)' | heapsim run - >/dev/full")
    contains("No space left on device", select(2, heapsim.trace.load "spec/cases/odd-calls.mtrace":save "/dev/full"))
  end)
end)

describe("long work ends without a word #posix", function()
  local LOOPS = { ["loop.lua"] = "while true do pcall(print, 'again') end", ["spin.lua"] = "repeat until false" }

  it("when the pipe closes", function()
    for _, command in ipairs {
      "timeout 20 heapsim run loop.lua", "timeout 20 heapsim host loop.lua --size 1M",
      "yes blocklist 2>&- | timeout 20 heapsim shell list",
    } do
      assert.equal("141\n", (support.output(("{ %s; echo $? >status; } | head -n 1 >first; cat status"):format(command),
        LOOPS)))
    end
  end)

  it("at Ctrl-C", function()
    for _, command in ipairs { "run spin.lua", "size spin.lua", "replay -" } do
      local result = run("yes 'f -1' 2>&- | timeout --preserve-status -k 20 -s INT 0.5 heapsim " .. command, LOOPS)
      assert.same({ 130, "" }, { result.status, result.err })
    end
  end)
end)
