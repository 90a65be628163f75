-- Meshes from files, and from the Gmsh program.
local case = require "lahar.case"
local core = require "lahar.core"
local disk = require "lahar.disk"
local errors = require "lahar.errors"
local lfs = require "lfs"
local quote = require("lahar.output.text").shell
local schema = require "lahar.schema"

local files = {}

local SCALE = { type = "number", above = 0, default = 1, unit = "m", help = "the file's unit of length" }
local DIMENSION = {
  type = "integer", min = 2, max = 3, optional = true,
  help = "the number of coordinates; by default 2 for a Gmsh or mdpa mesh in which every z is 0",
}

local read = schema.define("mesh.read", "mesh.read(path, options): a Gmsh, STL, ESRI ASCII, NetCDF or mdpa file", {
  scale = SCALE, dimension = DIMENSION,
  variable = { type = "string", optional = true, help = "the heights, in a NetCDF file that has several grids" },
})

-- A name in some legacy code page could be read in several ways, and would match no string in a case.
local function check_names(mesh, source)
  for _, name in ipairs(mesh:groups()) do
    if not utf8.len(name) then
      errors.raise("%s: the group '%s' is not named in UTF-8; save the file in that encoding", source,
        name:gsub("[\128-\255]", "?"))
    end
  end
  return mesh
end

---@param path string relative to the case's file
---@param options? { scale?: number, dimension?: integer, variable?: string }
---@return lahar.Mesh
function files.read(path, options)
  path = case.resolve(schema.value(path, { type = "string" }, "mesh.read: the path"))
  options = read:check(options == nil and {} or options)
  local mesh, failure = core.mesh_read(path, options.scale, options.dimension or 0, options.variable)
  if not mesh then errors.raise("%s", failure) end
  case.note_input(path)
  return check_names(mesh, "'" .. path .. "'")
end

local gmsh = schema.define("mesh.gmsh", "meshes a geometry with the Gmsh program", {
  scale = SCALE, dimension = DIMENSION,
  file = { type = "string", optional = true, help = "a .geo file, or another geometry that Gmsh opens" },
  script = { type = "string", optional = true, help = "the text of a .geo file" },
  order = { type = "integer", min = 1, max = 2, optional = true, help = "of the cells; else as the geometry says" },
})

-- The output and status of a shell command.
local function execute(command)
  local pipe, failure = io.popen(command .. " 2>&1 </dev/null")
  if not pipe then errors.raise("mesh.gmsh: %s", failure) end
  local output = pipe:read "a" or ""
  local _, how, code = pipe:close()
  return output, how == "signal" and 128 + code or code
end

local function temporary_folder()
  local output, status = execute "mktemp -d"
  if status ~= 0 then errors.raise("mesh.gmsh needs a temporary folder: %s", output) end
  local path = output:sub(1, -2)
  return setmetatable({ path = path }, { __close = function() execute("rm -rf -- " .. quote(path)) end })
end

local function write(path, text)
  local file, failure = io.open(path, "wb")
  if not (file and file:write(text) and file:close()) then
    errors.raise("mesh.gmsh cannot write '%s': %s", path, failure or "the disk is full")
  end
  return path
end

-- Gmsh would take a missing file for a new, empty model, and a name that starts with "-" for an option.
local function find_geometry(file)
  local path = case.resolve(file)
  if lfs.attributes(path, "mode") ~= "file" then errors.raise("mesh.gmsh: there is no file '%s'", path) end
  case.note_input(path)
  return path:find "^%-" and "./" .. path or path
end

-- Makes a folder of links to all that lies beside `path`, as deep inside `folder` as `../` is to lead up. Gives the
-- place of the file itself, which is left free.
local function mirror(path, folder, levels)
  local parent, name = path:match "^(.*)/(.*)$"
  local twin = levels > 0 and parent ~= "" and mirror(parent, folder, levels - 1) or folder .. "/mirror"
  lfs.mkdir(twin)
  for _, other in ipairs(disk.names(parent .. "/")) do
    if other ~= name then lfs.link(parent .. "/" .. other, twin .. "/" .. other, true) end
  end
  return twin .. "/" .. name
end

-- Gmsh takes no byte-order mark, UTF-16 or CR alone, and silently drops a last line that has no end. It gets a plain
-- copy of such a file, from which the same others can be included.
local function as_plain_text(path, folder)
  local bytes = path:lower():find "%.geo$" and disk.read(path)
  local plain = bytes and core.read_text(path):gsub("\r+\n?", "\n"):gsub("[^\n]$", "%0\n")
  if not bytes or plain == bytes:gsub("\r\n", "\n") then return path end
  return write(mirror(disk.absolute(path), folder, select(2, plain:gsub("%.%./", ""))), plain)
end

-- Read after the geometry, so that they win. Binary keeps every digit, and one thread the same mesh.
local function settings(order)
  return "General.NumThreads = 1; Mesh.Format = 1; Mesh.MshFileVersion = 4.1; Mesh.Binary = 1;\n"
    .. (order and ("Mesh.ElementOrder = %d;\n"):format(order) or "")
end

local NOT_FOUND = 127 -- the shell's status

local function check_outcome(output, status, folder)
  if status == NOT_FOUND then
    errors.raise "mesh.gmsh needs the program gmsh, which is not installed; Debian's package is gmsh"
  end
  local faults = {}
  for line in output:gsub(folder:gsub("%p", "%%%0") .. "/", ""):gmatch "Error%s*: ([^\n]*)" do
    if line:find "^%-%-%-" then break end -- a summary repeats them
    if #faults < 5 then faults[#faults + 1] = line end
  end
  if #faults > 0 then errors.raise("Gmsh failed: %s", table.concat(faults, "\n  ")) end
  if status ~= 0 then errors.raise("Gmsh failed with status %d: %s", status, output:sub(-500)) end
end

-- Where an archive keeps the mesh of this geometry, so that it runs in the sandbox, and without Gmsh.
local function kept_path(file, options)
  local geometry = case.meshes and (options.script or disk.read(file))
  return geometry and ("%s/%s.msh"):format(case.meshes, core.sha256(settings(options.order) .. geometry))
end

local function read_made(made, options)
  local mesh, failure = core.mesh_read(made, options.scale, options.dimension or 0)
  if mesh then return check_names(mesh, "mesh.gmsh") end
  if failure:find "has no elements" then errors.raise "mesh.gmsh: the geometry has nothing to mesh" end
  errors.raise("mesh.gmsh: %s", failure:match("^.-: (.*)$", #made) or failure)
end

---@class lahar.GmshOptions
---@field scale? number
---@field dimension? integer
---@field file? string
---@field script? string
---@field order? integer

---@param options lahar.GmshOptions
---@return lahar.Mesh
function files.gmsh(options)
  options = gmsh:check(options)
  local file = gmsh:one_of(options, "file", "script") == "file" and find_geometry(options.file)
  local kept = kept_path(file, options)
  if kept and lfs.attributes(kept) then return read_made(kept, options) end
  local folder <close> = temporary_folder()
  local geometry = file or write(folder.path .. "/script.geo", options.script .. "\n")
  local after, made = write(folder.path .. "/settings.geo", settings(options.order)), folder.path .. "/mesh.msh"
  -- A home of its own keeps the user's saved preferences out of the mesh.
  local output, status = execute(("GMSH_HOME=%s gmsh %s %s -3 -v 2 -format msh -o %s"):format(
    quote(folder.path), quote(as_plain_text(geometry, folder.path)), quote(after), quote(made)))
  check_outcome(output, status, folder.path)
  if not lfs.attributes(made) then errors.raise "mesh.gmsh: Gmsh saved no mesh; a geometry must not call Exit" end
  if kept then write(kept, disk.read(made)) end
  return read_made(made, options)
end

return files
