-- A folder of results. Its ledger lists what Lahar wrote there, so that the next run removes that and nothing else.
-- A name goes into the ledger before its file appears, so a kill leaves no file unlisted.
local core = require "lahar.core"
local errors = require "lahar.errors"
local formats = require "lahar.output.formats"
local lfs = require "lfs"

local LEDGER, LOCK, PARTIAL = ".lahar-files", ".lahar-lock", ".lahar-partial"
local FORMAT = "lahar.files"
local HEADER = ("%s %d"):format(FORMAT, formats.VERSIONS[FORMAT])

---@class lahar.Folder
---@field path string
---@field private ours table<string, true|lahar.Folder> what this process has written there
---@field private inherited? table<string, string> what the process before has written, if this one goes on from that
---@field private lock? file*
local Folder = {}
Folder.__index = Folder

local folder = {}

-- Links are never followed: they could lead out of the folder.
local function kind(path)
  return lfs.symlinkattributes(path, "mode")
end

local function refuse(path)
  errors.raise("'%s' is in the way: Lahar did not write it, or it has been changed since. " ..
    "Move it, or choose another folder with --out", path)
end

local function put(path, mode, bytes, is_synced)
  local file, failure = io.open(path, mode)
  if not file then return nil, failure end
  local written, write_failure = file:write(bytes)
  if written and is_synced then written, write_failure = core.sync(file) end
  local closed, close_failure = file:close()
  return written and closed, write_failure or close_failure
end

local function check_written(path, ok, failure)
  if not ok then errors.raise("cannot write '%s': %s", path, (failure:gsub("^.*: ", ""))) end
end

local function make_folders(path)
  if lfs.attributes(path, "mode") == "directory" then return end
  local parent = path:match "^(.*[^/])/+[^/]+$"
  if parent then make_folders(parent) end
  local ok, failure = lfs.mkdir(path)
  if not ok and lfs.attributes(path, "mode") ~= "directory" then
    errors.raise("cannot make the folder '%s': %s", path, failure)
  end
end

-- The entries that are still as Lahar left them: name to "file" or "directory".
local function read_ledger(path)
  local ledger, entries = path .. "/" .. LEDGER, {}
  if not kind(ledger) then return entries end
  if kind(ledger) ~= "file" then refuse(ledger) end
  local file <close>, failure = io.open(ledger, "rb")
  if not file then errors.raise("cannot read %s", failure) end
  local header = file:read "l"
  if header then formats.check(ledger, FORMAT, header:match "^%S*", tonumber(header:match " (%d+)$" or "")) end
  for line in file:lines() do
    local size, name = line:match "^(%w+) ([^/%c]+)$"
    local found = name and name ~= "." and name ~= ".." and lfs.symlinkattributes(path .. "/" .. name)
    if found and (found.mode == "file" and found.size == tonumber(size) or found.mode == size) then
      entries[name] = found.mode
    end
  end
  return entries
end

local function take_lock(path)
  local name = path .. "/" .. LOCK
  if (kind(name) or "file") ~= "file" then refuse(name) end
  local lock, failure = io.open(name, "a")
  check_written(name, lock, failure)
  local locked, why = lfs.lock(lock, "w")
  -- A file system that has no locks at all gives another reason.
  if not locked and (why:find "unavailable" or why:find "denied") then
    lock:close()
    errors.raise("another run is writing to '%s'; choose another folder with --out", path)
  end
  return lock
end

-- Checkpoints go first, so that a kill meanwhile leaves none whose results are gone.
local function clearing_order(entries)
  local names = errors.sorted_keys(entries)
  local function rank(name) return name == "checkpoints" and 1 or entries[name] == "directory" and 2 or 3 end
  table.sort(names, function(a, b) return rank(a) < rank(b) end)
  return names
end

local function remove(path)
  local ok, failure = os.remove(path)
  if not ok and kind(path) then errors.raise("cannot remove an earlier result: %s", failure) end
end

local function clear(path)
  local entries = read_ledger(path)
  for _, name in ipairs(clearing_order(entries)) do
    local entry = path .. "/" .. name
    if entries[name] == "directory" then
      clear(entry)
      lfs.rmdir(entry) -- stays if it holds anything else
    else
      remove(entry)
    end
  end
  os.remove(path .. "/" .. PARTIAL)
  os.remove(path .. "/" .. LEDGER)
end

-- A full disk may have cut the ledger's last line short, so what follows starts on a new one.
local function start(path, lock, inherits)
  local inherited, ledger = inherits and read_ledger(path) or nil, path .. "/" .. LEDGER
  if inherited and next(inherited) then
    check_written(ledger, put(ledger, "ab", "\n"))
  else
    clear(path)
    check_written(ledger, put(ledger, "wb", HEADER .. "\n"))
  end
  return setmetatable({ path = path, ours = {}, lock = lock, inherited = inherited }, Folder)
end

---Raises an error if someone else's file has a name that is about to be needed.
---@param path string a folder, which need not exist
---@param is_needed fun(name: string): boolean
function folder.check_free(path, is_needed)
  if lfs.attributes(path, "mode") ~= "directory" then return end
  local entries = read_ledger(path)
  for name in lfs.dir(path) do
    if is_needed(name) and not entries[name] then refuse(path .. "/" .. name) end
  end
end

---Writes a file under a temporary name, and renames it.
---@param path string
---@param bytes string
---@param partial? string the temporary name
---@param is_synced? boolean whether to wait until it is on the disk
function folder.replace(path, bytes, partial, is_synced)
  partial = partial or path .. PARTIAL
  os.remove(partial)
  local ok, failure = put(partial, "wb", bytes, is_synced)
  if ok then ok, failure = os.rename(partial, path) end
  if not ok then os.remove(partial) end
  check_written(path, ok, failure)
end

---Makes a folder, and those above it.
folder.make = make_folders

---Makes or takes over a folder, and removes an earlier run's files from it.
---@param path string
---@param inherits? fun(path: string): boolean whether to keep them instead, and those in the folders inside
---@return lahar.Folder
function folder.open(path, inherits)
  make_folders(path)
  local lock = take_lock(path)
  return start(path, lock, inherits and inherits(path))
end

local function enter(self, size, name)
  if name:find "[/%c]" or name:find "^%.lahar%-" then
    errors.raise("'%s' cannot be a name inside the output folder '%s'", name, self.path)
  end
  local ledger = self.path .. "/" .. LEDGER
  check_written(ledger, put(ledger, "ab", ("%s %s\n"):format(size, name)))
end

---@param name string
---@return boolean is_free false if someone else's file has that name
function Folder:is_free(name)
  return self.ours[name] == true or self.inherited and self.inherited[name] == "file"
    or not kind(self.path .. "/" .. name)
end

---@param name string
---@param bytes string
---@param is_synced? boolean whether to wait until it is on the disk
function Folder:write(name, bytes, is_synced)
  local path = self.path .. "/" .. name
  if not self:is_free(name) then refuse(path) end
  enter(self, #bytes, name)
  folder.replace(path, bytes, self.path .. "/" .. PARTIAL, is_synced)
  self.ours[name] = true
end

---Removes some of the files that the process before has written, and this one has not.
---@param is_stale fun(name: string): boolean
function Folder:drop(is_stale)
  for name, mode in pairs(self.inherited or {}) do
    if mode == "file" and not self.ours[name] and is_stale(name) then
      remove(self.path .. "/" .. name)
      self.inherited[name] = nil
    end
  end
end

---A folder inside this one.
---@param name string
---@return lahar.Folder
function Folder:inner(name)
  if type(self.ours[name]) == "table" then return self.ours[name] end
  local path = self.path .. "/" .. name
  if (kind(path) or "directory") ~= "directory" then refuse(path) end
  enter(self, "directory", name)
  make_folders(path)
  self.ours[name] = start(path, nil, self.inherited)
  return self.ours[name]
end

---@return boolean exists false once someone has deleted the folder
function Folder:exists()
  return kind(self.path .. "/" .. LEDGER) ~= nil
end

---Lets other processes write here.
function Folder:unlock()
  if self.lock then self.lock:close() end
  self.lock = nil
end

return folder
