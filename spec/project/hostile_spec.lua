local heapsim = require "heapsim"
local new_random = require "heapsim.support.random"
local support = require "spec.support"

local function closed(object)
  object:close()
  return object
end

local MAKERS = {
  ["list heap"] = function()
    local h = heapsim.list { size = 64, auto_collect = true }
    h:link(h:alloc(1), h:alloc(8))
    return h
  end,
  ["recorded tlsf heap"] = function()
    local h = heapsim.tlsf(256):record()
    h:alloc(8)
    return h
  end,
  ["counting heap"] = function()
    local h = heapsim.list { size = 64, counting = true, auto_collect = true }
    h:set(h:name(h:alloc(1), "L1"), 1, h:alloc(8))
    return h
  end,
  ["heap in mid-cycle"] = function()
    local h = heapsim.list(64)
    h:set(h:name(h:alloc(1), "L1"), 8, h:alloc(8))
    h:begin({ "L1" }, { barrier = "yuasa" })
    return h
  end,
  ["cell machine"] = function()
    local c = heapsim.cells(3)
    c:insert("L1", 1)
    return c
  end,
  ["device's log"] = function() return heapsim.trace.load "spec/cases/logs/calls.log" end,
  ["trace"] = function() return heapsim.trace.load "spec/cases/odd-calls.mtrace" end,
}

local VALUES = table.pack(nil, true, false, 0, 1, 8, -1, 1.5, 0 / 0, 1 / 0, 2 ^ 63, math.maxinteger, math.mininteger,
  1 << 32, "", "\0", "%s%n", "L1", "list", "tlsf,size=99", "8", {}, { 0 / 0 }, { {} }, { "L1" }, { size = {} },
  { width = 0 / 0 }, { source = "", max_steps = -1.5 }, { [true] = 0 }, { lists = {} }, { step = 0 }, { pid = 0.5 },
  { sites = true }, { sites = 1 }, { source = "", sites = true },
  { patterns = { "x" } }, { patterns = { alloc = "\0" } },
  function() end, coroutine.create(print), io.stderr, debug.upvalueid(closed(heapsim.list(1)).expect, 1),
  heapsim.cells(1), closed(heapsim.list(1)), closed(heapsim.cells(1)), closed(MAKERS.trace()))

--- A call either works or raises one of the library's own messages, which name the function.
local function survives(name, action, ...)
  local ok, message = pcall(action, ...)
  if not ok and not message:find "^[^\n]*hostile_spec.lua:%d+: [%w_#]+: " then
    error(("%s gave no message of its own: %s"):format(name, message))
  end
  return ok
end

local function methods_of(object)
  local methods = {}
  for name in pairs(require "heapsim.core"[object.save and "Trace" or object.blocks and "Heap" or "Cells"].__index) do
    methods[name] = object[name]
  end
  return methods
end

describe("with arguments of every wrong kind,", function()
  local home = require("pl.path").currentdir()
  after_each(function() require("pl.path").chdir(home) end)

  for kind, make in pairs(MAKERS) do
    it(("each method of a %s works or refuses, and it stays whole"):format(kind), function()
      local random = new_random(1)
      for name, method in pairs(methods_of(make())) do
        require("pl.path").chdir(name == "save" and support.folder() or home)
        -- Under wine the folder cannot be changed, and `save` would litter the checkout.
        for first = 1, name == "save" and support.WINDOWS and 0 or VALUES.n do
          local object = name == "save" and support.trace "a 1 8" or make()
          for _ = 1, 12 do
            survives(name, method, object, VALUES[first], VALUES[random(1, VALUES.n)], VALUES[random(1, VALUES.n)])
          end
          survives(name, method, object, VALUES[first])
          assert(name == "close" or object.save or object:check())
        end
        require("pl.path").chdir(home)
      end
    end)

    it(("each method of a %s refuses a self that is closed or of another kind"):format(kind), function()
      local object = make()
      local other = object.save and heapsim.list(9) or MAKERS.trace()
      for name, method in pairs(methods_of(closed(object))) do
        for _, self in ipairs { other, io.stderr, {}, "x", 1, name ~= "close" and object or nil } do
          assert.is_false(survives(name, method, self, 0, 0), name)
        end
      end
      for _, event in ipairs { "__gc", "__close", "__tostring" } do
        survives(event, getmetatable(object)[event], io.stderr)
        survives(event, getmetatable(object)[event], object)
      end
    end)
  end

  it("each function works or refuses", function()
    for first = 1, VALUES.n do
      survives("load", heapsim.trace.load, "spec/cases/odd-calls.mtrace", VALUES[first])
      survives("load", heapsim.trace.load, VALUES[first])
    end
    for name, action in pairs(heapsim) do
      for first = 1, type(action) == "function" and VALUES.n or 0 do
        local seconds = debug.getinfo(action).nparams > 1 and VALUES.n or 1
        for second = 1, VALUES[first] == 1 << 32 and 0 or seconds do
          survives(name, action, VALUES[first], VALUES[second])
        end
      end
    end
  end)
end)

describe("a finalizer", function()
  it("finds a heap that was finalized before it closed", function()
    local message
    do
      local holder = setmetatable({}, { __gc = function(self) message = select(2, pcall(self.h.alloc, self.h, 1)) end })
      holder.h = heapsim.list(10)
    end
    collectgarbage()
    support.contains("the heap is closed", message)
  end)

  it("may close or change a heap in the middle of any call #slow", function()
    assert.equal("done\n", (support.output(support.LUA .. " -", { stdin = [=[
      local heapsim = require "heapsim"
      local calls = {
        { "blocks" }, { "stats" }, { "clone" }, { "links", 0 }, { "read", 0, 4000 }, { "free_list" }, { "options" },
        { "collect", { 0 } }, { "compact", { 0 } }, { "why", 8, { 0 } }, { "reachable", { 0 } }, { "alloc", 5000 },
        { "copy", { "A" } }, { "minor", { "A" } }, { "begin", { "A" } }, { "step" }, { "finish" }, { "name", 0 },
        { "name", 8, "B" }, { "at", "A" }, { "set", "A", 1, 8 }, { "release", "A" }, { "unlink", 0, 8 },
      }
      collectgarbage("generational", 1, 1)
      for round = 1, 2 * #calls * 7 * 5 do
        local call, fuse = calls[round % #calls + 1], round % 7
        local h = heapsim.freelist { size = 4000, auto_collect = true, counting = round % 2 == 0 }
        for _ = 1, 40 do h:link(0, h:alloc(8)) end
        h:set_roots { h:name(0, "A") }
        if call[1] == "step" or call[1] == "finish" then h:begin() end
        local function arm()
          setmetatable({}, { __gc = function()
            fuse = fuse - 1
            if fuse >= 0 then arm() else pcall(round % 5 < 3 and h.close or h.collect, h, {}) end
          end })
        end
        arm()
        while fuse >= 0 do
          pcall(h[call[1]], h, table.unpack(call, 2))
          local _ = {}
        end
        assert(tostring(h) == "closed heap" or h:check())
      end
      print "done"
    ]=] })))
  end)
end)

describe("seeded random text", function()
  local ROUNDS = tonumber(os.getenv "HEAPSIM_ROUNDS") or 1500

  local function babble(random, words)
    local parts = {}
    for i = 1, random(1, 14) do
      local choice = random(1, 30)
      parts[i] = (choice == 1 and string.char(random(1, 255)) or words[random(1, #words)]) .. (choice > 9 and " " or "")
    end
    return table.concat(parts)
  end

  local COMMON = {
    "\n", "\n", ",", ";", "\t", "(", ")", "[", "]", '"', "#", "//", "0", "1", "8", "-1", "1e3", "0x", "1.5", "%",
    "99999999999999999999", "L1", "free", "\u{A0}", "\u{2212}",
  }

  it("is compared or refused by expect", function()
    local words = { "address", "size", "state", "key", "next", "mark", "[1]", "[9]", "=", "|", "*", "-", "...", "---",
      "yes", "```", "\\x", table.unpack(COMMON) }
    local random, h, c = new_random(1), MAKERS["list heap"](), MAKERS["cell machine"]()
    for _ = 1, ROUNDS do
      local text = babble(random, words)
      survives(text, h.expect, h, (random(1, 2) == 1 and "size state\n" or "") .. text)
      survives(text, c.expect, c, text)
    end
  end)

  it("is read or refused as a device's log, and its sites add up", function()
    local words = { "malloc(8) = 10", "malloc(", "calloc(", "realloc(10,", "free(10)", "= 20", "= 0", "@", "+ 0x10",
      "< 0x10", "> 0x20 8", "#m:", "op,ptr,size\n", "malloc,", "<unfinished", "<... malloc resumed>", "reset", "\27",
      "\27]", "[0m", "\0", "HEAP: Allocated 8 bytes @ 10 by:", "{size}", "{address}", table.unpack(COMMON) }
    local random, folder, read = new_random(3), support.folder(), 0
    for round = 1, ROUNDS do
      local text = babble(random, words) .. "\n" .. babble(random, words)
      local pattern = round % 4 == 0 and { alloc = babble(random, words):gsub("%z", "") .. "{size} {address}" } or nil
      local trace <close>, message = heapsim.trace.load(support.file("log", text, folder), { patterns = pattern })
      local result = trace and trace:replay("list", { sites = true })
      if result and result.ok then
        local bytes = 0
        for _, site in ipairs(result.sites) do
          bytes = bytes + site.bytes
        end
        read = read + 1
        assert.equal(trace:stats().peak_live, bytes, text)
      end
      assert.is_nil((message or ""):find "%c", text)
    end
    assert.is_true(read > ROUNDS // 10)
  end)

  for model, words in pairs {
    ["pool,size=200"] = { "malloc", "realloc", "writemem", "printmem", "link", "collect", "freetag", "map", "block" },
    ["cells"] = { "insert", "delete", "print", "memory", "garbage", "collect", "2", "3", "sweep", "mark", "help" },
  } do
    it(("is run or refused by the %s shell"):format(model), function()
      local random, lines = new_random(2), {}
      table.move(COMMON, 1, #COMMON, #words + 1, words)
      for i = 1, ROUNDS do
        lines[i] = (words[random(1, 9)] .. " " .. babble(random, words)):gsub("5", "6")
      end
      local result = support.run("heapsim shell " .. model, { stdin = table.concat(lines, "\n") .. "\n\nend" })
      assert.same({ 0, "'end'" }, { result.status, result.err:match "('%w+')[^']*$" })
      assert.is_nil(result.err:match "[^\n]*attempt to[^\n]*" or result.err:match "[^\n]*bad argument[^\n]*")
      assert.is_nil((result.out .. result.err):find "[\0-\8\11-\31]")
    end)
  end
end)
