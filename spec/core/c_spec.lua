local support = require "spec.support"

describe("in C,", function()
  local program = support.quote(support.BUILD .. "/c_tests")
  for name in support.output(program):gmatch "[^\n]+" do
    it(name, function()
      assert.equal("", (support.output(program .. " " .. support.quote(name))))
    end)
  end
end)
