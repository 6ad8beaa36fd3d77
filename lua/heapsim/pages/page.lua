-- A self-contained HTML page: a body, a style sheet and a script from assets/, and their data.
local json = require "dkjson"
local markup = require "heapsim.pictures.markup"
local text = require "heapsim.support.text"

local ASSETS = debug.getinfo(1, "S").source:match "^@(.*)page%.lua$" .. "assets/"

local TEMPLATE = [[
<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
 content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:">
<link rel="icon" href="data:,">
<title>%s · heapsim</title>
<style>
:root { %s }
%s</style>
</head>
<body>
<h1>%s</h1>
%s<script type="application/json" id="data">%s</script>
<script>
%s</script>
</body>
</html>
]]

---@param name string
---@return string
local function asset(name)
  local file <close> = assert(io.open(ASSETS .. name, "rb"))
  return file:read "a"
end

--- Strings in `data` must be valid UTF-8. The JSON holds no "<", so nothing in it can end the script.
---@param name "steps"|"timeline"
---@param title string
---@param data table
---@param keys string[] the keys of `data` at any depth, so that they are always written in one order
---@return string
return function(name, title, data, keys)
  local colors = {}
  for i, color in ipairs(text.sorted_keys(markup.COLORS)) do
    colors[i] = ("--%s: %s;"):format(color, markup.COLORS[color])
  end
  title = markup.escape(title)
  return TEMPLATE:format(title, table.concat(colors, " "), asset "page.css", title, asset(name .. ".html"),
    json.encode(data, { keyorder = keys }):gsub("<", "\\u003c"), asset(name .. ".js"))
end
