-- Names of blocks as a table writes them: one word each, with \xNN for what would break it.
local core = require "heapsim.core"
local text = require "heapsim.support.text"

local names = {}

---@param byte string
---@return string
local function escape(byte)
  return ("\\x%02X"):format(byte:byte())
end

---@param name string
---@return string
function names.written(name)
  local plain = text.printable(name) == name and core.tidy(name) == name and name ~= "…"
  local word = name:gsub(plain and "[^%w_\x80-\xFF'<>+$&@:.[%]-]" or "[^%w_]", escape)
  return (word:find "^[%d+.:-]" or word:lower() == "nil") and escape(word) .. word:sub(2) or word
end

---@param word string
---@return string
function names.read(word)
  return (word:gsub("\\[xX](%x%x)", function(hex) return string.char(tonumber(hex, 16)) end))
end

--- A block as a table refers to it: by its name, or else by its address.
---@param h heapsim.Heap
---@param address integer
---@return string
function names.of(h, address)
  local name = h:name(address)
  return name and names.written(name) or tostring(address)
end

--- Returns the function that finds which of some names a word means: itself, or else the only one that
--- differs from it in letter case alone.
---@param known string[]
---@return fun(name: string): string?
function names.matcher(known)
  local exact, folded = {}, {}
  for _, name in ipairs(known) do
    exact[name], folded[name:lower()] = name, folded[name:lower()] == nil and name
  end
  return function(name) return exact[name] or folded[name:lower()] or nil end
end

return names
