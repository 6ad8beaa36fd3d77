std = "lua54"
max_line_length = 120
include_files = { "**/*.lua", "lua/bin/heapsim", "rockspec/*", ".busted", ".luacheckrc" }
exclude_files = { "build*/**", "**/node_modules/**", "spec/cases/**" }

-- Declarations for editors and heapsim.help: they have parameters but no bodies.
files["lua/heapsim/meta.lua"] = { unused = false }
files["**/*_spec.lua"] = { std = "+busted" }
files["spec/platforms/clang.lua"] = { std = "+busted" }
files["spec/devices/*.lua"] = { std = "+busted" }
files["spec/traces/large.lua"] = { std = "+busted" }
