local support = require "spec.support"

describe("heapsim quiz --layout", function()
  it("adds its questions to the sheet that the seed gives without it", function()
    local command = "heapsim quiz csapp,list=lifo --seed 4"
    local plain, sheet = support.output(command), support.output(command .. " --layout")
    support.contains(plain:match "\n(.*%S)" .. "\n\nWhich blocks are on the free list", sheet)
    assert.equal(sheet, support.output(sheet:match "[^\n]*"))
    assert.is_nil(sheet:find "0x" or sheet:find "%->")
  end)

  it("has header words and a list that follow from the key's table of memory", function()
    for seed = 1, 20 do
      local key = require "heapsim.quizzes"("csapp,list=address,footer=free", seed, 15, true, true)
      local memory, list, headers = key:match "memory look like afterwards(.*)from the head%.%s*([^\n]*)(.*)"
      local free, previous = {}, 2
      for address, size, state in memory:gmatch "(%d+) +(%d+) +(%a+)" do
        local used = state == "allocated" and 1 or 0
        local word = headers:match("\n *" .. address .. " +(0x%x+)")
        assert.equal((size + 4 + 7) // 8 * 8 + previous + used, tonumber(word))
        free[#free + 1], previous = used == 0 and address or nil, 2 * used
      end
      assert.equal(free[1] and table.concat(free, " -> ") or "none", list)
    end
  end)
end)
