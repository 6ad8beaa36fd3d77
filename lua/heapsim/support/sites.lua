-- Sites, where blocks were asked for, in words.
local sites = {}

local WHAT = { code = "%s, compiled", state = "Lua's own state", unknown = "unknown" }

--- It may hold any bytes.
---@param site heapsim.Site
---@return string
function sites.label(site)
  if site.what then
    return WHAT[site.what]:format(site.file)
  end
  return site.line and ("%s:%d"):format(site.file, site.line) or site.caller or site.file
end

return sites
