local heapsim = require "heapsim"
local new_random = require "heapsim.support.random"
local support = require "spec.support"

--- The first blocks of a heap, as "name=size" with ":data" and ">link" where there are any.
local function summary(h, count)
  local said = {}
  for i, block in ipairs(h:blocks(0, count)) do
    said[i] = ("%s=%d%s"):format(block.free and "free" or h:name(block.address) or "", block.size,
      block.data and ":" .. block.data or "")
    for _, target in ipairs(block.free and {} or h:links(block.address)) do
      said[i] = said[i] .. ">" .. h:name(target)
    end
  end
  return table.concat(said, "/")
end

describe("a pasted table", function()
  for text, blocks in pairs {
    ["|name|size|\n|-|-|\n|A|10|"] = "A=10",
    ["name | size\n- | -\nA | 10\n | 20"] = "A=10/=20",
    ["+-+-+\n|name|size|\n+-+-+\n|A|10|\n+-+-+"] = "A=10",
    ["| name | size |\n| - | - |\n| A | 4 KB |\n| B | 10 bytes |\n| C | 1.5 KiB |"] = "A=4096/B=10/C=1536",
    ["name size data\nA 4 KB -\nB 10 B\nC 1,000 bytes"] = "A=4096/B=10/C=1000",
    ["size name\n4 K\n4 K B\n4 KB #1"] = "K=4/B=4096/#1=4096",
    ["name size links\nA 4 B\nB 4 KB A\nC 4 bytes\nbytes 2 -"] = "A=4>B/B=4096>A/C=4>bytes/bytes=2",
    ['name,size\n"Job A",10\nJob B,20\n"a, ""b"" #c//d",30'] = 'Job A=10/Job B=20/a, "b" #c//d=30',
    ['name size links\n"Job A" 10 "Job 2"\n"Job 2" 20 "Job A"'] = "Job A=10>Job 2/Job 2=20>Job A",
    ["|name|links|size|\n|Job A|Job B, C|1|\n|**Job B**||2|\n|C|-|3|"] = "Job A=1>Job B>C/Job B=2/C=3",
    ["name\tsize\tdata\nJob 1\t10\t"] = "Job 1=10",
    ["| name | size |\n|---|---|\n| #1 | 10 |\n| C# | 30 | # a | b\n| Job #2 | 5 |\n| #a | 6 |\n| a\\|b | 7 |"] =
      "#1=10/C#=30/Job #2=5/#a=6/a|b=7",
    ["name size links\n#1 10 #2 #3 is a comment\n#2 20\n#1 is the first\n#B 30\n# C 40\nD 5"] = "#1=10>#2/#2=20/D=5",
    ["name,size\n#1,10\nB,20 #2"] = "#1=10/B=20",
    ["size state\n10 allocated\n#20 free\n30 allocated#1"] = "=10/=30",
    ["name\tsize\tstate\nA\t10\tallocated\n\t20\tfree\nB\t10\tallocated"] = "A=10/free=20/B=10",
    ["tag\tsize\tdata\n1\t10\t10\n\t20\t15\n\t1,000"] = "=10:10/=20:15/=1000",
    ["name\tsize\tdata\n\tA\t10\t1\n\tB\t20\n\t\t30\t3"] = "A=10:1/B=20/=30:3",
    ["name\t\tsize\tdata\nA\t\t10\t1\nB\t\t20\t2"] = "A=10:1/B=20:2",
    ["tag  size  data\n  1    10    10\n       20    15"] = "=10:10/=20:15",
    ["name;size\nA;1.024\nB;1 000\nC;1'000\nD;1,000"] = "A=1024/B=1000/C=1000/D=1000",
    ["name size links\nA 1,000 -\nB 20 -\nC 1,500 A"] = "A=1000/B=20/C=1500>A",
    ["size data\n10,100\n20,5"] = "=10:100/=20:5",
    ["size,data\n010,001\n100,050"] = "=10:1/=100:50",
  } do
    it("is read as " .. blocks, function()
      local h = heapsim.list(16384):given(text)
      assert.equal(blocks, summary(h, select(2, blocks:gsub("=", "="))))
      h:expect(text .. "\n...")
    end)
  end

  for text, message in pairs {
    ["name;size\nA;2.000"] = "line 2 of the table: '2.000' may mean 2 or 2000",
    ['name,size\n\nA,"2.000 KB"'] = "line 3 of the table: '2.000 KB' may mean",
    ["name,size,data\nA,1,024"] = "line 2 of the table: '1,024' may be one number or two",
    ["name size data\nA 1 000"] = "line 2 of the table: '1 000' may be one number or two",
    ["name size data\nA 1,500"] = "line 2 of the table: a comma may group digits or separate values",
    ["|size|data|\n|1,5||"] = "line 2 of the table: 2 values for 1 column",
    ["size state\n10 allocated\n20 used"] = "line 3 of the table: state must be",
    ["name\tsize\tdata\nJob 1\t10"] = "line 2 of the table: 'Job 1' may be a name, or a name and a value",
    ["size\n10\n\nten"] = "line 4 of the table: size must be a number",
  } do
    it("is refused with " .. message, function()
      local h = heapsim.list(16384)
      support.raises("given: " .. message, h.given, h, text)
      support.raises("expect: " .. message, h.expect, h, text)
    end)
  end

  it("keeps a row of dashes where every column may be empty", function()
    local h = heapsim.list(30):given "name size\n- 10\nA 20"
    assert.equal(h, h:expect "| name |\n| - |\n| A |")
  end)

  it("is read alike for a cell machine", function()
    local c = heapsim.cells(2):given "| | 1 | 2 |\n|-|-|-|\n| key | 1.024 | - |\n| next | -1 | -1 |\nL1 = 1, Free = 2"
    c:expect "key 1024"
    support.raises("line 2 of the table: next must be a number", c.expect, c, "key 1\nnext x")
    support.raises("line 1 of the table: '1,024' may be one number or two", c.expect, c, "key 1,024")
    support.raises("line 1 of the table: '2.000' may mean", c.expect, c, 'key,"2.000"')
  end)
end)

describe("a random heap", function()
  local NAMES = { "A%d", "Job %d", "#%d", "job #%d", "a, b%d", 'the "%d"', "größe%d" }
  local STYLES = {
    spaces = { between = " ", empty = "-", quotes = '[ ,"]' },
    aligned = { between = "", width = 24, quotes = '[ ,"]' },
    tabs = { between = "\t", quotes = '[,"]' },
    ["indented tabs"] = { left = "\t", between = "\t", quotes = '[,"]' },
    commas = { between = ",", quotes = '[,"]' },
    ["quoted commas"] = { between = ",", quotes = "" },
    semicolons = { between = ";", quotes = '[,"]' },
    Markdown = { left = "| ", between = " | ", right = " |", rule = "-", quotes = '[,"]' },
    ["tight Markdown"] = { left = "|", between = "|", right = "|", rule = ":-:", quotes = '[,"]' },
    ["open Markdown"] = { between = " | ", rule = "-", quotes = '[,"]' },
    ["a box"] = { left = "│", between = "│", right = "│", rule = "──", quotes = '[,"]' },
  }

  local function random_heap(random)
    local h, held = heapsim.list(100000), {}
    for i = 1, random(2, 8) do
      held[i] = h:alloc(({ random(1, 99), random(1000, 9999), 1024 * random(1, 9) })[random(1, 3)],
        random(1, 2) == 1 and random(-5000, 5000) or nil)
      if i == 1 or random(1, 4) > 1 then
        h:name(held[i], NAMES[random(1, #NAMES)]:format(i))
      end
    end
    h:free(table.remove(held, random(2, #held)))
    for _, address in ipairs(held) do
      h:set(address, 1, random(1, 2) == 1 and held[1] or nil)
    end
    return h
  end

  local function write(h, style, random)
    local columns, lines = { "name", "size", "state", "data" }, {}
    for i = #columns, 2, -1 do
      local other = random(1, i)
      columns[i], columns[other] = columns[other], columns[i]
    end
    table.insert(columns, style.quotes:find " " and 5 or random(1, 5), "links")
    local function add(value_of)
      local cells = {}
      for i, column in ipairs(columns) do
        local value = value_of(column) or style.empty or style.width and (column == "links" or #lines == 1) and "-"
        local is_bare = not value or not value:find(style.quotes) or style.between ~= "," and value:find "^%-?%d"
        cells[i] = is_bare and (value or "") or '"' .. value:gsub('"', '""') .. '"'
        cells[i] = cells[i] .. (" "):rep((style.width or 0) - utf8.len(cells[i]))
      end
      lines[#lines + 1] = (style.left or "") .. table.concat(cells, style.between) .. (style.right or "")
    end
    local function number(n)
      local grouped = tostring(n):gsub("(%d)(%d%d%d)$", "%1,%2")
      local with_unit = n > 0 and (n % 1024 == 0 and n // 1024 .. " KB" or n .. " bytes")
      return ({ tostring(n), grouped, not style.width and with_unit or grouped })[random(1, 3)]
    end
    add(function(column) return column end)
    if style.rule then
      add(function() return style.rule end)
    end
    for _, block in ipairs(h:blocks()) do
      local target = not block.free and h:get(block.address, 1)
      local row = { name = not block.free and h:name(block.address), links = target and h:name(target),
        size = number(block.size), data = block.data and number(block.data),
        state = block.free and "free" or "allocated" }
      add(function(column) return row[column] end)
    end
    return table.concat(lines, random(1, 2) == 1 and "\n" or "\r\n")
  end

  for name, style in pairs(STYLES) do
    it("is read back the same from " .. name, function()
      for seed = 1, 40 do
        local random = new_random(seed)
        local h = random_heap(random)
        local text = write(h, style, random)
        local read, given = pcall(h.given, heapsim.list(100000), text)
        assert.equal(summary(h), read and summary(given) or given, text)
        h:expect(text)
      end
    end)
  end
end)
