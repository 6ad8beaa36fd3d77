-- Cutting a failing case down. Each function is given a test that tells whether a smaller case still fails.
local cut = {}

-- Every number up to this is tried, since a fault may need just one of them.
local ALL_UP_TO = 160

--- Drops ever shorter runs of items, down to single ones.
---@generic T
---@param items T[]
---@param fails fun(items: T[]): T[]? the case as it failed, which may be shorter still
---@return T[]
function cut.list(items, fails)
  local run = math.max(1, #items // 2)
  while run >= 1 do
    local last = #items
    while last >= 1 do
      local first = math.max(1, last - run + 1)
      local failed = fails(table.move(items, last + 1, #items, first, table.move(items, 1, first - 1, 1, {})))
      items = failed or items
      last = math.min(first - 1, #items)
    end
    run = math.min(run // 2, #items)
  end
  return items
end

--- Lowers a number. `fails` keeps the case for which it returns true.
---@param number integer
---@param fails fun(number: integer): any
---@param thorough? boolean also try each small number, and those just below
function cut.number(number, fails, thorough)
  for small = 1, math.min(number - 1, thorough and ALL_UP_TO or 1) do
    if fails(small) then
      return
    end
  end
  local passes = 1
  while passes + 1 < number do
    local middle = passes < number // 4 and 4 * passes or (passes + number) // 2
    if fails(middle) then
      number = middle
    else
      passes = middle
    end
  end
  for below = number - 2, thorough and math.max(ALL_UP_TO, number - 16) or number, -1 do
    if fails(below) then
      return
    end
  end
end

return cut
