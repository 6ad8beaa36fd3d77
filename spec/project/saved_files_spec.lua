local heapsim = require "heapsim"
local support = require "spec.support"

local function utf16(order, text)
  return (text:gsub(utf8.charpattern, function(character)
    local code = utf8.codepoint(character)
    return code < 0x10000 and (order .. "I2"):pack(code)
      or (order .. "I2I2"):pack(0xD800 + (code - 0x10000 >> 10), 0xDC00 + (code & 0x3FF))
  end))
end

local BOM = "\u{FEFF}"

local SAVINGS = {
  ["with a BOM"] = function(text) return BOM .. text end,
  ["in UTF-16"] = function(text) return utf16("<", BOM .. text:gsub("\n", "\r\n")) end,
  ["in big-endian UTF-16"] = function(text) return utf16(">", BOM .. "# größe 🙂\n" .. text) end,
  ["in UTF-16 without a BOM"] = function(text) return utf16("<", text) end,
  ["in UTF-16 kana without a BOM"] = function(text) return utf16("<", "#" .. ("あ"):rep(500) .. "\n" .. text) end,
  ["with CRLF"] = function(text) return text:gsub("\n", "\r\n") end,
  ["with CR"] = function(text) return text:gsub("\n", "\r") end,
  ["with tabs"] = function(text) return text:gsub(" +", "\t") end,
  ["indented, with trailing spaces"] = function(text) return text:gsub("[^\n]+", "  %0 \t ") end,
  ["in upper case"] = string.upper,
  ["in lower case"] = string.lower,
  ["with blank lines"] = function(text) return "\n" .. text:gsub("\n", "\n\n \n") end,
  ["with a title"] = function(text) return "Exercise 3, second try\n" .. text end,
  ["without a final newline"] = function(text) return text:gsub("\n+$", "") end,
  ["as pasted from a PDF"] = function(text) return text:gsub(" ", "\u{A0}"):gsub("%-", "\u{2212}") end,
}

local function as_trace(content)
  local trace = assert(support.trace(content))
  return { trace:stats(), trace:replay "list".fingerprint }
end

local function as_commands(model)
  return function(content) return support.run("heapsim shell " .. model, { stdin = content }).out end
end

--- Whether the table is accepted by the machine that it shows, and by another.
local function as_table(machine, other)
  return function(content)
    return { pcall(machine.expect, machine, content), select(2, pcall(other.expect, other, content)) }
  end
end

local h, c = heapsim.implicit(), heapsim.cells()
h:alloc(5, -3)
c:insert("L1", -2)

for name, input in pairs {
  ["a .rep file"] = { as_trace, "9\n2\n5\n1\na 0 10\na 1 0x1F\nf -1\nr 0 25\nf 1\n" },
  ["an mtrace log"] = { as_trace, support.case "odd-calls.mtrace" },
  ["a valgrind log"] = { as_trace, support.case "odd-calls.valgrind" },
  ["a heap's script"] = { as_commands "implicit", "malloc 5 -1\nmalloc 9\nfree 1\ntable\n" },
  ["the cell machine's script"] = { as_commands "cells", "insert (L1, -3);\ngarbage-collect();\nprint_memory\n" },
  ["a heap's table"] = { as_table(h, heapsim.implicit()), tostring(h) .. "\n" },
  ["the cell machine's table"] = { as_table(c, heapsim.cells()), tostring(c) .. "\n" },
} do
  describe(name .. " reads like the clean one", function()
    local read, clean = table.unpack(input)
    local wanted = read(clean)
    for how, save in pairs(SAVINGS) do
      it(how, function()
        assert.same(wanted, read((save(clean))))
      end)
    end
  end)
end

describe("a file", function()
  it("reads the same wherever its chunks happen to end", function()
    local tail = "# 🙂🙂\r\na 1 8\r\nx\r\n"
    for padding = 32750, 32770 do
      for _, content in ipairs { utf16("<", ("#"):rep(padding) .. tail), ("##"):rep(padding) .. tail } do
        support.contains(":3: unknown operation 'x'", select(2, support.trace(content)))
      end
    end
  end)

  it("of Lua runs with a BOM, a #! line or in UTF-16", function()
    local script = "#!/usr/bin/env lua\r\nprint 'größe 🙂'\r\n"
    for _, content in ipairs { BOM .. script, utf16("<", BOM .. script) } do
      assert.equal("größe 🙂\n", (support.output("heapsim run s.lua", { ["s.lua"] = content })))
    end
  end)
end)
