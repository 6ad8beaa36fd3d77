-- A job as the bytes that C reads, and the outcome that it writes as a table. See csrc/tools/outcome/fields.h.
local results = require "heapsim.support.results"

local fields = {}

local TYPES = { string = "s", number = "n", boolean = "b" }

---@param job table<string, string|integer|boolean|(string|integer)[]>
---@return string
function fields.encode(job)
  local parts = {}
  for name, given in pairs(job) do
    for _, value in ipairs(type(given) == "table" and given or { given }) do
      local bytes = value == true and "1" or value == false and "0" or tostring(value)
      parts[#parts + 1] = name .. "\0" .. TYPES[type(value)] .. #bytes .. "\0" .. bytes .. "\0"
    end
  end
  return table.concat(parts)
end

---@param bytes string
---@return table? outcome nil if the bytes are cut off or damaged
function fields.decode(bytes)
  local outcome, at = results.wrap {}, 1
  while at <= #bytes do
    local name, kind, length, start = bytes:match("^([%w_.]+)\0([snb])(%d+)\0()", at)
    if not name or tonumber(length) > #bytes - start then
      return nil
    end
    local value, owner, key = bytes:sub(start, start + length - 1), outcome, nil
    for part in name:gmatch "[^.]+" do
      if key then
        owner[key] = type(owner[key]) == "table" and owner[key] or results.wrap {}
        owner = owner[key]
      end
      key = math.tointeger(tonumber(part)) or part
    end
    owner[key or name] = kind == "s" and value or kind == "n" and tonumber(value) or value == "1"
    at = start + length + 1
  end
  return outcome
end

return fields
