-- Works each sheet of `heapsim quiz --collector` from its text alone, with no heap, and compares the key.
local quiz = require "heapsim.quizzes.collectors"
local support = require "spec.support"

local function words(line)
  local list = {}
  for word in line:gmatch "%S+" do
    list[#list + 1] = word
  end
  return list
end

local function listed(names)
  return names[1] and table.concat(names, " ") or "none"
end

local function read(text)
  local sheet = { text = text, roots = words(text:match "The roots are (.-)%."), blocks = {}, program = {} }
  for name, address, age, first, second in text:gmatch "\n(%u) +(%d+)  (%l*) *(%S) (%S)" do
    local block = { first ~= "-" and first, second ~= "-" and second, name = name, age = age, address = address }
    table.insert(sheet.blocks, block)
    sheet[name] = block
  end
  for verb, arguments in text:gmatch "\n *%d+%. +(%l+)(%b())" do
    local block, field, target = table.unpack(words((arguments:gsub("%p", " "))))
    local operation = { verb = verb, block = block, field = tonumber(field), to = target ~= "nil" and target }
    table.insert(sheet.program, operation)
  end
  return sheet
end

local function where(sheet, test)
  local names = {}
  for _, block in ipairs(sheet.blocks) do
    names[#names + 1] = test(block.name, block) and block.name or nil
  end
  return names
end

local function depth_first(sheet, roots, allowed)
  local seen, order = {}, {}
  local function visit(name)
    if name and not seen[name] and (not allowed or allowed(name)) then
      seen[name], order[#order + 1] = true, name
      visit(sheet[name][1])
      visit(sheet[name][2])
    end
  end
  for _, root in ipairs(roots) do
    visit(root)
  end
  return seen, order
end

local function breadth_first(sheet, groups)
  local seen, order, at = {}, {}, 1
  local function reach(names)
    for _, name in ipairs(names) do
      if name and not seen[name] then
        seen[name], order[#order + 1] = true, name
      end
    end
  end
  for _, roots in ipairs(groups) do
    reach(roots)
    while order[at] do
      reach(sheet[order[at]])
      at = at + 1
    end
  end
  return order
end

local function garbage(sheet)
  local live = depth_first(sheet, sheet.roots)
  return where(sheet, function(name, block) return not live[name] and not block.freed end)
end

local function has_garbage_cycle(sheet)
  for _, name in ipairs(garbage(sheet)) do
    if depth_first(sheet, sheet[name])[name] then
      return true
    end
  end
  return false
end

-- Returns the old target. No program may use a block that it cannot reach.
local function store(sheet, operation)
  local live, old = depth_first(sheet, sheet.roots), sheet[operation.block][operation.field]
  assert.is_truthy(live[operation.block] and (not operation.to or live[operation.to]), sheet.text)
  sheet[operation.block][operation.field] = operation.to
  return old
end

local function run_stores(sheet)
  for _, operation in ipairs(sheet.program) do
    store(sheet, operation)
  end
end

local function marking(sheet)
  run_stores(sheet)
  local by_depth = listed(select(2, depth_first(sheet, sheet.roots)))
  local by_breadth = listed(breadth_first(sheet, { { sheet.roots[1] }, { sheet.roots[2] } }))
  assert.are_not.equal(by_depth, by_breadth)
  assert.is_true(has_garbage_cycle(sheet))
  return { sheet.text:find "Marking is recursive" and by_depth or by_breadth, listed(garbage(sheet)) }
end

-- Each returns the answers in the order of their blanks, and asserts that the sheet makes its point.
local WORK = { ["mark-sweep"] = marking, ["depth-first"] = marking }

function WORK.copying(sheet)
  run_stores(sheet)
  local order, places = breadth_first(sheet, { sheet.roots }), words(sheet.text:match "in turn: (.-)%.")
  local forward, copies = {}, {}
  for i, name in ipairs(order) do
    forward[name] = places[i]
  end
  for i, name in ipairs(order) do
    copies[i] = ("%s(%s, %s)"):format(name, forward[sheet[name][1]] or "-", forward[sheet[name][2]] or "-")
  end
  assert.are_not.same(select(2, depth_first(sheet, sheet.roots)), order)
  return { listed(order), listed(copies), listed(garbage(sheet)) }
end

function WORK.counting(sheet)
  local count, answers, longest = {}, {}, 0
  local function raise(names)
    for _, name in ipairs(names) do
      count[name] = (count[name] or 0) + 1
    end
  end
  local function lower(name, freed)
    count[name] = count[name] - 1
    if name and count[name] == 0 then
      sheet[name].freed, freed[#freed + 1] = true, name
      lower(sheet[name][1], freed)
      lower(sheet[name][2], freed)
    end
    return freed
  end
  local function counts()
    return (listed(where(sheet, function(_, block) return not block.freed end)):gsub("%u", function(name)
      return name .. "=" .. count[name]
    end))
  end
  raise { false }
  raise(sheet.roots)
  for _, block in ipairs(sheet.blocks) do
    raise(block)
  end
  local at_first = counts()
  for i, operation in ipairs(sheet.program) do
    local dropped = operation.block
    if operation.verb == "set" then
      raise { operation.to }
      dropped = store(sheet, operation)
    else
      sheet.roots = words((listed(sheet.roots):gsub(dropped, "")))
    end
    local freed = lower(dropped, {})
    answers[i], longest = listed(freed), math.max(longest, #freed)
  end
  assert.is_true(longest >= 2 and has_garbage_cycle(sheet))
  return table.move({ at_first, counts(), listed(garbage(sheet)) }, 1, 3, #answers + 1, answers)
end

local function tricolour(sheet, barrier)
  local colour, queue, greys = {}, {}, {}
  local function grey(name)
    colour[name], queue[#queue + 1] = "grey", name
  end
  local function grey_white(names)
    for _, name in ipairs(names) do
      if name and not colour[name] then grey(name) end
    end
  end
  local function step()
    local name = table.remove(queue, 1)
    if name then
      grey_white(sheet[name])
      colour[name] = "black"
    end
  end
  grey_white(sheet.roots)
  for i, operation in ipairs(sheet.program) do
    if operation.verb == "step" then
      step()
    else
      local old = store(sheet, operation)
      if barrier == "Yuasa" then
        grey_white { old }
      elseif barrier and colour[operation.block] == "black" and operation.to and not colour[operation.to] then
        grey(barrier == "Steele" and operation.block or operation.to)
      end
    end
    greys[i] = listed(where(sheet, function(name) return colour[name] == "grey" end))
  end
  while queue[1] do
    step()
  end
  local live = depth_first(sheet, sheet.roots)
  return greys, listed(where(sheet, function(name) return not colour[name] end)),
    listed(where(sheet, function(name) return live[name] and not colour[name] end))
end

function WORK.incremental(sheet)
  local bare, freed, lost = tricolour(sheet)
  local guarded, freed_with, lost_with = tricolour(read(sheet.text), sheet.text:match "Under (%a+)'s barrier")
  assert.are_not.equal("none", lost)
  assert.equal("none", lost_with)
  local answers = {}
  for i = 1, #bare do
    answers[2 * i - 1], answers[2 * i] = bare[i], guarded[i]
  end
  return table.move({ freed, lost, freed_with }, 1, 3, #answers + 1, answers)
end

function WORK.generational(sheet)
  local remembered, starts = {}, { table.unpack(sheet.roots) }
  local function young(name)
    return name and sheet[name].age == "young"
  end
  local function note()
    for _, block in ipairs(sheet.blocks) do
      remembered[block.name] = remembered[block.name] or block.age == "old" and (young(block[1]) or young(block[2]))
    end
  end
  note()
  for _, operation in ipairs(sheet.program) do
    store(sheet, operation)
    note()
  end
  local set = where(sheet, function(name) return remembered[name] end)
  for _, name in ipairs(set) do
    table.move(sheet[name], 1, 2, #starts + 1, starts)
  end
  local marked, direct = depth_first(sheet, starts, young), depth_first(sheet, sheet.roots, young)
  local live = depth_first(sheet, sheet.roots)
  local answers = {
    listed(set),
    listed(where(sheet, function(name) return young(name) and not marked[name] end)),
    listed(where(sheet, function(name) return young(name) and live[name] and not direct[name] end)),
    listed(where(sheet, function(name) return not live[name] and (marked[name] or not young(name)) end)),
  }
  assert.is_nil(listed(answers):find "none")
  return answers
end

local function squeezed(text)
  return (text:gsub(" +", " "))
end

local function confirm(collector, model, seed, count)
  local text = quiz(model, seed, count, false, collector)
  local sheet, blanks = read(text), 0
  assert.same({ 8, count }, { #sheet.blocks, #sheet.program })
  local answers = WORK[collector](sheet)
  local filled = text:gsub("__+", function()
    blanks = blanks + 1
    return answers[blanks]
  end)
  assert.equal(#answers, blanks)
  assert.equal(squeezed(filled), squeezed(quiz(model, seed, count, true, collector)))
end

describe("heapsim quiz --collector", function()
  for collector in pairs(WORK) do
    it(collector .. " has a key that working the sheet confirms", function()
      for seed = 1, 4 do
        confirm(collector, "list", seed, 3 * seed)
      end
    end)

    it(collector .. " does so on every model, and for many seeds #slow", function()
      confirm(collector, "implicit", 1, 5)
      confirm(collector, "list,fit=next,size=80", 1, 5)
      for seed, model in ipairs(support.ALIGNED) do
        confirm(collector, model .. ",size=1K", seed, 5)
      end
      for seed = 5, 34 do
        confirm(collector, "list", seed, 3 + seed % 10)
      end
    end)
  end

  it("takes other spellings, and prints the command that repeats the sheet", function()
    for spelling, name in pairs {
      Mark_Sweep = "mark-sweep", DFS = "depth-first", Cheney = "copying", ["'reference counting'"] = "counting",
      ["tri-colour"] = "incremental", minor = "generational",
    } do
      local sheet = support.output("heapsim quiz --size 200 --collector " .. spelling)
      support.contains("heapsim quiz list,size=200 --collector " .. name, sheet)
      assert.equal(sheet, (support.output(sheet:match "[^\n]*")))
    end
  end)

  it("gives the same sheet for a seed, on any machine", function()
    for collector, answer in pairs {
      ["mark-sweep"] = "F E A B H", copying = "F(20, 30) H(10, 20) E(20, 40) A(-, -) B(40, -)",
      counting = "A=1 B=3 C=4 D=1 E=1 F=1 G=1 H=1", incremental = "E G", generational = "A B D",
    } do
      support.contains("\n   " .. answer .. "\n", quiz("list", 1, 5, true, collector))
    end
  end)
end)
