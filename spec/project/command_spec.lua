local json = require "dkjson"
local support = require "spec.support"

local contains, output, run = support.contains, support.output, support.run

local FILES = {
  ["holes.rep"] = "a 1 100\na 2 100\nf 1\na 3 150\n",
  ["hello.lua"] = "local kept = {}\nfor i = 1, arg[1] or 9 do kept[i] = ('x'):rep(100) .. i end\nprint('kept', #kept)",
  ["hello.luac"] = string.dump(load ""),
  ["wrong"] = "print 'no suffix'",
  ["wrong.lua"] = "local h = heapsim.list(10)\nh:alloc(4)\nh:expect 'size\\n5\\n5'",
}

describe("heapsim replay", function()
  it("prints a row for each model, by default on an ample heap", function()
    local out = output("heapsim replay holes.rep", FILES)
    assert.matches("\ntlsf +[%d,]+  yes +250 +384 +65.1%% +[%d.]+ ms\n", out)
    assert.equal(5, select(2, out:gsub(" yes ", "")))
  end)

  it("explains a failure and exits with 1", function()
    local result = run("heapsim replay holes.rep --model list --model list,header=50 --size 300", FILES)
    assert.same({ 1, "" }, { result.status, result.err })
    contains([[
list fails at operation 4 (holes.rep:4)
  in use        100 of 300 bytes (33%)
  asked for     150 bytes (a block of 150)
  free          200 bytes in 2 blocks
  largest free  100 bytes
  cause         fragmentation]], result.out)
    contains("cause         exhaustion", result.out)
  end)

  it("reads standard input, and keeps warnings out of its JSON", function()
    local result = run("heapsim replay - --model list --json", { stdin = "- 0x1\n+ 0x10 0x8\n" })
    local report = json.decode(result.out)
    assert.same({ "stdin", "list", true, 8 },
      { report.trace, report.results[1].model, report.results[1].ok, report.results[1].footprint })
    contains("stdin: warning: dropped 1 free", result.err)
  end)
end)

describe("heapsim size", function()
  it("sizes a trace under each model, and says which needs least", function()
    contains("list needs least: 350 bytes.", output("heapsim size holes.rep --model heap4 --model list", FILES))
    local report = json.decode((output("heapsim size holes.rep --model list --json", FILES)))
    assert.same({ "list", 350, 350 }, { report.least, report.results[1].size, report.results[1].safe })
  end)

  it("says what lies between the figures, and what is not proved", function()
    local out = output(("heapsim size %s/spec/cases/sizing/buffers2.rep --model tlsf --model heap4,regions=8K+1K"
      ):format(support.quote(support.ROOT)))
    assert.matches("\ntlsf +24,648 +29,040 +1  yes\n.*tlsf: [%d,]+ of the 4,393 sizes tried .* the last region", out)
    contains("buddy: not proved: every size", output("heapsim size holes.rep --model buddy", FILES))
    assert.matches("only if Lua collects at the right moments.*differ from run to run", (output(
      ("heapsim size %s/spec/cases/sizing/pairs_order.lua --model heap4"):format(support.quote(support.ROOT)))))
  end)

  it("says from where a size is proved, if not from the safe one", function()
    local files = { ["narrow.rep"] = support.narrow_ranges() }
    local result = json.decode((output("heapsim size narrow.rep --model tlsf --json", files))).results[1]
    local n, out = require "heapsim.support.text".grouped, output("heapsim size narrow.rep --model tlsf", files)
    contains(("tlsf: every heap from %s bytes up is proved to fit; that is %s bytes more than the safe size."):format(
      n(result.proved_from), n(result.proved_from - result.safe)), out)
  end)

  it("sizes a script, with its arguments and without its output", function()
    local report = json.decode((output("heapsim size hello.lua --model tlsf --json -- 1000", FILES)))
    assert.is_true(report.results[1].size > 130000 and report.results[1].safe < 250000)
  end)

  it("gives a script the same input in every run, and warns if it has none", function()
    local files = { ["all.lua"] = "local _ = io.read 'a'", stdin = ("x"):rep(100000) }
    local report = json.decode((output("heapsim size all.lua --model tlsf --json --input -", files)))
    assert.is_true(report.results[1].size > (_VERSION == "Lua 5.4" and 200000 or 100000)) -- 5.4 copies its buffer
    contains("give it one with --input FILE", run("heapsim size all.lua --model tlsf", files).err)
  end)

  it("exits with 1 if the script cannot run", function()
    local result = run("heapsim size loop.lua --model tlsf --max-steps 5000", { ["loop.lua"] = "repeat until false" })
    assert.equal(1, result.status)
    contains("tlsf: loop.lua:1: stopped after 5,000 steps", result.out)
  end)
end)

describe("heapsim host", function()
  it("runs a script and reports after its output", function()
    assert.matches("^kept\t20\nhello.lua ran in 65,536 bytes of tlsf: peak live [%d,]+, footprint [%d,]+\n$",
      (output("heapsim host hello.lua --size 64K -- 20", FILES)))
  end)

  it("takes --size over the model's own, as it prints sizes", function()
    contains("ran in 65,536 bytes of heap4: ", output("heapsim host - --model heap4,size=1M --size 65,536"))
  end)

  it("gives the line where memory ran out, and exits with 1", function()
    local result = run("heapsim host hello.lua --model heap4,size=64K -- 5000", FILES)
    assert.equal(1, result.status)
    contains("out of memory at hello.lua:2\n  in use", result.out)
  end)

  it("warns of a caught want of memory, and says when Lua did not collect", function()
    contains("warning: memory ran out 1 time, and the program went on",
      output("heapsim host - --size 64K", { stdin = "pcall(string.rep, 'x', 1e6)" }))
    contains("Lua did not collect", run("heapsim host - --size 64K", { stdin = "string.rep('x', 1e6)" }).out)
  end)

  it("records a trace that replays to the same footprint", function()
    local result = run("heapsim host hello.lua --size 64K --json --record t.rep >host.json\n"
      .. "heapsim replay t.rep --model tlsf --size 64K --json", FILES)
    assert.equal("kept\t9\n", result.err)
    assert.equal(json.decode(support.read(result.folder .. "/host.json")).footprint,
      json.decode(result.out).results[1].footprint)
  end)
end)

describe("heapsim run", function()
  it("runs a scenario with its arguments and the modules beside it", function()
    assert.equal("7\t0\n", (output("heapsim run s.lua -- 7",
      { ["s.lua"] = "print(arg[1], require 'beside':alloc(1))", ["beside.lua"] = "return heapsim.list(9)" })))
  end)

  it("exits with 1 if an expectation fails, and still writes the page", function()
    local result = run("heapsim run wrong.lua --html page.html", FILES)
    assert.equal(1, result.status)
    contains("heapsim: wrong.lua:3: expect: the heap differs", result.err)
    contains("The expectation fails", support.read(result.folder .. "/page.html"))
  end)

  it("writes the page when the script calls os.exit", function()
    local result = run("heapsim run - --html page.html", { stdin = "heapsim.list(9):alloc(1) os.exit(3)" })
    assert.equal(3, result.status)
    contains("alloc(1)", support.read(result.folder .. "/page.html"))
  end)
end)

describe("heapsim quiz", function()
  it("gives the same sheet for a seed, on any machine", function()
    assert.equal([[
What does each operation return?

    operation       returns
1.  p1 = alloc(21)        0
2.  p2 = alloc(4)        21
3.  p3 = alloc(9)        25
4.  p4 = alloc(18)       34
5.  p5 = alloc(25)       52

What does memory look like afterwards?

address  size  state
      0    21  allocated
     21     4  allocated
     25     9  allocated
     34    18  allocated
     52    25  allocated
     77    23  free
]], output "heapsim quiz list,fit=best --seed 7 --ops 5 --answers":match "What does each.*")
  end)

  it("states the heap's own numbers and its first blocks", function()
    contains("multiple of 4.\nA rest of 6 or more", output "heapsim quiz list,header=2,align=4 best 200")
    contains("goes to the front of the list.\nFree blocks never merge.",
      output "heapsim quiz freelist,order=lifo,coalesce=false")
    contains("address  size  state\n      8   240  free\n", output "heapsim quiz tlsf --size 256")
  end)

  for _, model in ipairs { "cells", "implicit", table.unpack(support.ALIGNED) } do
    it(("has a key for %s that working the sheet confirms"):format(model), function()
      local quiz, heapsim = require "heapsim.quizzes", require "heapsim"
      local sheet, key, held = quiz(model, 3, 30), quiz(model, 3, 30, true), {}
      local machine = model == "cells" and heapsim.cells() or heapsim.new(sheet:match "The heap is (%S+)%.\n")
      for operation, answer in key:gmatch "%d+%.  ([^\n]-%)) +([^\n]+)" do
        contains(operation, sheet)
        local name, verb, first, second = operation:match "^(%w-) ?=? ?([%a-]+)%((%w*),? ?(%w*)%)"
        if verb == "free" then
          machine:free(held[first])
        elseif verb == "garbage-collect" then
          assert.equal("frees " .. table.concat(machine:collect().freed, ", "), answer)
        else
          local result, _, reason = machine[verb](machine, first, tonumber(second))
          held[name] = result
          assert.equal(result and tostring(result) or ("fails (%s)"):format(reason), answer)
        end
      end
      machine:expect(key:match "afterwards%?(.*)")
      assert.is_nil(sheet:find "[{}]")
      assert.matches("______\n.*afterwards%?$", sheet)
    end)
  end
end)

describe("bad usage and unreadable input", function()
  for command, message in pairs {
    [""] = "a command is required",
    ["frob"] = "unknown command 'frob'",
    ["replay"] = "missing argument 'trace'",
    ["replay missing.rep"] = "missing.rep: No such file or directory",
    ["replay hello.lua"] = "hello.lua: no operations found",
    ["replay holes.rep --model slab"] = "unknown model 'slab'",
    ["replay holes.rep --size lots"] = "--size must be a whole number",
    ["replay holes.rep --model tlsf --size 8"] = "size 8 is too small",
    ["size holes.rep 5"] = "a trace takes no arguments",
    ["host hello.lua"] = "give the heap's size",
    ["host hello.lua --model list --size 1M"] = "add align=8",
    ["host holes.rep --size 1M"] = "holes.rep:1: syntax error",
    ["run missing.lua"] = "missing.lua: No such file or directory",
    ["shell implicit GoodFit"] = "unknown fit 'good'",
    ["shell cells 0"] = "size must be a whole number from 1",
    ["shell list 100 200"] = "the size is given twice",
    ["shell list,size=65,536"] = "numbers without commas",
    ["shell cells,1,000"] = "numbers without commas",
    ["size wrong"] = "if its name ends in .lua",
    ["size holes.rep --model heap4,tlsf"] = "names several models",
    ["host hello.lua --size 1M --model tlsf --model heap4"] = "at most 1 time",
    ["host hello.luac --size 1M"] = "if it is bytecode, give its source",
    ["host hello.lua --size 1M --input missing"] = "missing: No such file",
    ["host hello.lua --size 1M --record ./hello.lua"] = "--record ./hello.lua would replace the script",
    ["host hello.lua --size 1M --record new --html new"] = "would replace the output of --record",
    ["replay - --html holes.rep <holes.rep"] = "would replace the trace",
    ["run hello.lua --html hello.lua"] = "would replace the scenario",
    ["quiz list --ops 0"] = "--ops must be a whole number from 1 to 1000",
    ["quiz list --layout"] = "--layout needs a heap with a free list or header words: freelist or csapp, not list",
    ["quiz cells --layout"] = "--layout needs a heap",
    ["quiz --collector copying --layout"] = "does not go with --collector",
    ["quiz"] = "needs a model, such as list or cells, or --collector",
    ["quiz --collector best"] = "unknown collector 'best'; choose from mark-sweep,",
    ["quiz --collector copying --ops 2"] = "--ops must be a whole number from 3 to 12",
    ["quiz list 1M --collector copying"] = "at most 65536 bytes",
    ["quiz cells --collector copying"] = "--collector needs a heap",
    ["quiz list 50 --collector copying"] = "must hold 8 blocks of 10 bytes, but holds 5",
    ["quiz list,counting=true --collector minor"] = "counting=true goes with --collector counting",
    ["shell list --format nothing"] = "names no column",
    ["shell cells --hex"] = "are for a heap",
  } do
    local tag = command:find "<" and " #posix" or "" -- platforms/system_spec.lua has this for Windows
    it(("end `heapsim %s` with a message and status 2%s"):format(command, tag), function()
      local result = run("heapsim " .. command, FILES)
      assert.same({ 2, "" }, { result.status, result.out })
      contains(message, result.err)
      assert.is_nil(result.err:find "traceback")
    end)
  end
end)
