-- What there is to say of each public name: the annotations of meta.lua, and the models' options from the core.
local core = require "heapsim.core"

local META = (debug.getinfo(1, "S").source:match "^@(.*)support[/\\]topics%.lua$" or "") .. "meta.lua"
local RECEIVERS = { ["Heap:"] = "h:", ["Machine:"] = "h:", ["Cells:"] = "c:", ["Trace:"] = "t:" }

---@alias heapsim.Topic {section: string, call: string, name: string, lines: string[], example: string?}
---@alias heapsim.ModelOption {model: string, name: string, values: string, default: any, meaning: string}

local topics = {
  all = {}, ---@type heapsim.Topic[]
  options = {}, ---@type heapsim.ModelOption[]
}

---@param annotation string
---@return string
local function readable(annotation)
  annotation = annotation == "@return T" and "@return a heap or cell machine" or annotation
  local name, rest = annotation:match "^@param (%S+) (.*)"
  local words = name and ("  %s: %s"):format(name, rest)
    or annotation:gsub("^@return ", "  returns "):gsub("^ (%S)", "%1")
  return (words:gsub("heapsim%.(%u)", "%1"):gsub(" # ", ", "))
end

local lines, meanings, section = {}, {}, nil
for line in io.lines(META) do
  local owner, name, parameters = line:match "^function (.*[.:])([%w_]+)(%b())"
  if not owner then
    owner, name = line:match "^(heapsim%.)([%w_]+) ="
  end
  if owner then
    table.insert(topics.all, { section = section, call = (RECEIVERS[owner] or owner) .. name .. (parameters or ""),
      name = name, lines = lines, example = table.concat(lines, "\n"):match "\nExample: ([^\n]*)" })
  end
  section = line:match "^%-%- (%u.*):$" or section
  if not line:find "^%-%-%-" then
    lines = {}
  elseif lines[1] == "@class Options" then
    meanings[line:match "^%S+ ([%l_]+)"] = line:match " # (.*)"
  elseif not (line:find "@generic" or line:find "@param self" or line:find "@type" or line:find "@overload") then
    lines[#lines + 1] = readable(line:sub(4))
  end
end

for _, model in ipairs(core.models) do
  local defaults = core.describe(model)
  for _, option in ipairs(core.model_options(model)) do
    local default = defaults[option.name]
    option.model, option.meaning = model, meanings[option.name]
    if default ~= 0 or option.least == 0 then -- else there is none, or it follows from the size
      option.default = default
    end
    table.insert(topics.options, option)
  end
end

return topics
