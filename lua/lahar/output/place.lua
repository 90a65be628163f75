-- Where results go: the case's own folder, and a folder for each run.
local case = require "lahar.case"
local checkpoint_files = require "lahar.checkpoint.files"
local errors = require "lahar.errors"
local folder = require "lahar.output.folder"
local lfs = require "lfs"

local place = {}

---The pictures that the case has drawn itself.
---@type string[]
place.plots = {}

local plotted = {}
local known = {} -- the folders that this process has opened, by identity: one may have many paths
local runs_in = setmetatable({}, { __mode = "k" })

local function case_path()
  local stem = case.file():match "[^/]*$":gsub("%.lua$", "")
  return case.out and case.out:gsub("(.)/+$", "%1") or "out/" .. (stem:find "^[^.]" and stem or "case")
end

local function identity(path)
  local found = lfs.attributes(path)
  return found and found.dev .. ":" .. found.ino
end

local function opened(path)
  local found = known[identity(path)]
  return found and found:exists() and found or nil
end

local function remember(found)
  known[identity(found.path)] = found
  return found
end

-- The folder that a path starts from, and the names below it.
local function split(path)
  if path:find "^/" then return path:gsub("(.)/+$", "%1"), {} end
  local names = {}
  for name in path:gmatch "[^/]+" do
    if name == ".." or name:find "%c" or name:find "^%.lahar%-" then
      errors.raise("'%s' is no name inside the case's output folder; give an absolute path to write elsewhere", path)
    end
    if name ~= "." then names[#names + 1] = name end
  end
  return case_path(), names
end

local function join(root, names)
  return table.concat({ root, table.unpack(names) }, "/")
end

local function goes_on(root)
  return case.resume and checkpoint_files.count_runs(root) > 0
end

local function descend(root, names)
  local found = opened(root) or remember(folder.open(root, goes_on))
  for _, name in ipairs(names) do found = remember(found:inner(name)) end
  return found
end

---The case's folder, if anything has been written there.
---@return lahar.Folder?
function place.opened()
  return opened(case_path())
end

---@param path string
---@return string path from the root
function place.absolute(path)
  return path:find "^/" and path or lfs.currentdir() .. "/" .. path
end

---Where a file or a run would go. It opens nothing.
---@param path string absolute, or relative to the case's folder
---@return string
function place.path(path)
  return join(split(path))
end

---A folder of its own for a run: the one named, or run2, run3 ... inside it if that has a run already.
---@param path string absolute, or relative to the case's folder
---@param check fun(path: string) may refuse the folder, before an earlier result is removed
---@param prepare fun(found: lahar.Folder) may refuse it once it is locked
---@return lahar.Folder
function place.for_run(path, check, prepare)
  local root, names = split(path)
  local is_new = not opened(root)
  if is_new then check(join(root, names)) end
  local found = descend(root, names)
  while runs_in[found] do
    runs_in[found] = runs_in[found] + 1
    found = remember(found:inner("run" .. runs_in[found]))
  end
  check(found.path)
  local ok, failure = pcall(prepare, found)
  if not ok and is_new then -- as if it had never been opened, so that the record of what is there stays
    opened(root):unlock()
    known[identity(root)] = nil
  end
  if not ok then error(failure, 0) end
  runs_in[found] = 1
  return found
end

---Gives up the lock of a finished run's folder. The case's own stays locked until the process ends.
---@param done lahar.Folder
function place.release(done)
  if done ~= place.opened() then done:unlock() end
end

---Writes a file. One outside every output folder is the user's choice, and is simply replaced.
---@param path string absolute, or relative to the case's folder
---@param bytes string
---@return string path absolute
function place.write(path, bytes)
  local parent, name = path:match "^(.-)([^/]*)$"
  local root, names = split(parent)
  if not opened(root) then
    if path:find "^/" then
      folder.replace(path, bytes)
      return path
    end
    folder.check_free(join(root, names), function(other) return other == name end)
  end
  local found = descend(root, names)
  found:write(name, bytes)
  path = place.absolute(found.path .. "/" .. name)
  if (name:lower():find "%.png$" or name:lower():find "%.svg$") and not plotted[path] then
    plotted[path], place.plots[#place.plots + 1] = true, path
  end
  return path
end

return place
