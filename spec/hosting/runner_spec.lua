-- Device files, the cache and the runner's process, with shell scripts for the compiler and the emulator.
-- spec/devices/building.lua has the real ones.
local core = require "heapsim.core"
local devices = require "heapsim.workloads.devices"
local dir = require "pl.dir"
local support = require "spec.support"

local quote = support.quote

--- The words that run a script, without the sanitizer that this process may have.
local function script(body)
  return { "env", "-u", "LD_PRELOAD", "sh", support.file("script", body) }
end

local function literal(words)
  return "{ '" .. table.concat(words, "', '") .. "' }"
end

local CC = script [[
  for word; do [ "$last" = -o ] && echo "$*" >"$word"; last=$word; done
  exit 0]]
local SUCCEED = [[printf 'ok\000b1\0001\000' >"$3"]]

local function run(device, job, options)
  device.cc = device.cc or CC
  return devices.run(devices.load("host", device), job or {}, options)
end

--- A folder that looks like Lua's source.
local function lua_source(version)
  local folder = support.folder()
  support.file("lua.h", "#define LUA_VERSION_NUM\t" .. version .. "\n", folder)
  support.file("lstate.h", "", folder)
  support.file("lapi.c", "", folder)
  return folder
end

--- A shell command that runs a device in a process of its own, with ./cache and ./tmp.
local function command(cc, emulator)
  return ("HEAPSIM_CACHE=cache TMPDIR=tmp exec %s %s"):format(support.LUA, quote(support.file("run.lua", ([[
    local devices = require "heapsim.workloads.devices"
    require "heapsim.core".act_as_command()
    print(devices.run(devices.load("host", { cc = %s, run = %s }), {}).ok)]]):format(literal(cc), literal(emulator)))))
end

local function assert_ends(pid)
  support.output(([[for i in $(seq 200); do
    kill -0 %d 2>/dev/null && ! grep -qs ') Z' /proc/%d/stat || exit 0; sleep 0.01
  done; exit 1]]):format(pid, pid))
end

describe("a device #programs", function()
  it("takes the paths in its file as relative to that", function()
    local folder = support.folder()
    support.file("glue.c", "", folder)
    local device = devices.load("host", support.file("d.lua", "\u{FEFF}return {\r\n"
      .. "allocator = 'glue.c', setup = 'stubs.lua', times = 5, model = 'heap4' }\r\n", folder))
    assert.same({ setup = folder .. "/stubs.lua", times = 5 }, device.defaults)
    assert.same({ { core.real_path(folder) .. "/glue.c" }, "heap4" }, { device.allocator, device.model })
    assert.equal(device, devices.load("smallest", device))
  end)

  it("splits a string into words at spaces outside quotes, and expands nothing", function()
    local device = devices.load("host", { pointers = 32, cflags = [[ -Os  -I"my dir" '-DA="$HOME"' *.c '' ]] })
    assert.same({ "-static", "-Os", "-Imy dir", '-DA="$HOME"', "*.c", "" }, device.cflags)
    assert.same({ { "arm-linux-gnueabihf-gcc" }, { "qemu-arm" } }, { device.cc, device.run })
    local spaced = support.file("my cc", "")
    assert.same({ spaced }, devices.load("host", { cc = spaced }).cc)
  end)

  for wanted, given in pairs {
    ["the device must be a table or string, not 5"] = 5,
    ["device nowhere.lua: No such file"] = "nowhere.lua",
    ["must return a table"] = support.file("d.lua", "lua = 'src'"),
    ["d.lua:1: unexpected symbol"] = support.file("d.lua", "return {"),
    ["d.lua:1: no board"] = support.file("d.lua", "error 'no board'"),
    ["unknown field 'pointer'; choose from align, allocator, args"] = { pointer = 32 },
    ["pointers must be 32 or 64, not 4"] = { pointers = 4 },
    ["libs must be a table, not 'base'"] = { libs = "base" },
    ["cflags must be an array of strings, but has 2 at 2"] = { cflags = { "-O", 2 } },
    ["cflags has a ' that is never closed"] = { cflags = "-I'a b" },
    ["cc must name a compiler"] = { cc = " " },
    ["lua has a NUL byte"] = { lua = "a\0b" },
    ["timeout must be a number of seconds above 0"] = { timeout = 0 },
    ["so it needs lua"] = { numbers = 32 },
    ["but nowhere does not exist"] = { lua = "nowhere" },
    ["docs has no lua.h"] = { lua = "docs" },
    ["has Lua's headers but not its C files"] = { lua = support.file("lua.h", ""):match "(.*)/" },
    ["is LuaJIT"] = { lua = support.file("luajit.h", "", lua_source(501)):match "(.*)/" },
    ["is not the source of Lua 5.1 to 5.5"] = { lua = lua_source(506) },
    ["Lua 5.2 has no LUA_32BITS"] = { lua = lua_source(502), numbers = 32 },
    ["the allocator's file heap.c does not exist"] = { allocator = { "heap.c" } },
    ["LICENSE is no .c file"] = { allocator = "LICENSE" },
    ["at least one C file"] = { allocator = {} },
  } do
    it("is refused with: " .. wanted, function()
      support.contains("host: ", support.raises(wanted, devices.load, "host", given))
    end)
  end

  it("runs no program without a Lua", function()
    support.raises("can only replay traces", run, {}, { source = "" })
  end)
end)

describe("a device's toolchain #programs", function()
  it("is named with its Debian package when it is missing", function()
    for device, wanted in pairs {
      ["{ pointers = 32 }"] = "qemu-arm is not on PATH; on Debian and Ubuntu, install qemu-user",
      ["{ pointers = 32, run = {} }"] = "install gcc-arm-linux-gnueabihf and libc6-dev-armhf-cross",
      ["{ cc = 'x86_64-linux-gnu-gcc-12' }"] = "install gcc-12-x86-64-linux-gnu",
      ["{}"] = "the compiler cc is not on PATH; on Debian and Ubuntu, install gcc",
      ["{ cc = './cc' }"] = "cc does not exist",
    } do
      support.contains(wanted, support.run(('lua=$(command -v %s); PATH=/nowhere "$lua" -'):format(support.LUA), {
        stdin = "local d = require 'heapsim.workloads.devices' d.run(d.load('host', " .. device .. "), {})",
      }).err)
    end
  end)

  it("is told to lack its C library", function()
    support.raises("finds no C library", run, { cc = script 'case "$*" in *stdio.h* | *-MD*) exit 1; esac' })
  end)

  it("has its words shown when it fails", function()
    support.raises("exited with status 3:\nbad flag", run, { cc = script "echo bad flag >&2; exit 3" })
    support.raises("made no file", run, { cc = script "" })
  end)
end)

describe("a runner #programs", function()
  it("gets its job and its words as they are", function()
    local words = script [[test "$1" = "a 'b' \$c;" && cp "$3" "$4"]]
    words[#words + 1] = "a 'b' $c;"
    assert.same({ text = "\0\n", n = -5 }, run({ run = words }, { text = "\0\n", n = -5 }))
  end)

  it("raises a refusal unless that is wanted", function()
    local echo = { run = script 'cp "$2" "$3"' }
    support.raises("host: too large", run, echo, { refusal = "too large" })
    assert.equal("too large", run(echo, { refusal = "too large" }, { refusals = true }).refusal)
  end)

  it("is reported when it crashes, is killed, or leaves no whole outcome", function()
    for body, wanted in pairs {
      ["echo last words >&2; kill -SEGV $$"] = "the runner crashed (Segmentation fault):\nlast words",
      ["kill -KILL $$"] = "the runner was ended by a signal (Killed)",
      ["exit 7"] = "the runner exited with status 7 and left no result",
      [': >"$3"'] = "status 0 and left no result",
      [SUCCEED .. '; printf cut >>"$3"'] = "status 0 and left no result",
    } do
      support.raises(wanted, run, { run = script(body) })
    end
  end)

  it("is stopped at its timeout, with all that it started", function()
    local pid = support.file("pid", "")
    support.raises("was stopped after 0.3 seconds; if it needs longer, raise the device's timeout", run,
      { run = script(("sleep 60 & echo $! >%s; wait"):format(quote(pid))), timeout = 0.3 })
    assert_ends(tonumber(support.read(pid)))
  end)

  for signal, status in pairs { INT = 130, TERM = 143, HUP = 129 } do
    it(("leaves no process or file after SIG%s in a build or a run"):format(signal), function()
      local hang = script(("sleep 60 & echo $! >pid; kill -%s $PPID; wait"):format(signal))
      for _, line in ipairs { command(hang, CC), command(CC, hang) } do
        local result = support.run(("mkdir tmp; (%s); exit $?"):format(line))
        assert.equal(status, result.status, result.err)
        assert_ends(tonumber(support.read(result.folder .. "/pid")))
        assert.same({}, dir.getdirectories(result.folder .. "/cache"))
        assert.same({}, dir.getdirectories(result.folder .. "/tmp"))
      end
    end)
  end

  it("goes on through a signal that its caller ignores, as under nohup", function()
    local line = command(CC, script("kill -HUP $PPID; " .. SUCCEED))
    assert.equal("true\n", (support.output(("mkdir tmp; trap '' HUP; %s"):format(line))))
  end)

  it("names a cache that cannot be written", function()
    support.contains("set HEAPSIM_CACHE to another folder", support.run(command(CC, CC), { cache = "" }).err)
  end)

  it("is built again where the cache is damaged", function()
    local line = "(" .. command(CC, script('test -s "$1" && ' .. SUCCEED)) .. ")"
    assert.equal("true\ntrue\ntrue\n", (support.output(([[mkdir tmp; %s
      for file in cache/????????????????; do : >$file; done; %s
      for file in cache/*.recipe; do truncate -s 30 $file; done; %s]]):format(line, line, line))))
  end)
end)
