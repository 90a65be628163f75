-- Where the parts of Lahar are on this machine.
local core = require "lahar.core"
local disk = require "lahar.disk"
local lfs = require "lfs"

local installation = {}

-- Both may be relative to a working directory that changes later.
local PACKAGE = disk.absolute(debug.getinfo(1, "S").source:match "^@(.*)installation%.lua$")
local MODULE = core.binary:find "%.so$" and disk.absolute(core.binary)

---@return string folder of the Lua package
function installation.package()
  return PACKAGE
end

local SHARE = PACKAGE:match "^(.*)/lua/5%.4/lahar$" -- nil in a checkout

-- The folder of the examples and the manual. LuaRocks has no place for them but inside the package.
local function home()
  if lfs.attributes(PACKAGE .. "/share") then return PACKAGE .. "/share" end
  return SHARE and SHARE .. "/lahar" or disk.absolute(PACKAGE .. "/../..")
end

---@return string folder
function installation.examples()
  return home() .. "/examples"
end

---@return string folder
function installation.manual()
  return home() .. "/docs"
end

---The running program. Under a plain interpreter it is the one built or installed with the module, or else the one on
---the PATH.
---@return string
function installation.program()
  if not MODULE then -- a program that was rebuilt while it ran is marked
    return ((lfs.symlinkattributes("/proc/self/exe", "target") or core.binary):gsub(" %(deleted%)$", ""))
  end
  local beside = SHARE and disk.absolute(SHARE .. "/../bin/lahar") or MODULE:gsub("%.so$", "")
  return lfs.attributes(beside, "mode") == "file" and beside or "lahar"
end

return installation
