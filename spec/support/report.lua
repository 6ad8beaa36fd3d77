-- busted's plain output, and a last line with the counts.
return function(options)
  local handler = require "busted.outputHandlers.plainTerminal"(options)
  require("busted").subscribe({ "exit" }, function()
    print(("%d passed, %d failed%s"):format(handler.successesCount, handler.failuresCount + handler.errorsCount,
      handler.pendingsCount > 0 and (", %d skipped"):format(handler.pendingsCount) or ""))
    return nil, true
  end)
  return handler
end
