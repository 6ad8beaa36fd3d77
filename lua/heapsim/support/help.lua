-- heapsim.help: the topics, laid out for a terminal.
local errors = require "heapsim.support.errors"
local hints = require "heapsim.support.hints"
local text = require "heapsim.support.text"
local topics = require "heapsim.support.topics"

local MOST_MENTIONS = 6

---@return string
local function overview()
  local rows = {}
  for i, topic in ipairs(topics.all) do
    if i == 1 or topic.section ~= topics.all[i - 1].section then
      rows[#rows + 1] = (i > 1 and "\n" or "") .. topic.section
    end
    rows[#rows + 1] = { "", topic.call:match "^[^(]*", topic.lines[1] }
  end
  return text.grid(rows) .. '\n\nFor more on one of these: heapsim.help "collect"'
end

--- The options of one model, or one option in each model that takes it.
---@param field "model"|"name"
---@param wanted string
---@return string?
local function option_table(field, wanted)
  local rows = { { "", field == "model" and "option" or "model", "default", "values", "meaning" } }
  for _, option in ipairs(topics.options) do
    if option[field] == wanted then
      rows[#rows + 1] = { "", field == "model" and option.name or option.model,
        option.default == nil and "-" or tostring(option.default), option.values, option.meaning }
    end
  end
  return rows[2] and text.grid(rows)
end

--- For a word that is no topic: the one that it stands for or resembles, or else those that mention it.
---@param word string
---@return string
local function way_out(word)
  local names, mentions = {}, {}
  for _, topic in ipairs(topics.all) do
    names[#names + 1] = topic.name
    if word ~= "" and table.concat(topic.lines, " "):lower():find("%f[%w_]" .. word .. "s?%f[^%w_]") then
      mentions[#mentions + 1] = ('"%s"'):format(topic.name)
    end
  end
  for _, option in ipairs(topics.options) do
    names[#names + 1] = option.name
  end
  local meant, others = hints.meant(word, names, mentions[1] ~= nil), math.min(#mentions, MOST_MENTIONS)
  return meant and ('try heapsim.help "%s"'):format(meant)
    or others > 0 and "it is mentioned in heapsim.help " .. table.concat(mentions, ", ", 1, others)
    or "heapsim.help() lists them all"
end

---@param wanted? string
---@return string
return function(wanted)
  if errors.typed("help", "the topic", wanted, "string or nil") == nil then
    return overview()
  end
  local name, found = (wanted:lower():reverse():match "[%w_]+" or ""):reverse(), {}
  for _, topic in ipairs(topics.all) do
    if topic.name:lower() == name then
      found[#found + 1] = topic.call .. "\n\n" .. table.concat(topic.lines, "\n")
      found[#found + 1] = option_table("model", name)
    end
  end
  local as_option = option_table("name", name)
  found[#found + 1] = as_option and ("The option %s\n\n%s"):format(name, as_option)
  if not found[1] then
    errors.raise("help", "unknown topic %s; %s", errors.show(wanted), way_out(name))
  end
  return table.concat(found, "\n\n")
end
