-- A busted spec with heapsim's assertions:
--   examples/run busted examples/merging_spec.lua
require "heapsim.assertions"
local heapsim = require "heapsim"

describe("a first-fit heap", function()
  local h, a, b, c
  before_each(function()
    h = heapsim.list(100)
    a, b, c = h:alloc(10), h:alloc(20), h:alloc(30)
  end)

  it("merges a freed block with a free neighbour", function()
    h:free(a)
    h:free(b)
    assert.heap([[
      address  size  state
            0    30  free
           30    30  allocated
           60    40  free
    ]], h)
  end)

  it("keeps just what a root reaches", function()
    h:link(a, c)
    assert.reachable(h, { a }, c)
    assert.is_not.reachable(h, { a }, b)
  end)
end)
