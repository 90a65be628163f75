-- Small jobs on files and folders.
local core = require "lahar.core"
local errors = require "lahar.errors"
local json = require "dkjson"
local lfs = require "lfs"

local disk = {}

---@param path string
---@return string? bytes nil unless it is a file that can be read
function disk.read(path)
  local file <close> = lfs.attributes(path, "mode") == "file" and io.open(path, "rb") or nil
  return file and file:read "a"
end

---@param path string
---@return string? sha256
function disk.hash(path)
  local bytes = disk.read(path)
  return bytes and core.sha256(bytes)
end

---@param bytes? string JSON
---@return table? value nil if the text is damaged
function disk.decode(bytes)
  local ok, value = pcall(json.decode, bytes or "", 1, nil, nil, nil)
  return ok and type(value) == "table" and value or nil
end

---A path from the root, without "." and "..". Links are not looked at.
---@param path string
---@param start? string where a relative path starts; by default the working directory
---@return string
function disk.absolute(path, start)
  local names = {}
  for name in (path:find "^/" and path or (start or lfs.currentdir()) .. "/" .. path):gmatch "[^/]+" do
    if name == ".." then table.remove(names) elseif name ~= "." then names[#names + 1] = name end
  end
  return "/" .. table.concat(names, "/")
end

---@param path string
---@param prefix string
---@return string? rest of the path, if it starts so
function disk.after(path, prefix)
  return path:sub(1, #prefix) == prefix and path:sub(#prefix + 1) or nil
end

---The name of a file without its folder and its ending.
---@param path string
---@return string
function disk.stem(path)
  local name = path:match "([^/]*)/*$":gsub("%.lua$", ""):gsub("%.tar%.gz$", "")
  return name:find "^[^.]" and name or "case"
end

---@param path string
---@return string[] names sorted; none if it is no folder
function disk.names(path)
  local names = {}
  if lfs.attributes(path, "mode") ~= "directory" then return names end
  for name in lfs.dir(path) do
    if name ~= "." and name ~= ".." then names[#names + 1] = name end
  end
  table.sort(names)
  return names
end

---Removes a file, or a folder with all that it holds. Links are not followed.
---@param path string
function disk.remove(path)
  if lfs.symlinkattributes(path, "mode") == "directory" then
    for _, name in ipairs(disk.names(path)) do disk.remove(path .. "/" .. name) end
  end
  os.remove(path)
end

---@return string name that no other process is likely to choose
function disk.unique()
  return core.sha256(("%a %d %p"):format(core.clock(), os.time(), {})):sub(1, 12)
end

---A new folder that is removed when it is closed.
---@param path? string by default one among the system's temporary files
---@return { path: string }
function disk.temporary(path)
  path = path or disk.absolute((os.getenv "TMPDIR" or ""):match ".+" or "/tmp") .. "/lahar-" .. disk.unique()
  local ok, failure = lfs.mkdir(path)
  if not ok then errors.raise("cannot make the folder '%s': %s", path, failure) end
  return setmetatable({ path = path }, { __close = function() disk.remove(path) end })
end

return disk
