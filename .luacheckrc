std = "lua54"
max_line_length = 120
include_files = { "lua", "spec", "examples", "rockspec", ".busted", ".luacheckrc" }
exclude_files = { "**/*.html", "**/*.js" }

-- Declarations for editors and heapsim.help: they have parameters but no bodies.
files["lua/heapsim/meta.lua"] = { unused = false }
