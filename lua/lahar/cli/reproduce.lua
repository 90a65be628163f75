-- lahar reproduce
local case = require "lahar.case"
local child = require "lahar.child"
local compare = require "lahar.pack.compare"
local core = require "lahar.core"
local disk = require "lahar.disk"
local errors = require "lahar.errors"
local execute = require "lahar.execute"
local installation = require "lahar.installation"
local lfs = require "lfs"
local pack = require "lahar.pack"
local schema = require "lahar.schema"
local spelling = require "lahar.parameters.text"
local status = require "lahar.cli.status"
local text = require "lahar.output.text"
local unpack = require "lahar.pack.unpack"

local USAGE = [[
usage: lahar reproduce ARCHIVE [options]

Runs a packed case again, and says whether its results are identical, within a tolerance, or different, and where.

  --tolerance T  relative to the size of each quantity; 1e-6 by default
  --out DIR      where it is unpacked and run; out/<archive>_reproduced by default
  --threads N    the number of threads
  --sandbox      the default: the case may read only its own files, write only its output, and start nothing
  --no-sandbox   trusts the case]]

local FLAGS = { ["--tolerance"] = "number", ["--out"] = "text", ["--threads"] = "number", ["--sandbox"] = "switch",
  ["--no-sandbox"] = "switch" }

local MOST_SHOWN = 12

local function seed_of(manifest)
  local words = type(manifest.random_seed) == "table" and manifest.random_seed or {}
  return math.tointeger(words[1]) and math.tointeger(words[2]) and words or nil
end

-- It works in its output folder, so that a file that it writes by a bare name is allowed.
local function run_again(manifest, root, is_trusted)
  for path, place in pairs(manifest.moved) do case.moved[path] = root .. "/case/" .. place end
  case.meshes = lfs.attributes(root .. "/case/" .. pack.MESHES) and root .. "/case/" .. pack.MESHES
  assert(lfs.chdir(root .. "/results"))
  return execute(root .. "/case/" .. manifest.case, { given = spelling.write_all(manifest.parameters),
    out = root .. "/results", sandbox = not is_trusted and root .. "/case", seed = seed_of(manifest) }).error
end

local function print_differences(differences)
  for i = 1, math.min(#differences, MOST_SHOWN) do
    local each = differences[i]
    print(text.line(("  %s: %s%s"):format(each.where, each.what,
      each.size < math.huge and (" (%.2g of its size)"):format(each.size) or "")))
  end
  if #differences > MOST_SHOWN then print(("  and %d more"):format(#differences - MOST_SHOWN)) end
end

local function judge(differences, files, tolerance)
  local beyond, largest = {}, differences[1]
  for _, each in ipairs(differences) do
    if each.size > tolerance then beyond[#beyond + 1] = each end
    if each.size > largest.size then largest = each end
  end
  if not largest then
    print(("identical: every number is the same (files compared: %d)"):format(files))
  elseif #beyond == 0 then
    print(("within tolerance: nothing has changed by more than %g of its size. The most:"):format(tolerance))
    print_differences { largest }
  else
    print(("different: these have changed by more than %g of their size:"):format(tolerance))
    print_differences(beyond)
  end
  return #beyond == 0 and status.SUCCESS or status.FAILURE
end

local function reproduce(path, flags, tolerance)
  local root = disk.absolute(flags.out or ("out/%s_reproduced"):format(disk.stem(path)))
  local manifest, folder = unpack(path, root)
  print(text.line(("packed by Lahar %s at vector level %s; this is Lahar %s at %s"):format(manifest.versions.lahar,
    manifest.vector_level, core.version, core.vector_level)))
  local failure = child.call(function() return run_again(manifest, root, flags["no-sandbox"]) end)
  if failure then errors.raise("the results were not reproduced, as the case %s", failure) end
  -- The stored results are a stranger's too, and HDF5 is about to read them.
  if not flags["no-sandbox"] then core.confine(root, root, installation.package()) end
  local differences, files = compare(root .. "/original", root .. "/results")
  folder:unlock()
  return judge(differences, files, tolerance)
end

local function run(arguments)
  local flags = arguments.flags
  if flags.sandbox and flags["no-sandbox"] then errors.raise "choose --sandbox or --no-sandbox" end
  local tolerance = schema.value(flags.tolerance or 1e-6, { type = "number", min = 0 }, "--tolerance")
  core.threads(flags.threads)
  return status.attempt(function() return reproduce(arguments[1], flags, tolerance) end)
end

return { usage = USAGE, needs = "an archive", flags = FLAGS, run = run }
