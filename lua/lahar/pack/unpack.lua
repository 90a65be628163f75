-- Takes an archive apart. It is read twice, so that nothing is written unless all of it is sound.
local archive = require "lahar.pack.archive"
local core = require "lahar.core"
local disk = require "lahar.disk"
local errors = require "lahar.errors"
local folders = require "lahar.output.folder"
local formats = require "lahar.output.formats"
local pack = require "lahar.pack"
local schema = require "lahar.schema"
local text = require "lahar.output.text"

local FOLDERS = { case = "case", results = "original" } -- in the archive, and where each is put
local NEEDED = { case = true, original = true, results = true, [pack.MANIFEST] = true }
local VALUE = { type = "number|string|boolean|list", of = { type = "number" } }

-- The steps below the archive's top folder, which a repacked one may lack.
local function below_top(steps, depth)
  return { table.unpack(steps, depth + 1) }
end

local function check_manifest(manifest, path, hashes)
  formats.check(path, pack.FORMAT, manifest.format, manifest.format_version)
  local function check(is_sound, what)
    if not is_sound then errors.raise("'%s' is damaged: %s of %s is not valid", path, what, pack.MANIFEST) end
  end
  for _, key in ipairs { "parameters", "moved", "files", "versions" } do check(type(manifest[key]) == "table", key) end
  check(archive.steps(manifest.case) and hashes["case/" .. manifest.case], "the case")
  for _, place in pairs(manifest.moved) do check(archive.steps(place), "a file") end
  for _, value in pairs(manifest.parameters) do check(pcall(schema.value, value, VALUE, ""), "a parameter") end
  for _, name in ipairs(errors.sorted_keys(manifest.files)) do
    if not hashes[name] then errors.raise("'%s' is damaged: it lacks %s", path, text.line(tostring(name))) end
    if hashes[name] ~= manifest.files[name] then errors.warn("warning: %s was changed after it was packed", name) end
  end
end

local function survey(path)
  local entries, manifest, depth = {}, nil, nil
  archive.read(path, function(steps, bytes)
    entries[#entries + 1] = { steps = steps, hash = core.sha256(bytes) }
    if steps[#steps] == pack.MANIFEST and #steps <= (depth or 2) then
      manifest, depth = disk.decode(bytes), #steps - 1
    end
  end)
  if not manifest then errors.raise("'%s' is no archive of `lahar pack`: it has no valid %s", path, pack.MANIFEST) end
  local hashes = {}
  for _, entry in ipairs(entries) do hashes[table.concat(below_top(entry.steps, depth), "/")] = entry.hash end
  check_manifest(manifest, path, hashes)
  return manifest, depth
end

---@param path string the archive
---@param out string gets pack.json, case/, original/ and an empty results/
---@return table manifest
---@return lahar.Folder folder which is locked
return function(path, out)
  local manifest, depth = survey(path)
  if disk.read(out .. "/run.json") or disk.read(out .. "/sweep.json") then
    errors.raise("'%s' holds other results; choose another folder with --out", out)
  end
  folders.check_free(out, function(name) return NEEDED[name] end)
  local root = folders.open(out)
  root:inner "results"
  archive.read(path, function(steps, bytes)
    steps = below_top(steps, depth)
    if #steps == 1 and steps[1] == pack.MANIFEST then return root:write(pack.MANIFEST, bytes) end
    if #steps < 2 or not FOLDERS[steps[1]] then return end
    local folder = root:inner(FOLDERS[steps[1]])
    for i = 2, #steps - 1 do folder = folder:inner(steps[i]) end
    folder:write(steps[#steps], bytes)
  end)
  return manifest, root
end
