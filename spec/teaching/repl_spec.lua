local heapsim = require "heapsim"
local support = require "spec.support"

local contains = support.contains

describe("in the REPL", function()
  it("lua -l heapsim prints a heap as its table", function()
    local out = support.output(support.LUA .. " -l heapsim -i", { stdin = "h = heapsim.list(9)\nh\nheapsim\n" })
    contains("address  size  state", out)
    contains("try heapsim.help()", out)
  end)

  it("requiring the module loads no other library and sets no global", function()
    assert.equal("", (support.output(support.LUA .. " -", { stdin = [[
      local before = {}
      for name in pairs(package.loaded) do before[name] = true end
      setmetatable(_G, { __newindex = function(_, name) print(name) end })
      require "heapsim"
      for name in pairs(package.loaded) do
        if not before[name] and not name:find "^heapsim" then print(name) end
      end
    ]] })))
  end)

  it("the module and the command tell one version", function()
    assert.matches("^%d+%.%d+%.%d+$", heapsim._VERSION)
    assert.equal(("heapsim %s\n"):format(heapsim._VERSION), (support.output "heapsim --version"))
  end)

  it("every result prints readably", function()
    local h, c, t = heapsim.freelist(100), heapsim.cells(), support.trace "a 1 8"
    h:link(h:alloc(10), h:alloc(20))
    h:alloc(5)
    assert.equal("freed  {30}\nbytes  5", tostring(h:collect { 0 }))
    assert.equal("{[0] = 0, [10] = 10}", tostring(h:compact { 0 }))
    assert.equal("{{30, 70}}", tostring(h:free_list()))
    contains("fragmentation     0\n", h:stats())
    contains("[2]       10    20  false", h:blocks())
    for _, result in ipairs {
      h:blocks()[1], h:links(0), h:links(10), h:options(), h:reachable { 0 }, h:why(10, { 0 }), h:free_list()[1],
      c:cells(), c:cells()[1], c:keys "L1", c:collect(), t, t:stats(), t:warnings(), t:replay "list,size=4",
      t:smallest "list", heapsim.host("tlsf,size=1K", { source = "", record = true }), heapsim.models, heapsim.trace,
    } do
      assert.is_nil(tostring(result):find ": 0x", tostring(result))
    end
  end)

  it("a huge result leaves out its middle", function()
    contains("... 960 left out ...\n [981]", heapsim.cells(1000):cells())
  end)

  it("help explains every function and method", function()
    local overview = heapsim.help()
    for _, owner in ipairs {
      heapsim, heapsim.trace, getmetatable(heapsim.list(1)).__index, getmetatable(heapsim.cells()).__index,
      getmetatable(support.trace "a 1 8").__index,
    } do
      for name, value in pairs(owner) do
        if type(value) == "function" then
          assert.matches("[.:]" .. name .. " ", overview)
          contains(name .. "(", heapsim.help(name))
        end
      end
    end
    contains("{} frees everything", heapsim.help "h:collect")
  end)

  it("help explains every key of the module", function()
    for name in pairs(heapsim) do
      contains("heapsim." .. name, heapsim.help(name))
    end
    contains("h:map {links = true}", heapsim.help "link")
  end)

  it("a model's help has each option that it takes, with the default and with values that it accepts", function()
    for _, model in ipairs(heapsim.models) do
      local listed, defaults = {}, heapsim[model](4096):options()
      local rows = heapsim.help(model):match "\n  option +default[^\n]*(.*)":gsub("\n\n.*", "")
      for name, default, values in rows:gmatch "\n  (%S+) +(%S+) +(%S+) +%l" do
        listed[#listed + 1] = name
        if default ~= "-" and name ~= "size" and defaults[name] ~= nil then
          assert.equal(tostring(defaults[name]), default)
        end
        for value in values:gsub("N[+N]*", ""):gmatch "[^|]+" do
          assert(require "heapsim.core".describe(("%s,%s=%s"):format(model, name, value)))
        end
        assert.matches("\n  " .. model .. " ", heapsim.help(name))
      end
      local _, message = pcall(heapsim[model], { unheard_of = 1 })
      assert.equal(message:match "choose from ([^\n]*)", table.concat(listed, ", "))
    end
    contains("first|best|worst|next", heapsim.help "list")
  end)
end)
