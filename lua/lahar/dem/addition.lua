-- Turns the options of dem:add into arrays of particles.
local core = require "lahar.core"
local errors = require "lahar.errors"
local fill = require "lahar.dem.fill"
local orientation = require "lahar.dem.orientation"
local particle_file = require "lahar.dem.particle_file"
local schema = require "lahar.schema"

local accepted = schema.extend(fill, "dem:add", "adds one particle, those of a file, or a filling of a shape", {
  position = { type = "vector", unit = "m", optional = true, help = "of one particle's centre of mass" },
  file = { type = "string", optional = true, help = "a CSV file with the columns x, y, z and radius" },
  cluster = { type = "lahar.Cluster", optional = true, help = "the particle's shape, in place of a radius" },
  material = { type = "lahar.Material", optional = true, help = "hertz_mindlin; by default the model's" },
  velocity = { type = "vector|function", unit = "m/s", optional = true, help = "may be a function(x)" },
  spin = { type = "vector|number", unit = "rad/s", optional = true, help = "in 2D a number, anticlockwise" },
  orientation = orientation.option,
})

---@class lahar.DemAddition: lahar.FillOptions
---@field position? lahar.Vector
---@field file? string
---@field cluster? lahar.Cluster
---@field material? lahar.Material
---@field velocity? lahar.Vector|fun(x: lahar.Vector): lahar.Vector
---@field spin? lahar.Vector|number
---@field orientation? lahar.Orientation

local function refuse(options, names, reason)
  for _, name in ipairs(names) do
    if options[name] ~= nil then errors.raise("dem:add: '%s' %s", name, reason) end
  end
end

local function one(options)
  if type(options.radius) == "table" then errors.raise "dem:add: one particle's radius must be a number" end
  return { centres = core.array { options.position }, radii = options.radius and core.array { options.radius } }
end

local function filling(options, dimension, taken)
  if options.shape:dimension() ~= dimension then
    errors.raise("dem:add: the shape is in %dD, and the model in %dD", options.shape:dimension(), dimension)
  end
  local cluster = options.cluster
  if cluster then options.radius = (cluster.centres:magnitudes() + cluster.radii):max() end
  local centres, radii = fill.spheres(options, taken())
  return { centres = centres, radii = radii }
end

local function velocities(velocity, centres, dimension)
  local values = core.zeros(#centres, dimension)
  for i = 1, velocity and #centres or 0 do
    values:set_row(i, type(velocity) == "table" and velocity
      or schema.value(velocity(centres:row(i), 0), { type = "vector" }, "dem:add: the velocity", dimension))
  end
  return values
end

local function spin_vector(spin, dimension)
  if spin == nil then return { 0, 0, 0 } end
  if (dimension == 2) ~= (type(spin) == "number") then
    errors.raise("dem:add: in %dD, spin is %s", dimension, dimension == 2 and "a number" or "a list of 3 numbers")
  end
  return dimension == 2 and { 0, 0, spin } or spin
end

local function is_finite(value) return math.type(value) and value - value == 0 end

local function is_vector(value, dimension)
  if type(value) ~= "table" or getmetatable(value) then return false end
  local count = 0
  for _ in next, value do
    count = count + 1
    if not is_finite(value[count]) then return false end
  end
  return count == dimension
end

local addition = {}

---Whether the options are a valid position and radius, with at most a velocity. Cases add such spheres one by one in
---their thousands, and the whole check takes ten times as long as this.
---@param options any
---@param dimension integer
---@return boolean
function addition.is_plain_sphere(options, dimension)
  if type(options) ~= "table" or getmetatable(options) then return false end
  for key in next, options do
    if key ~= "position" and key ~= "radius" and key ~= "velocity" then return false end
  end
  return is_finite(options.radius) and options.radius > 0 and is_vector(options.position, dimension)
    and (options.velocity == nil or is_vector(options.velocity, dimension)) or false
end

---@param options lahar.DemAddition
---@param dimension integer
---@param taken fun(): table the spheres and walls that a filling must avoid
---@return table particles as core.dem.add takes them, but with the material itself; a file's also has `path`, `lines`
function addition.particles(options, dimension, taken)
  options = accepted:check(options, dimension)
  local source = accepted:one_of(options, "position", "file", "shape")
  if source ~= "shape" then refuse(options, { "count", "solid_fraction", "seed" }, "is for filling a shape") end
  if not options.cluster then refuse(options, { "orientation" }, "is for clusters") end
  if options.cluster and options.cluster.centres:columns() ~= dimension then
    errors.raise("dem:add: the cluster is in %dD, and the model in %dD", options.cluster.centres:columns(), dimension)
  end
  local particles
  if source == "file" then
    refuse(options, { "radius", "cluster" }, "cannot go with a file, which gives the radii")
    particles = particle_file(options.file, dimension)
    if particles.velocities then refuse(options, { "velocity" }, "cannot go with a file that gives velocities") end
  else
    accepted:one_of(options, "radius", "cluster")
    particles = source == "shape" and filling(options, dimension, taken) or one(options)
  end
  particles.velocities = particles.velocities or velocities(options.velocity, particles.centres, dimension)
  particles.spin, particles.cluster = spin_vector(options.spin, dimension), options.cluster
  particles.axis, particles.cosine = orientation.to_quaternion(options.orientation, dimension)
  particles.material = options.material
  return particles
end

return addition
