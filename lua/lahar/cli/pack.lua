-- lahar pack
local case = require "lahar.case"
local child = require "lahar.child"
local core = require "lahar.core"
local disk = require "lahar.disk"
local errors = require "lahar.errors"
local execute = require "lahar.execute"
local folder = require "lahar.output.folder"
local lfs = require "lfs"
local pack = require "lahar.pack"
local status = require "lahar.cli.status"

local USAGE = [[
usage: lahar pack CASE [name=value ...] [options]
       lahar pack FOLDER [--out FILE]

Makes one archive of a case, the files that it reads, and its results. A case is run first; a folder of results is not.

  --out FILE   the archive; <case>.tar.gz by default
  --threads N  the number of threads]]

local function archive_path(source, out)
  local name = disk.stem(disk.absolute(source)) .. ".tar.gz"
  out = out or name
  if out:find "/$" or lfs.attributes(out, "mode") == "directory" then out = out:gsub("/+$", "") .. "/" .. name end
  local file <close> = io.open(out, "rb")
  if file and file:read(2) ~= "\31\139" then errors.raise("'%s' is in the way, and is no earlier archive", out) end
  folder.make(out:match "^(.+)/" or ".")
  return out
end

-- The results wait beside the archive: that shows at once that it can be written, and needs no room elsewhere.
local function run_and_pack(arguments, path)
  local scratch <close> = disk.temporary(("%s.lahar-%s"):format(disk.absolute(path), disk.unique()))
  local results, meshes = scratch.path .. "/results", scratch.path .. "/meshes"
  folder.make(meshes)
  local failure = child.call(function()
    case.meshes = meshes
    return execute(arguments[1], { given = arguments.given, out = results }).error
  end)
  if failure then errors.raise("nothing was packed, as the case %s", failure) end
  if not disk.read(results .. "/run.json") then errors.raise "nothing was packed, as the case called os.exit" end
  return pack.write(results, path, meshes)
end

local function run(arguments)
  local source = arguments[1]
  local is_folder = lfs.attributes(source, "mode") == "directory"
  if is_folder and (#arguments.typed > 0 or arguments.flags.threads) then
    errors.raise "a folder of results is packed as it is; to run with other values, give the case"
  end
  core.threads(arguments.flags.threads)
  return status.attempt(function()
    if is_folder and not disk.read(source .. "/run.json") then
      errors.raise("'%s' holds no run. To share a sweep, pack a script that calls lahar.sweep", source)
    end
    local path = archive_path(source, arguments.flags.out)
    local inputs = is_folder and pack.write(source, path) or run_and_pack(arguments, path)
    print(("wrote %s (%.0f kB), with the results and:\n  %s"):format(path, lfs.attributes(path, "size") / 1e3,
      table.concat(inputs, "\n  ")))
  end)
end

return { usage = USAGE, needs = "a case", takes_parameters = true, run = run,
  flags = { ["--out"] = "text", ["--threads"] = "number" } }
