-- Splitting a shell line into words, as loosely as course sheets write their commands:
--
--   insert (L1, 3); print_memory   // a comment

---@class heapsim.Token
---@field text string ";" between commands
---@field quoted? boolean
---@field first integer where it stands in the line
---@field last integer

---@param line string
---@return heapsim.Token[]
return function(line)
  local tokens, at = {}, line:find "[^%s,()%[%]]"
  while at and not line:find("^#", at) and not line:find("^//", at) do
    local _, last, content = line:find('^"([^"]*)"', at)
    if not content then
      last = select(2, line:find("^[^%s,;()%[%]]+", at)) or at
    end
    tokens[#tokens + 1] = { text = content or line:sub(at, last), quoted = content and true, first = at, last = last }
    at = line:find("[^%s,()%[%]]", last + 1)
  end
  return tokens
end
