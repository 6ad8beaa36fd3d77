-- What the system layer must do alike on every system, and what only Windows has.
local heapsim = require "heapsim"
local support = require "spec.support"

local contains, output, run = support.contains, support.output, support.run
local TRACE = "a 0 10\na 1 20\nf 0\n"

for _, name in ipairs { "größe", "堆 куча 🙂" } do
  describe("the name " .. name, function()
    it("is loaded, saved over and quoted as it is", function()
      local path = support.file(name .. ".rep", TRACE)
      local trace = assert(heapsim.trace.load(path))
      assert(support.trace "a 0 1\n":save(path))
      assert.same({ 3, 1 }, { #trace, #heapsim.trace.load(path) })
      assert.equal(name .. ".rep\n", (output("ls -A " .. support.quote(path:match "^.*/"))))
      contains(name .. ".repx: No such file", select(2, heapsim.trace.load(path .. "x")))
    end)

    it("passes through the command line", function()
      local line = "heapsim run '@.lua' '@' && heapsim host p.lua --size 1M --input '@.lua' --record '@.rep' && ls"
      local out = output(line:gsub("@", name), { [name .. ".lua"] = "print(...)", ["p.lua"] = "print(io.read 'a')" })
      contains(name .. "\nprint(...)\n", out)
      contains("\n" .. name .. ".rep\n", out)
    end)

    it("may be the folder of a scenario and its modules", function()
      assert.equal("7\n", (output(("mkdir '%s' && mv *.lua '%s' && heapsim run '%s/s.lua'"):format(name, name, name),
        { ["s.lua"] = "print((require 'seven'))", ["seven.lua"] = "return 7" })))
    end)
  end)
end

describe("bytes", function()
  it("are saved with no carriage return", function()
    local path = support.folder() .. "/t.rep"
    assert(support.trace(TRACE):save(path))
    assert.matches("^[^\r]*\na 0 10\na 1 20\nf 0\n$", support.read(path))
  end)

  it("reach a hosted program unchanged, from a file, standard input or a pipe", function()
    local files = { ["p.lua"] = "print(io.read 'a':byte(1, -1))", bytes = "\r\n\26\0\255" }
    for _, line in ipairs { "%s bytes", "%s - <bytes", "cat bytes | %s -" } do
      contains("13\t10\t26\t0\t255\n", output(line:format "heapsim host p.lua --size 1M --input", files))
    end
  end)
end)

describe("an error", function()
  it("and a history blame the user's line, whichever separator package.path has", function()
    for _, separator in ipairs { "/", package.config:sub(1, 1) } do
      local path = ("%s/lua/?.lua;%s/lua/?/init.lua"):format(support.ROOT, support.ROOT):gsub("/", separator)
      assert.equal("stdin:3:\t2\n", (output(support.LUA .. " -", { stdin = ([[package.path = %q .. ";" .. package.path
        local h = require "heapsim".list(9):record(); h:collect {}
        local _, message = pcall(function() h:collect(1, 2) end)
        print(message:match "%%S+", h:html():match '"line":(%%d+)')]]):format(path) })))
    end
  end)
end)

if support.WINDOWS then
  describe("on Windows", function()
    it("a file is known by any of its paths", function()
      local path = support.file("t.rep", TRACE)
      for _, other in ipairs { "Z:" .. path, path:gsub("/", "\\"), (path:gsub("t%.rep$", "T.REP")) } do
        contains("would replace the trace", run(("heapsim replay %s --html %s"):format(support.quote(path),
          support.quote(other))).err)
      end
      output(("heapsim replay %s --html other"):format(support.quote(path)), { other = "" })
    end)

    it("a file is known as standard input", function()
      contains("would replace the trace", run(("wine cmd /c 'lua %s/lua/bin/heapsim replay - --html t.rep <t.rep'")
        :format(support.ROOT), { ["t.rep"] = TRACE }).err)
    end)

    it("a scenario named with backslashes finds its modules", function()
      assert.equal("7\n", (output([[mkdir a && mv *.lua a && heapsim run 'a\s.lua']],
        { ["s.lua"] = "print((require 'seven'))", ["seven.lua"] = "return 7" })))
    end)

    it("NUL drops what is written", function()
      assert.equal("t.rep\n", (output("heapsim replay t.rep --html NUL >../out && ls -A", { ["t.rep"] = TRACE })))
    end)

    it("a path in the ANSI code page, as Lua's own arg has it, is found too", function()
      assert.equal("3\n", (output(support.LUA .. " -l heapsim - größe",
        { stdin = "print(#heapsim.trace.load(arg[1]))", ["größe"] = TRACE })))
    end)

    it("a file that is open elsewhere is left as it was, with no draft beside it", function()
      local path = support.file("t.rep", "old")
      local _ <close> = assert(io.open(path))
      assert.is_nil((support.trace(TRACE):save(path)))
      assert.same({ "old", "t.rep\n" }, { support.read(path), (output("ls -A " .. support.quote(path:match "^.*/"))) })
    end)

    it("devices, allocators in C and --elf are refused, with a pointer to WSL", function()
      support.raises("use it in WSL", heapsim.allocator, "examples/allocators/mm.c")
      support.raises("use it in WSL", heapsim.host, "tlsf,size=1M", { source = "", device = {} })
      for _, line in ipairs { "test mm.c", "host p.lua --size 1M --device p.lua", "replay t.rep --elf mm.c" } do
        local result = run("heapsim " .. line, { ["mm.c"] = "", ["p.lua"] = "return {}", ["t.rep"] = TRACE })
        assert.equal(2, result.status)
        assert.matches("^heapsim: [^\n]*use it in WSL for this\n$", result.err)
      end
    end)
  end)
end
