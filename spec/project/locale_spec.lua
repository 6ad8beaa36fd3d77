-- Numbers are written and read with a point, whatever the locale.
local support = require "spec.support"

local OUTPUTS = [[
  local heapsim = require "heapsim"
  assert(os.setlocale(..., "numeric") and (... == "C") == (tostring(0.5) == "0.5"))
  local h, c, crowded = heapsim.list(101), heapsim.cells(7), heapsim.list(7001)
  local history = h:record()
  h:link(h:alloc(7), h:alloc(28))
  local hole = h:alloc(9)
  h:alloc(1)
  h:free(hole)
  c:insert("L1", 5)
  c:insert("L1", 6)
  for _ = 1, 2001 do crowded:alloc(3) end
  print(h:svg(), c:svg { width = 333 }, crowded:svg(), h:dot { [0.5] = 0 }, h:stats(), history:html())
  print(pcall(h.alloc, h, 1.5))
  for _, size in ipairs { "7.0", "7,0", "7.5", 7.0, 7.5 } do
    print(pcall(h.expect, h, { { size = size }, {}, {}, {}, {} }))
  end
  heapsim.host("tlsf,size=64K", { source = "print(0.5, ..., tonumber '1,5')", args = { 2.5 } })
  assert(os.setlocale(nil, "numeric") == ...)
]]

describe("under a locale with a decimal comma #posix", function()
  local test = require "pl.path".exists "/usr/share/i18n/locales/de_DE" and it or pending

  test("pictures, pages, results, messages and tables are the same", function()
    local _, folder = support.output "localedef -f ISO-8859-1 -i de_DE ./de_DE"
    local function output(locale)
      return (support.output(("LOCPATH=%s %s s.lua %s"):format(support.quote(folder), support.LUA, locale),
        { ["s.lua"] = OUTPUTS }))
    end
    assert.equal(output "C", output "de_DE")
  end)
end)
