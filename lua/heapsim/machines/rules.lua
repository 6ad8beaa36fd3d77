-- A heap's rules, for quizzes, narration and views.
local core = require "heapsim.core"

local rules = {}

local PICKS = {
  first = "the %s free block that is large enough",
  best = "the smallest free block that is large enough",
  worst = "the largest free block",
  next = "the %s free block that is large enough and ends beyond the block placed last, or else the %s",
}

local IN_WORDS = {
  order = {
    address = "into the list by address", lifo = "to the front of the list", fifo = "to the back of the list",
    smallest = "into the list by size, smallest first, after its equals",
    largest = "into the list by size, largest first, after its equals",
  },
  pad = { [true] = " that is larger than the request", [false] = "" },
  place = { low = "", high = " A request takes the high end of its free block." },
  footer = { all = " and a footer", free = " and no footer (only free blocks have one)", none = " and no footer" },
  list = {
    implicit = "", address = " The free list is in address order.",
    lifo = " A freed block, once merged, and the rest of a split go to the front of the free list.",
  },
  coalesce = {
    [true] = "Then each entry joins the one before it in the list, if it starts where that one ends",
    [false] = "Free blocks never merge",
  },
}

--- Which free block a heap takes for a request, in words.
---@param heap heapsim.Heap
---@return string
function rules.picks(heap)
  local options, facts = core.describe(heap)
  local earliest = (options.order or options.list == "lifo") and "first listed" or "lowest"
  return facts.picks or PICKS[options.fit]:format(earliest, earliest)
end

--- How a heap rounds, splits and merges, in words and with its own numbers.
---@param heap heapsim.Heap
---@return string
function rules.splits_and_merges(heap)
  local options, facts = core.describe(heap)
  local words = facts.rules:gsub("{(%d*)%*?([%l_]+)}", function(times, name)
    local value = options[name]
    if name == "regions" then
      return value and " in its region" or ""
    elseif name == "split" then
      return value == "never" and "No rest is split off" or ("A rest of %d or more is split off"):format(value)
    end
    return IN_WORDS[name] and IN_WORDS[name][value] or (tonumber(times) or 1) * value
  end)
  return (words:gsub("^[^.]* multiple of 1%. ", ""))
end

--- Whether a heap with these options keeps an explicit free list.
---@param options table
---@return boolean
function rules.has_free_list(options)
  return options.order ~= nil or options.list ~= nil and options.list ~= "implicit"
end

--- Whether a block of a csapp heap with these options ends in a footer.
---@param options table
---@param free boolean
---@return boolean
function rules.has_footer(options, free)
  return options.footer == "all" or options.footer == "free" and free
end

return rules
