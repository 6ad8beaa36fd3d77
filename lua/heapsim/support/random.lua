-- Seeded random numbers (SplitMix64) that are the same on every machine and leave math.random alone.

---@param seed integer
---@return fun(least: integer, most: integer): integer
return function(seed)
  return function(least, most)
    seed = seed + 0x9E3779B97F4A7C15
    local bits = (seed ~ seed >> 30) * 0xBF58476D1CE4E5B9
    bits = (bits ~ bits >> 27) * 0x94D049BB133111EB
    return least + ((bits ~ bits >> 31) >> 1) % (most - least + 1)
  end
end
