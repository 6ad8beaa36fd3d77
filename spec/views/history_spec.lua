local core = require "heapsim.core"
local heapsim = require "heapsim"
local new_random = require "heapsim.support.random"
local support = require "spec.support"

local function history_of(h)
  return select(3, core.inspect(h)).history
end

local function random_call(h, random)
  local blocks = h:blocks()
  local x, b, n = blocks[random(1, #blocks)], blocks[random(1, #blocks)].address, random(1, 40)
  local a, barrier = x.address, ({ "dijkstra", "steele", "yuasa", "none" })[n % 4 + 1]
  local choices = {
    { "alloc", n }, { "alloc", n }, { "alloc", n }, { "alloc", 3 * n }, { "free", a }, { "free_tag", x.tag },
    { "realloc", a, 2 * n }, { "write", a + n % 2, ("x"):rep(n) }, { "name", a, "N" .. n }, { "name", a, false },
    { "set", a, n % 3, b }, { "set", a, 1, b }, { "set", a, 1 }, { "link", a, b, { weak = n > 30 } },
    { "unlink", a, b }, { "retain", a }, { "release", a }, { "release", b }, { "step" }, { "set_roots", { a, b } },
  }
  local collections = {
    { "begin", { a }, { barrier = barrier } }, { "finish" }, { "finish" }, { "minor", { a, b } }, { "optimize" },
    { "copy", { x = a, b }, { order = n > 20 and "depth" or nil } }, { "mark", { a } }, { "sweep" },
    { n > 20 and "compact" or "collect", { a, b } },
  }
  choices = random(1, 9) == 1 and collections or choices
  return choices[random(1, #choices)]
end

--- Each thing with the steps that it lasts, and each step's words.
local function record_of(h)
  local lines = {}
  for i, thing in ipairs(history_of(h).things) do
    lines[i] = ("%s from %d to %s: %q"):format(thing.kind, thing.first, thing.last, thing.id)
  end
  table.sort(lines)
  for _, step in ipairs(history_of(h).steps) do
    lines[#lines + 1] = table.concat({ step.says, table.concat(step.remembered, " "),
      table.concat(step.free_list or {}, " ") }, "|")
  end
  return lines
end

describe("a history that reads only where a step acted", function()
  local MODELS = {
    "list,auto_collect=true", "list,auto_collect=true,stress=true", "list,counting=true", "buddy,counting=true", "pool",
    "freelist,order=lifo", "freelist,header=4,order=smallest", "freelist,coalesce=false", "heap4,regions=2K+2K", "tlsf",
    "csapp,list=lifo,footer=free", "csapp,list=address,footer=none", "implicit",
  }

  local function compare(model, seed, calls, blocks)
    local random, h = new_random(seed), heapsim.new(model .. (model:find "regions" and "" or ",size=" .. 128 * blocks))
    local whole = h:clone():record()
    local compare_step = history_of(whole).compare
    history_of(whole).compare = function(self, step) return compare_step(self, step, nil) end
    h:record()
    for i = 1, blocks + calls do
      local call = i <= blocks and { "alloc", 8 } or random_call(h, random)
      local function on(heap)
        local ok, message = pcall(heap[call[1]], heap, table.unpack(call, 2))
        return ok or message
      end
      assert.equal(on(whole), on(h))
    end
    assert.same(record_of(whole), record_of(h), model)
  end

  it("notes what one that reads the whole heap does", function()
    for seed, model in ipairs(MODELS) do
      compare(model, seed, 150, 6)
    end
    compare("list,counting=true", 1, 30, 65) -- about as many holds as can have labels
  end)

  it("does so in long runs #slow", function()
    for seed = 1, 5 * #MODELS do
      compare(MODELS[seed % #MODELS + 1], 100 + seed, 400, 4 + seed % 9)
    end
  end)

  it("compares a few things in each step, however large the heap is", function()
    for _, model in ipairs { "list,counting=true", "freelist,order=lifo", "csapp,list=lifo", "pool", "buddy" } do
      local h, kept = heapsim.new(model .. ",size=64K"):record(), {}
      for i = 1, 400 do
        kept[#kept + 1] = h:alloc(16)
        if i % 2 == 0 then h:link(table.remove(kept), kept[1]) end
      end
      h:copy(kept)
      h:collect(kept)
      assert.is_true(history_of(h).work < 12 * #history_of(h).steps, model)
    end
  end)
end)

describe("the page of a heap with an explicit free list", function()
  --- The list that a step draws, by following its arrows from the head.
  local function drawn_list(data, step)
    local arrows, count, list = {}, 0, {}
    for _, thing in ipairs(data.things) do
      local from, to = thing.drawn[1]:match "free list: (%w+) to (%w+)"
      if from and thing.first <= step and step <= thing.last then
        arrows[from], count = to, count + 1
      end
    end
    for i = 1, count - 1 do
      list[i] = tonumber(arrows[tostring(list[i - 1] or "head")])
    end
    assert.equal("end", arrows[tostring(list[#list] or "head")])
    return list
  end

  --- The same from the heap's bytes: the head is the free block with no previous one.
  local function list_in_bytes(h)
    local function word(address) return (("<I4"):unpack(h:read(address, 4))) end
    local list = {}
    for _, block in ipairs(h:blocks()) do
      list[1] = word(block.start) & 1 == 0 and word(block.address + 4) == 0 and block.address or list[1]
    end
    while list[1] and word(list[#list]) ~= 0 do
      list[#list + 1] = word(list[#list]) + 4
    end
    return list
  end

  local function list_of_entries(h)
    local list = {}
    for i, entry in ipairs(h:free_list()) do
      list[i] = h:block(entry[1]).address
    end
    return list
  end

  it("draws at each step the list that the heap has", function()
    for model, read in pairs { ["csapp,list=lifo"] = list_in_bytes, ["csapp,list=address"] = list_in_bytes,
      ["freelist,header=2,order=fifo"] = list_of_entries, ["freelist,header=2,order=largest"] = list_of_entries } do
      local h, random, held = heapsim.new(model .. ",size=400"):record(), new_random(5), {}
      local lists = { [0] = read(h) }
      for step = 1, 80 do
        if held[1] and random(1, 5) <= 2 then
          h:free(table.remove(held, random(1, #held)))
        else
          held[#held + 1] = h:alloc(random(1, 30))
        end
        lists[step] = read(h)
      end
      local data = support.page_data(h:html()).heaps[1]
      for step = 0, #lists do
        assert.same(lists[step], drawn_list(data, step))
        local named, length = data.steps[step + 1].free_list, #lists[step]
        for i = 1, math.min(length, 24) do
          assert.equal(lists[step][i], tonumber(named[i]:match "%d+"))
        end
        assert.equal(length > 24 and ("and %d more"):format(length - 24) or nil, named[math.min(length, 24) + 1])
      end
    end
  end)

  it("shows what was written into a block, and not the pointer that the list left there", function()
    local function contents(heap)
      local shown = {}
      for _, thing in ipairs(support.page_data(heap:html()).heaps[1].things) do
        shown[#shown + 1] = thing.row and thing.row[#thing.row]:match ".+"
      end
      return shown
    end
    local h = heapsim.csapp { size = 96, list = "lifo", base = 0x414244 }:record()
    local a = h:alloc(8)
    h:alloc(8)
    h:free(a)
    assert.equal("dBA\0", h:read(h:alloc(8), 4))
    assert.same({ {}, {} }, { contents(h), contents(h:clone()) })
    h:write(a, "x")
    assert.same({ "x" }, contents(h))
    h:write(a + 1, "yz!")
    assert.same({ { "x", "xyz!" }, { "xyz!" } }, { contents(h), contents(h:clone()) })
  end)
end)
