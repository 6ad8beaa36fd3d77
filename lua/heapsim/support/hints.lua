-- The way out of a natural slip: a name from elsewhere, a misspelt word, or a value in the wrong place.
local core = require "heapsim.core"

local hints = {}

-- By heapsim's word, what others call it. None is the method of another kind, since scripts tell kinds apart by those.
local BORROWED = {
  alloc = "malloc calloc allocate mm_malloc", free = "dealloc deallocate dispose mm_free remove",
  realloc = "reallocate resize mm_realloc", insert = "add append push", delete = "remove pop",
  collect = "gc GC garbage_collect collectgarbage mark_sweep mark_and_sweep",
  set_roots = "root roots add_root setroots setRoots", link = "ref add_ref add_edge connect",
  compact = "defrag defragment", optimize = "optimise coalesce", free_list = "freelist", blocks = "blocklist walk",
  stats = "statistics info mallinfo", check = "validate verify checkheap", map = "draw plot visualize",
  read = "peek", write = "poke memset", close = "destroy", replay = "run play simulate", load = "open",
  new = "heap Heap create init", print = "dump show display print print_memory tostring",
  help = "help usage", fit = "policy strategy", depth = "dfs", breadth = "bfs",
}
local MEANINGS = {}
for ours, theirs in pairs(BORROWED) do
  for word in theirs:gmatch "%S+" do
    MEANINGS[word] = (MEANINGS[word] or " ") .. ours .. " "
  end
end

-- The first pattern that matches "FUNCTION: message" gives the hint; false gives none.
local SLIPS = {
  { "^alloc: the %l+ must .* not '%a", "to name a block, write h:name(h:alloc(20), $value)" },
  { "^why: the roots must", "roots go in a table, as in h:why(address, {$value})" },
  { "no roots were given", "$usage" }, { "the roots must", "roots go in a table, as in h:$name {$value}" },
  { "^sweep: unknown hook %d", "sweep takes no roots: h:mark {a, b}, then h:sweep()" },
  { "unknown hook %d", "$hooks" }, { "the hooks must", "$hooks" }, { "^mark: root order: ", "$hooks" },
  { "^mark: root barrier: ", "$hooks" }, { "^mark: root .* not a %l+$", "$hooks" },
  { "^name: .*'$", "$usage" }, { "^write: .*'$", "$usage" },
  { "the address must be an integer, not '", "on a heap, name the block first: h:name(address, $value)" },
  { "the address must .* not nil$", "an address is missing; alloc returns nil when it finds no room" },
  { "the address must", "give one address as alloc returned it, or the field `address` of a block" },
  { "unknown list %d", 'a list goes by its name, as in c:insert("L1", 5)' },
  { "unknown model 'cells'", "heapsim.cells() makes a cell machine" },
  { "'size' cannot be '.*=", 'a model string goes to heapsim.new, as in heapsim.new "$name,size=100"' },
  { " must be an? [%l ]*integer.* not %-?%d", false }, { " must be a whole number.* not '?%-?%d", false },
  { ": the [%l ]+ must be a", "$usage" }, { ": size must be", "$usage" }, { ": what is written", "$usage" },
  { ": give a size", "$usage" }, { ": unknown option ", "$usage" },
}

--- Whether at most `edits` letters must be added, dropped, changed or swapped to make one word the other.
---@param a string
---@param b string
---@param edits integer
---@return boolean
local function is_near(a, b, edits)
  if a == b or edits == 0 or math.abs(#a - #b) > edits then
    return a == b
  elseif a:byte() == b:byte() then
    return is_near(a:sub(2), b:sub(2), edits)
  end
  return is_near(a:sub(2), b, edits - 1) or is_near(a, b:sub(2), edits - 1) or is_near(a:sub(2), b:sub(2), edits - 1)
    or a:sub(1, 2) == b:sub(1, 2):reverse() and is_near(a:sub(3), b:sub(3), edits - 1)
end

--- The choice that a word most likely stands for.
---@param word string
---@param choices string[]
---@param real? boolean the word is known to be spelt right
---@return string?
function hints.meant(word, choices, real)
  local lower = word:lower()
  for _, fits in ipairs {
    function(choice) return choice == lower or (MEANINGS[lower] or ""):find(" " .. choice .. " ", 1, true) end,
    function(choice) return not real and #word > 2 and is_near(lower, choice, 1) end,
    function(choice) return not real and #word > 2 and #choice > 2
      and lower:sub(1, #choice) == choice:sub(1, #word) end,
    function(choice) return not real and #word > 5 and is_near(lower, choice, 2) end,
  } do
    for _, choice in ipairs(choices) do
      if fits(choice:lower()) then
        return choice
      end
    end
  end
end

--- How to call a function, and where to read more; nil if it is not a public one.
---@param name string
---@return string?
local function usage(name)
  local calls = {}
  for _, topic in ipairs(require "heapsim.support.topics".all) do
    calls[#calls + 1] = topic.name == name and (topic.example or topic.call) or nil
  end
  return calls[1] and ('try %s; see heapsim.help "%s"'):format(table.concat(calls, " or "), name)
end

--- What to add to "unknown WHAT 'WORD'; choose from ...".
---@param message string
---@return string?
local function suggestion(message)
  local what, word, listed = message:match "unknown ([%l_]+) '([^']*)'; choose from ([^;]*)$"
  local choices, taken, takers = {}, {}, {}
  for choice in (listed or ""):gmatch "[^, ]+" do
    choices[#choices + 1], taken[choice] = choice, true
  end
  for _, option in ipairs(what == "option" and taken.auto_collect and require "heapsim.support.topics".options or {}) do
    if taken[option.name] and word:find "^%l%l+$" and option.values:find("%f[%w]" .. word .. "%f[%W]")
      and not option.values:find "^false" then
      return ("; did you mean %s=%s?"):format(option.name, word)
    end
    takers[#takers + 1] = option.name == word and option.model or nil
  end
  local meant = word and hints.meant(word, choices)
  return takers[1] and ("; %s is an option of %s"):format(word, table.concat(takers, ", "))
    or meant and ("; did you mean '%s'?"):format(meant)
end

--- What to add to a message of misuse. Advice that is in Lua has a line of its own, which the shells leave out.
---@param name string the function that was misused
---@param message string
---@param receiver? any its first argument
---@return string
function hints.after(name, message, receiver)
  if message:find "\n" or type(receiver) == "userdata" and not core.inspect(receiver) then
    return ""
  end
  local suggested, value = suggestion(message), message:match ", not ('[%w_ .-]*')$" or message:match ", not (%d+)$"
  for _, slip in ipairs(not suggested and SLIPS or {}) do
    if (name .. ": " .. message):find(slip[1]) then
      local hint = slip[2] == "$usage" and usage(name) or slip[2] ~= "$usage" and slip[2] and slip[2]:gsub("%$(%l+)", {
        name = name, value = (value or "'A'"):gsub("'", '"'),
        hooks = 'all roots go in one table and hooks in a second, as in h:collect({a, b}, {order = "depth"})',
      })
      return hint and "\n  hint: " .. hint or ""
    end
  end
  return suggested or ""
end

--- What to say to whoever calls a name that `owner` lacks; nil if it is not one that we catch.
---@param owner table the module, heapsim.trace, or the methods of a kind of userdata
---@param name any
---@return string?
function hints.missing(owner, name)
  local is_module = rawget(owner, "_VERSION") ~= nil
  for ours in (MEANINGS[name] or is_module and BORROWED[name] and name or ""):gmatch "%S+" do
    if ours == "print" or ours == "help" then
      return "there is no such function; try " .. (ours == "help" and "heapsim.help()" or "print(h)")
    elseif owner == core.Cells.__index and rawget(owner, ours) then
      return ('heapsim calls this c:%s; see heapsim.help "%s"'):format(ours, ours)
    elseif rawget(owner, ours) then
      return ("heapsim calls this %s; %s"):format(ours, usage(ours))
    elseif is_module and usage(ours) then
      return (rawget(core.Heap.__index, ours) and "first make a heap, as in h = heapsim.list(100); then "
        or "the module has no such function; ") .. usage(ours)
    end
  end
end

return hints
