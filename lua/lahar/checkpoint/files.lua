-- The checkpoints of one run on the disk: numbered files, each with a checksum.
local core = require "lahar.core"
local errors = require "lahar.errors"
local formats = require "lahar.output.formats"
local lfs = require "lfs"

local files = {}

files.FOLDER = "checkpoints"

local FORMAT = "lahar.checkpoint"
local HEADER = ("%s %d\n"):format(FORMAT, formats.VERSIONS[FORMAT])

---@param number integer
---@return string
function files.name(number)
  return ("%05d.checkpoint"):format(number)
end

---@param folder string a run's
---@return integer[] numbers of its checkpoints, the newest first
function files.list(folder)
  local path, numbers = folder .. "/" .. files.FOLDER, {}
  if lfs.symlinkattributes(path, "mode") ~= "directory" then return numbers end
  for name in lfs.dir(path) do
    local number = math.tointeger(tonumber(name:match "^%d+" or ""))
    numbers[#numbers + 1] = number and name == files.name(number) and number or nil
  end
  table.sort(numbers, function(a, b) return a > b end)
  return numbers
end

---@param fill fun(pieces: string[]) appends the contents
---@return string bytes of a whole file
function files.seal(fill)
  local pieces = { HEADER }
  fill(pieces)
  pieces[#pieces + 1] = string.pack("<I4", core.crc32(pieces))
  return table.concat(pieces)
end

-- The file's bytes and where its contents start; or nil and the damage.
local function read(path)
  local file <close>, refusal = io.open(path, "rb")
  if not file then errors.raise("cannot open %s", refusal) end
  local bytes, failure = file:read "a"
  if not bytes then return nil, failure end
  local version, start = bytes:match "^lahar%.checkpoint ([1-9]%d*)\n()"
  if not version then return nil, #bytes == 0 and "it is empty" or "its first line is not that of a checkpoint" end
  formats.check(path, FORMAT, FORMAT, tonumber(version))
  if #bytes < start + 4 or core.crc32 { bytes:sub(1, -5) } ~= string.unpack("<I4", bytes, #bytes - 3) then
    return nil, "it is cut short or altered"
  end
  return bytes, start
end

---The newest checkpoint that is sound. Each damaged one is named in a warning.
---@param folder string a run's
---@return { path: string, number: integer, bytes: string, start: integer }? found nil if the run must start over
function files.newest(folder)
  local numbers = files.list(folder)
  for _, number in ipairs(numbers) do
    local path = ("%s/%s/%s"):format(folder, files.FOLDER, files.name(number))
    local bytes, start = read(path)
    if bytes then return { path = path, number = number, bytes = bytes, start = start } end
    errors.warn("warning: the checkpoint '%s' is damaged: %s; going back to the one before", path, start)
  end
  if (numbers[#numbers] or 1) > 1 then
    errors.raise("every checkpoint in '%s/%s' is damaged; to start over, run without --resume", folder, files.FOLDER)
  end
end

---Removes a run's checkpoints, but for some. They go by their names, as a damaged one no longer matches the ledger.
---@param folder string
---@param first integer the number of the oldest to keep
---@param last integer and of the newest
function files.prune(folder, first, last)
  for _, number in ipairs(files.list(folder)) do
    if number < first or number > last then
      local ok, failure = os.remove(("%s/%s/%s"):format(folder, files.FOLDER, files.name(number)))
      if not ok then errors.raise("cannot remove a checkpoint: %s", failure) end
    end
  end
end

---@param folder string
---@return integer count of the runs in it, or in folders inside it, that have a checkpoint
function files.count_runs(folder)
  if lfs.attributes(folder, "mode") ~= "directory" then return 0 end
  local count = math.min(1, #files.list(folder))
  for name in lfs.dir(folder) do
    local path = folder .. "/" .. name
    local is_inner = not name:find "^%.%.?$" and name ~= "frames" and lfs.symlinkattributes(path, "mode") == "directory"
    if is_inner and lfs.attributes(path .. "/.lahar-files") then count = count + files.count_runs(path) end
  end
  return count
end

return files
