-- The readers that scripts/fuzz tries, by the names of their folders of seeds.
local lahar = require "lahar"

local PARAMETERS = { young = 1e6, law = "elastic", wet = true, gravity = { 0, -9.81 } }

local readers = {
  gmsh = lahar.mesh.read, stl = lahar.mesh.read, esri = lahar.mesh.read, mdpa = lahar.mesh.read,
  netcdf = lahar.mesh.read, cluster = lahar.dem.load_cluster, measurements = require "lahar.plot.measured",
  particles = function(path) return require "lahar.dem.particle_file"(path, 3) end,
  cases = function(path) return require "lahar.sweep.listed"(path, PARAMETERS) end,
}

-- Any bytes are either read, or refused with a message that names the file. Anything else is an error.
return function(reader, path)
  local ok, message = pcall(readers[reader], path)
  assert(ok or message:find(path, 1, true), message)
  return ok, message
end
