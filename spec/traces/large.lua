-- Specs for the traces of sqlite3, perl, luacheck and gawk in the folder $HEAPSIM_TRACES.
local heapsim = require "heapsim"
local support = require "spec.support"

local FOLDER = os.getenv "HEAPSIM_TRACES" .. "/"

local function load(name)
  return assert(heapsim.trace.load(FOLDER .. name))
end

describe("a large trace", function()
  local rows = support.read(FOLDER .. "expected.tsv"):match "\n(.+)"
  for name, model, figures in rows:gmatch "(%S+)\t(%S+)\t([^\n]+)" do
    it(("%s on %s gives the figures of a linear walk"):format(name, model), function()
      local r = load(name):replay(model)
      assert.equal(figures, table.concat({ r.ops, r.peak_live, r.footprint, r.fingerprint, r.failed_at or 0 }, "\t"))
    end)
  end

  for name, footprint in pairs { sqlite = 10649808, perl = 5135656, luacheck = 8209048, gawk = 2131240 } do
    it(name .. " on tlsf is within 3% of the footprint of Matthew Conte's TLSF", function()
      assert.is_near(footprint, load(name .. ".rep"):replay "tlsf".footprint, 0.03 * footprint)
    end)
  end

  for _, name in ipairs { "sqlite", "perl", "luacheck", "gawk" } do
    for _, model in ipairs { "heap4", "tlsf", "list,header=8,align=8", "list,header=8,align=8,fit=best" } do
      it(("%s has a proved safe size on %s"):format(name, model), function()
        local trace = load(name .. ".rep")
        local found = trace:smallest(model)
        local function fits(size) return trace:replay(model .. ",size=" .. size).ok end
        assert.same({ true, true, true, false },
          { found.proved, fits(found.size), fits(found.safe), fits(found.safe - 1) })
      end)
    end
  end

  it("is the same from mtrace as from .rep", function()
    assert.equal(load "gawk.rep":replay "list".fingerprint, load "gawk.mtrace":replay "list".fingerprint)
  end)

  it("loads without a warning", function()
    for _, name in ipairs { "gawk.valgrind", "gawk.mtrace", "gawk.rep", "luacheck.rep", "perl.rep", "sqlite.rep" } do
      assert.same({}, load(name):warnings())
    end
  end)

  it("from valgrind ends with the live bytes of its own summary", function()
    local stated = support.read(FOLDER .. "gawk.valgrind"):match "in use at exit: ([%d,]+) bytes":gsub(",", "")
    assert.equal(tonumber(stated), load "gawk.valgrind":replay "tlsf".live)
  end)
end)
