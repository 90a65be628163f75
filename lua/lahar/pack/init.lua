-- Makes an archive of a case from the results of a run, whose record says what it read.
local archive = require "lahar.pack.archive"
local disk = require "lahar.disk"
local errors = require "lahar.errors"
local formats = require "lahar.output.formats"
local lfs = require "lfs"
local read_json = require("lahar.results.file").json
local text = require "lahar.output.text"

local pack = {}

pack.FORMAT, pack.MANIFEST, pack.MESHES = "lahar.pack", "pack.json", "gmsh"

local function parent(path)
  return path:match "^(.+)/" or "/"
end

local function from(start, path)
  return path:find "^/" and path or start .. "/" .. path
end

-- Where the run was started: here, or in a folder above its results.
local function find_start(record, results)
  local here, start = lfs.currentdir(), disk.absolute(results)
  if disk.hash(record.case) == record.inputs[record.case] then return here end
  repeat
    start = parent(start)
    if disk.hash(from(start, record.case)) == record.inputs[record.case] then return start end
  until start == "/"
  return here
end

-- The case keeps its place among the files that it finds from its own folder. Others get a folder each.
local function lay_out(record, start)
  local beside, places = record.case:match "^.*/" or "", {}
  local function is_near(path) return disk.after(path, beside) and (beside ~= "" or not path:find "^/") end
  local root = parent(disk.absolute(record.case, start))
  for path in pairs(record.inputs) do
    local whole = disk.absolute(path, start)
    while is_near(path) and root ~= "/" and not disk.after(whole, root .. "/") do root = parent(root) end
  end
  for i, path in ipairs(errors.sorted_keys(record.inputs)) do
    places[path] = is_near(path) and disk.after(disk.absolute(path, start), root):gsub("^/", "")
      or ("elsewhere/%d/%s"):format(i, path:match "[^/]*$")
  end
  return places
end

local function check_inputs(record, start, has_meshes)
  for _, path in ipairs(errors.sorted_keys(record.inputs)) do
    local hash = disk.hash(from(start, path))
    if not hash then errors.raise("the run read '%s', which is not there; pack from the folder where it ran", path) end
    if hash ~= record.inputs[path] then errors.raise("'%s' has changed since the run; run the case again", path) end
    if not has_meshes and path:find "%.lua$" and disk.read(from(start, path)):find "mesh%.gmsh" then
      errors.raise("'%s' calls Gmsh, whose meshes a run does not keep; give pack the case, and not its results", path)
    end
  end
end

---The files beneath a folder of results, without its checkpoints and its ledgers.
---@param root string
---@param prefix? string
---@param found? string[]
---@return string[] paths from the root
function pack.files(root, prefix, found)
  prefix, found = prefix or "", found or {}
  for _, name in ipairs(disk.names(root .. "/" .. prefix)) do
    local mode = not name:find "^%.lahar%-" and lfs.symlinkattributes(root .. "/" .. prefix .. name, "mode")
    if mode == "directory" and name ~= "checkpoints" then pack.files(root, prefix .. name .. "/", found) end
    if mode == "file" then found[#found + 1] = prefix .. name end
  end
  return found
end

-- For each name in the archive, the file that goes there.
local function contents(places, start, results, meshes)
  local sources = {}
  for path, place in pairs(places) do sources["case/" .. place] = from(start, path) end
  for _, name in ipairs(meshes and disk.names(meshes) or {}) do
    sources[("case/%s/%s"):format(pack.MESHES, name)] = meshes .. "/" .. name
  end
  for _, path in ipairs(pack.files(results)) do sources["results/" .. path] = results .. "/" .. path end
  return sources
end

---@param results string the folder of a case that has finished
---@param path string the archive to write
---@param meshes? string the folder of what Gmsh made in that run
---@return string[] inputs the files that the case read
function pack.write(results, path, meshes)
  local record = read_json(results .. "/run.json", "lahar.run")
  if record.status ~= "finished" then errors.raise("the run in '%s' has not finished", results) end
  if record.summary == nil or not record.inputs[record.case] then
    errors.raise("'%s' holds one run of a case; pack the folder that `lahar run` made for the whole case", results)
  end
  local start = find_start(record, results)
  check_inputs(record, start, meshes)
  local places, hashes, top = lay_out(record, start), {}, text.namer()(disk.stem(record.case)) .. "/"
  local sources = contents(places, start, results, meshes)
  for name, source in pairs(sources) do
    if not archive.steps(name) then errors.raise("'%s' has a name that an archive cannot hold", text.line(source)) end
    hashes[name] = disk.absolute(source) ~= disk.absolute(path) and disk.hash(source) or nil
  end
  archive.write(path, function(add)
    add(top .. pack.MANIFEST, text.json({ format = pack.FORMAT, format_version = formats.VERSIONS[pack.FORMAT],
      case = places[record.case], parameters = record.parameters, random_seed = record.random_seed, moved = places,
      versions = record.versions, vector_level = record.vector_level, files = hashes }, "") .. "\n")
    for _, name in ipairs(errors.sorted_keys(hashes)) do add(top .. name, disk.read(sources[name])) end
  end)
  return errors.sorted_keys(record.inputs)
end

return pack
