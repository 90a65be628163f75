-- Checks that dependencies point one way, as docs/architecture.md draws them. Run it in the checkout's root.
local lfs = require "lfs"

-- From the ground up. A part may use itself and the layers beneath it. In a layer that is `joined` it may also use its
-- neighbours. A longer name, such as output.text, goes before its folder's.
local C = {
  { "base" },
  { "geometry linalg material" },
  { "suspension" },
  { "fem dem pfem mpm flow porous mapping io" },
  { "bind" },
}
local LUA = {
  { "core errors schema case disk installation array linalg child lines csv watch sandbox parameters help "
    .. "output.text output.folder output.formats output.place checkpoint.files", joined = true },
  { "mesh shape grid plane math trace mapping model interface wall grains material_points scene steps run.clock "
    .. "run.progress", joined = true },
  { "plot" },
  { "material" },
  { "fem dem pfem mpm flow porous" },
  { "coupling" },
  { "run output checkpoint report results handover execute sweep pack plot.stored", joined = true },
  { "init" },
  { "cli" },
}

local faults = {}
local function fault(path, number, message, ...)
  faults[#faults + 1] = ("%s:%d: %s"):format(path, number, message:format(...))
end

-- The part that a dotted name belongs to, and the number of its layer.
local function place(layers, name)
  while name do
    for height, layer in ipairs(layers) do
      if (" " .. layer[1] .. " "):find(" " .. name .. " ", 1, true) then return name, height end
    end
    name = name:match "^(.*)%."
  end
end

local function check_use(layers, user, used, path, number)
  local from, own = place(layers, user)
  local to, other = place(layers, used)
  if not (own and other) then
    fault(path, number, "%s is in no layer of scripts/harness/layers.lua", own and used or user)
  elseif from ~= to and (other > own or other == own and not layers[own].joined) then
    fault(path, number, "%s may not use %s", from, to)
  end
end

local function check_c(path, number, line)
  local user, used = path:match "^src/([^/]+)", line:match '^#include "([^/"]+)/'
  if used then check_use(C, user, used, path, number) end
  if user ~= "bind" and (line:find "^#include <lua[%w]*%.h>" or line:find "^#include <lauxlib%.h>") then
    fault(path, number, "only bind may use Lua")
  end
end

local function check_lua(path, number, line)
  local user = path:match "^lua/lahar/(.*)%.lua$":gsub("/", ".")
  for used in line:gsub("%-%-.*", ""):gmatch 'require[ (]*"lahar%.?([%w_.]*)"' do
    check_use(LUA, user, used == "" and "init" or used:gsub("%.$", ""), path, number)
  end
end

local function walk(folder, ending, check)
  for name in lfs.dir(folder) do
    local path, number = folder .. "/" .. name, 0
    if not name:find "^%." and lfs.attributes(path, "mode") == "directory" then walk(path, ending, check) end
    for line in name:find(ending) and io.lines(path) or function() end do
      number = number + 1
      check(path, number, line)
    end
  end
end

walk("src", "%.[ch]$", check_c)
walk("lua/lahar", "%.lua$", check_lua)
table.sort(faults)
for _, each in ipairs(faults) do print(each) end
os.exit(#faults == 0)
