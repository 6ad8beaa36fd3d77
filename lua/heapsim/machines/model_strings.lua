-- Model strings, such as "list,fit=best,size=64K". The C core reads them; this makes them.
local core = require "heapsim.core"
local errors = require "heapsim.support.errors"
local own_model = require "heapsim.machines.own_model"
local text = require "heapsim.support.text"

local model = {}

---@class heapsim.Facts
---@field picks? string which block the model takes, if no `fit` option says so
---@field rules string how it rounds, splits and merges
---@field sized boolean whether the string gave a size
---@field unused table<string, true> the options that h:options() leaves out
---@field max_size integer
---@field max_real_size integer
---@field own? heapsim.OwnModel

---@param value any
---@return string?
local function as_word(value)
  local kind = type(value)
  local word = kind == "number" and text.plain(math.tointeger(value) or value)
    or (kind == "string" or kind == "boolean") and tostring(value)
  return word and not word:find "[,=\0]" and word or nil
end

--- An array of regions as "16384+8192".
---@param regions table
---@return string?
local function as_sum(regions)
  local words = {}
  for i, key in ipairs(text.sorted_keys(regions)) do
    words[i] = key == i and as_word(regions[i])
    if not words[i] then
      return nil
    end
  end
  return table.concat(words, "+")
end

--- The model string for a model's name and a table of options.
---@param name string
---@param options table
---@return string
function model.join(name, options)
  local parts = { name }
  for _, key in ipairs(text.sorted_keys(options)) do
    local option, value = key == 1 and "size" or as_word(key), as_word(options[key])
    if option == "regions" and type(options[key]) == "table" then
      value = as_sum(options[key])
    end
    if not (option and value) then
      errors.raise(name, "the option %s cannot be %s", errors.show(key), errors.show(options[key]))
    end
    parts[#parts + 1] = option .. "=" .. value
  end
  return table.concat(parts, ",")
end

--- A model as the core takes it, from a string, a table of options or a user's allocator.
---@param name string
---@param given any
---@param base? string|heapsim.OwnModel the model, if the table has only its options
---@return string|heapsim.OwnModel
function model.read(name, given, base)
  if type(given) == "string" or own_model.is(given) and not base then
    return given
  elseif type(given) ~= "table" or not (base or given.model) then
    errors.raise(name, "the model must be a string, an allocator or a table of options with `model`, not %s",
      errors.show(given))
  end
  local options, fit = {}, type(given.fit) == "function" and given.fit or nil
  for key, value in pairs(given) do
    options[key] = value
  end
  if fit then
    options.fit = nil
  end
  if not base then
    base, options.model = model.read(name, given.model), nil
  end
  local joined = model.join(name, options):sub(#name + 1)
  return fit and own_model.with_fit(name, model.extended(base, joined), fit) or model.extended(base, joined)
end

--- A model with further options, such as ",size=100".
---@param description string|heapsim.OwnModel
---@param more string
---@return string|heapsim.OwnModel
function model.extended(description, more)
  return type(description) == "string" and description .. more or description:with { text = description.text .. more }
end

--- The options of a model, or an error on behalf of `name`.
---@param name string
---@param description any
---@return table options
---@return heapsim.Facts
function model.parse(name, description)
  description = model.read(name, description)
  local options, facts = core.describe(type(description) == "string" and description:gsub("\0", "?") or description)
  if not options then
    errors.raise(name, "%s", facts)
  end
  return options, facts
end

---@param description string|heapsim.OwnModel
---@param size integer
---@return string|heapsim.OwnModel
function model.sized(description, size)
  return model.extended(description, (",size=%d"):format(size))
end

--- The shortest model string for a heap: its size, and the options that are not the defaults.
---@param heap heapsim.Heap
---@return string
function model.of(heap)
  local options, facts = core.describe(heap)
  if facts.own then
    return ("%s,size=%d"):format(tostring(facts.own):gsub(",size=%w+", ""), options.size)
  end
  local shown = { size = options.size }
  -- Some defaults follow from other options, so those are settled first.
  for _, key in ipairs { "word", "header", "align", "footer", "list", table.unpack(text.sorted_keys(options)) } do
    local usual = core.describe(model.join(options.model, shown))
    if options[key] ~= usual[key] then
      shown[key] = options[key]
    end
  end
  shown.size = not shown.regions and shown.size or nil
  return model.join(options.model, shown)
end

return model
