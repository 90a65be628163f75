-- Opens a page, away from its folder, in headless Chromium. The driver is a script that leaves its findings in the
-- page as "FOUND " and JSON, encoded as a part of a URI; they are returned.
local process = require "spec.support.process"

return function(scratch, page, driver)
  local path = scratch:write("alone.html", (page:gsub("</head>", function(tag) return driver .. tag end)))
  local output = process.run(("env -u LD_PRELOAD chromium --headless --no-sandbox --disable-gpu "
    .. "--disable-background-networking --user-data-dir=%s --virtual-time-budget=5000 --dump-dom %s"):format(
    process.quote(scratch.path .. "/profile"), process.quote("file://" .. path)))
  local found = assert(output:match ">FOUND ([^<]*)", output:sub(-2000))
  return require("dkjson").decode((found:gsub("%%(%x%x)", function(code) return string.char(tonumber(code, 16)) end)))
end
