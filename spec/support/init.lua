-- What the specs share: files, commands, and a few assertions.
local assert = require "luassert"
local core = require "heapsim.core"
local heapsim = require "heapsim"

local support = {
  BUILD = os.getenv "HEAPSIM_BUILD" or error "run the specs with spec/run, which builds what they need",
  ROOT = require("pl.path").currentdir(),
  LUA = os.getenv "HEAPSIM_LUA",
  NARROW = string.packsize "T" == 4, -- where a heap of real bytes has at most 1 GiB
  WINDOWS = package.config:sub(1, 1) == "\\",
}

--- The status of a line of POSIX shell. Under wine, that is the shell of the system outside.
local shell = support.WINDOWS and require "wine" or function(line) return (select(3, os.execute(line))) end

--- A model string for each model whose blocks Lua could use, without a size.
support.ALIGNED = {
  "list,header=8,align=8", "implicit,align=8", "pool", "freelist,header=8,align=8", "heap4", "tlsf", "buddy",
  "csapp", "csapp,footer=free,list=lifo",
}

function support.read(path)
  local file <close> = assert(io.open(core.path_for_lua(path), "rb"))
  return file:read "a"
end

function support.case(name)
  return support.read("spec/cases/" .. name)
end

function support.quote(word)
  return "'" .. word:gsub("'", [['\'']]) .. "'"
end

support.BUSTED = ("%s %s/spec/support/%s.lua"):format(support.LUA, support.quote(support.ROOT),
  support.WINDOWS and "windows" or "runner")

local scratch, made = support.BUILD .. "/scratch", 0
shell(("rm -rf %s && mkdir %s"):format(support.quote(scratch), support.quote(scratch)))

--- A new empty folder in the build.
function support.folder()
  made = made + 1
  return assert(require("pl.path").mkdir(scratch .. "/" .. made)) and scratch .. "/" .. made
end

--- Writes a file in a new folder, or in the given one, and returns its path.
function support.file(name, content, folder)
  local path = (folder or support.folder()) .. "/" .. name
  assert(core.write_file(path, content))
  return path
end

-- A signal that is ignored here, as under nohup or a shell's &, would stay so in a command that a spec signals.
local SHELL = shell "unset LD_PRELOAD; env --default-signal true 2>/dev/null" == 0 and "env --default-signal sh" or "sh"

--- Runs a shell command in a new folder that holds `files`; its "stdin" is the command's input.
function support.run(command, files)
  local streams, folder = support.folder(), support.folder()
  for name, content in pairs(files or {}) do
    support.file(name, content, name == "stdin" and streams or folder)
  end
  local script = ("cd %s && touch stdin && (cd %s && {\n%s\n}) <stdin >out 2>err"):format(
    support.quote(streams), support.quote(folder), command)
  local status = shell(("unset LD_PRELOAD; exec %s -c %s"):format(SHELL, support.quote(script)))
  local result = { status = status, folder = folder }
  result.out, result.err = support.read(streams .. "/out"), support.read(streams .. "/err")
  if support.WINDOWS then
    result.out, result.err = result.out:gsub("\r\n", "\n"), result.err:gsub("\r\n", "\n")
  end
  assert(not (result.err:find "Sanitizer" or result.err:find "runtime error:"), result.err)
  return result
end

--- The output of a command that must succeed with no message.
function support.output(command, files)
  local result = support.run(command, files)
  assert.same({ 0, "" }, { result.status, result.err }, result.out)
  return result.out, result.folder
end

function support.contains(wanted, text)
  assert.is_truthy(tostring(text):find(wanted, 1, true), ("expected %q in:\n%s"):format(wanted, text))
end

--- Asserts that a call raises a message with these words, and returns the message.
function support.raises(wanted, action, ...)
  local ok, message = pcall(action, ...)
  assert.is_false(ok, "expected an error with: " .. wanted)
  support.contains(wanted, message)
  return message
end

--- Loads a trace from text.
function support.trace(content, options)
  return heapsim.trace.load(support.file("t", content), options)
end

--- Hosts a program, and returns the result and what it printed. One with `output = false` stays silent.
function support.hosted(model, program)
  local output <close> = io.tmpfile()
  program.output = program.output ~= false and output
  return heapsim.host(model, program), output:seek "set" and output:read "a"
end

--- The data that an HTML page carries.
function support.page_data(page)
  return require("dkjson").decode(page:match 'id="data">(.-)</script>')
end

--- One field of each row.
function support.column(rows, name)
  local values = {}
  for i, row in ipairs(rows) do
    values[i] = row[name]
  end
  return values
end

--- The text of a seeded .rep trace, with at most `ids` blocks live.
function support.random_rep(seed, count, ids, largest)
  local random, live, lines = require "heapsim.support.random"(seed), {}, {}
  for i = 1, count do
    local id, size = random(1, ids), random(0, random(1, largest or 400))
    local letter = not live[id] and "a" or random(1, 4) == 1 and "r" or "f"
    live[id], lines[i] = letter ~= "f", ("%s %d%s\n"):format(letter, id, letter == "f" and "" or " " .. size)
  end
  return table.concat(lines)
end

--- A trace whose last requests use up a top that is smaller than a hole, so that heaps which differ by one block
--- place them differently. It is long enough for replays to be counted.
function support.narrow_ranges()
  local lines = { "a 0 2000000\na 1 8\nf 0\n" }
  for id = 2, 70000 do
    lines[id] = ("a %d 24\n"):format(id)
  end
  return table.concat(lines)
end

--- Everything that can be seen of a small heap or cell machine.
function support.snapshot(machine)
  if not machine.blocks then
    return tostring(machine)
  end
  local parts = { tostring(machine), tostring(machine:stats()) }
  parts[3] = machine:read(machine:options().base or 0, machine:stats().size)
  for _, block in ipairs(machine:blocks()) do
    parts[#parts + 1] = not block.free and tostring(machine:links(block.address)) or nil
  end
  return table.concat(parts, "\n")
end

return support
