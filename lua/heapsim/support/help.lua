-- heapsim.help: the annotations of meta.lua, laid out for a terminal.
local errors = require "heapsim.support.errors"
local text = require "heapsim.support.text"

local META = (debug.getinfo(1, "S").source:match "^@(.*)support[/\\]help%.lua$" or "") .. "meta.lua"
local RECEIVERS = { ["Heap:"] = "h:", ["Machine:"] = "h:", ["Cells:"] = "c:", ["Trace:"] = "t:" }

---@alias heapsim.Topic {section: string, call: string, name: string, summary: string, lines: string[]}

---@param annotation string
---@return string
local function readable(annotation)
  annotation = annotation == "@return T" and "@return a heap or cell machine" or annotation
  local name, rest = annotation:match "^@param (%S+) (.*)"
  local words = name and ("  %s: %s"):format(name, rest)
    or annotation:gsub("^@return ", "  returns "):gsub("^ (%S)", "%1")
  return (words:gsub("heapsim%.(%u)", "%1"):gsub(" # ", ", "))
end

---@return heapsim.Topic[]
local function read_topics()
  local topics, lines, section = {}, {}, nil
  for line in io.lines(META) do
    local owner, name, parameters = line:match "^function (.*[.:])([%w_]+)(%b())"
    if owner then
      local call = (RECEIVERS[owner] or owner) .. name .. parameters
      topics[#topics + 1] = { section = section, call = call, name = name, summary = lines[1], lines = lines }
    end
    section = line:match "^%-%- (%u.*):$" or section
    if not line:find "^%-%-%-" then
      lines = {}
    elseif not (line:find "@generic" or line:find "@param self") then
      lines[#lines + 1] = readable(line:sub(4))
    end
  end
  return topics
end

---@param topics heapsim.Topic[]
---@return string
local function overview(topics)
  local rows = {}
  for i, topic in ipairs(topics) do
    if i == 1 or topic.section ~= topics[i - 1].section then
      rows[#rows + 1] = (i > 1 and "\n" or "") .. topic.section
    end
    rows[#rows + 1] = { "", topic.call:match "^[^(]*", topic.summary }
  end
  return text.grid(rows) .. '\n\nFor more on one of these: heapsim.help "collect"'
end

---@param wanted? string
---@return string
return function(wanted)
  local topics, found, names = read_topics(), {}, {}
  if errors.typed("help", "the topic", wanted, "string or nil") == nil then
    return overview(topics)
  end
  local name = wanted:lower():reverse():match "[%w_]+" or ""
  for _, topic in ipairs(topics) do
    names[topic.name] = true
    if topic.name == name:reverse() then
      found[#found + 1] = topic.call .. "\n\n" .. table.concat(topic.lines, "\n")
    end
  end
  if not found[1] then
    errors.raise("help", "unknown topic %s; choose from %s", errors.show(wanted),
      table.concat(text.sorted_keys(names), ", "))
  end
  return table.concat(found, "\n\n")
end
