-- Runs the examples of the README and the manual:
--
--   ```lua, ```c    a program; a ```text block right after it is its output
--   ```console      "$ " commands, each with its output; those of a page share a folder
--
-- In an output, "…" stands for any text.
--
-- A comment before a block may say "figures vary" (numbers and spacing are not compared), "output
-- varies" (nor is anything after the first line), "only if COMMAND", "in Lua 5.4" (the figures are its own),
-- "on a device" (.ci/devices runs
-- it, with the source of Lua 5.3 in LUA_SOURCE) or "excerpt of FILE" (it is not run, but must be in
-- that file). The ```sh blocks install things, and spec/install/run tests those.
local dir = require "pl.dir"
local heapsim = require "heapsim"
local path = require "pl.path"
local support = require "spec.support"

local ROOT = support.quote(support.ROOT)
local LUA_SOURCES = os.getenv "HEAPSIM_LUA_SOURCES"
local PAGES = { "README.md", table.unpack(dir.getfiles("docs", "*.md")) }

local function blocks_of(page)
  local blocks, content = {}, support.read(page)
  for at, before, language, body in content:gmatch "()(.-)\n```(%l+)\n(.-\n)```" do
    local last = blocks[#blocks]
    if language == "text" and last and not before:find "%S" then
      last.output = body
    else
      local line = select(2, content:sub(1, at + #before):gsub("\n", "")) + 1
      blocks[#blocks + 1] = { language = language, body = body, line = line, note = before:match "<!%-%-(.*)" or "" }
    end
  end
  return blocks
end

local function new_folder()
  local folder = support.folder()
  support.output(("ln -s %s/examples %s/csrc %s/LICENSE %s"):format(ROOT, ROOT, ROOT, support.quote(folder)))
  return folder
end

local function run_in(folder, command)
  return support.run(("cd %s && {\n%s\n} 2>&1"):format(support.quote(folder), command))
end

local function compare(block, expected, actual)
  local function comparable(output)
    output = block.note:find "output varies" and output:match "[^\n]*" or output
    return block.note:find " var[yi]" and output:gsub("%d[%d,.]*", "0"):gsub(" +", " ") or output
  end
  expected, actual = comparable(expected), comparable(actual)
  local pattern = expected:gsub("%p", "%%%0"):gsub("…", ".-")
  assert.equal(expected, actual:find("^" .. pattern .. "$") and expected or actual)
end

local function program(name, command)
  return function(block, folder)
    support.file(name, block.body, folder)
    local result = run_in(folder, command)
    assert.equal(0, result.status, result.out)
    compare(block, block.output or "", result.out)
  end
end

local RUNNERS = {
  lua = program("scenario.lua", support.LUA .. " -l heapsim scenario.lua"),
  c = program("program.c", ("cc -Wall -Werror -Icsrc/include program.c %s/libheapsim.a && ./a.out"):format(
    support.quote(support.BUILD))),
}

function RUNNERS.console(block, folder)
  for step in (block.body:gsub("\n%$ ", "\n\0$ ")):gmatch "[^\0]+" do
    local command, output = step:match "^%$ (.-[^\\])\n(.*)"
    local result = run_in(folder, command)
    compare(block, output, result.out)
    assert.is_true(result.status == 0 or result.status == 1 and output ~= "", command)
  end
end

local function anchors_of(page)
  local anchors = { [""] = true }
  for heading in ("\n" .. support.read(page)):gmatch "\n#+ ([^\n]+)" do
    anchors[heading:lower():gsub("[^%w _-]", ""):gsub(" ", "-")] = true
  end
  return anchors
end

for _, page in ipairs(PAGES) do
  describe(page, function()
    local folder = new_folder()
    for _, block in ipairs(blocks_of(page)) do
      local needed = block.note:match "only if (.-) %-%->"
      local on_device = block.note:find "on a device"
      if RUNNERS[block.language] and not block.note:find "excerpt of" and (LUA_SOURCES or not on_device) then
        local tag = on_device and " #device" or (block.language == "c" or needed) and " #unsanitized" or ""
        tag = tag .. (block.language == "c" and " #native" or block.body:find "%.c%f[%W]" and " #programs" or "")
        local test = (not needed or support.run(needed).status == 0) and it or pending
        if block.note:find "in Lua 5.4" and _VERSION ~= "Lua 5.4" then
          test, tag = pending, ", in Lua 5.4 only"
        end
        test(("works as line %d shows%s"):format(block.line, tag), function()
          RUNNERS[block.language](block, folder)
        end)
      elseif block.note:find "excerpt of" then
        it(("quotes its file at line %d"):format(block.line), function()
          support.contains(block.body, support.read(block.note:match "excerpt of (%S+)"))
        end)
      end
    end

    it("links to pages and headings that exist", function()
      for file, anchor in support.read(page):gmatch "%]%(([^#)]*)#?([^)]*)%)" do
        local target = file == "" and page or path.join(path.dirname(page), file)
        assert.is_truthy(path.exists(target), target)
        assert.is_truthy(anchor == "" or anchors_of(target)[anchor], target .. "#" .. anchor)
      end
    end)
  end)
end

describe("the manual", function()
  it("is listed in the README, page by page", function()
    for i = 2, #PAGES do
      support.contains("](" .. PAGES[i] .. ")", support.read "README.md")
    end
  end)

  it("has every function and method in its reference", function()
    for call in heapsim.help():gmatch "\n +(%S+[.:]%S+)" do
      local is_value = type(heapsim[call:match "^heapsim%.(.*)"] or print) ~= "function"
      support.contains("`" .. call .. (is_value and "" or "("), support.read "docs/api.md")
    end
  end)

  it("shows the picture that examples/picture.lua draws", function()
    assert.equal(support.read "docs/heap.svg", (support.output(("heapsim run %s/examples/picture.lua"):format(ROOT))))
  end)
end)

describe("the example", function()
  for _, example in ipairs(dir.getfiles("examples", "*.lua")) do
    it(example .. " runs", function()
      local runner = example:find "_spec" and support.BUSTED or "heapsim run"
      assert.matches("%S", (support.output(("%s %s/%s"):format(runner, ROOT, example))))
    end)
  end

  it("script examples/run plays the tour, a scenario, busted, the command or Lua #unsanitized #native", function()
    local function output(arguments)
      return (support.output(("%s/examples/run %s"):format(ROOT, arguments), { ["s.lua"] = "print(...)" }))
    end
    support.contains("After compaction", output "")
    assert.equal("--one\ttwo\n", output "s.lua -- --one two")
    support.contains("2 successes", output("busted " .. ROOT .. "/examples/merging_spec.lua"))
    support.contains("Usage: heapsim replay", output "heapsim replay --help")
    assert.equal("1\n", output "lua -e 'print(heapsim.implicit():alloc(1))'")
  end)
end)
