-- busted under this interpreter, whichever Lua the system's `busted` command would start.
require "busted.runner" { standalone = false }
