-- lahar.dem: spheres and clusters of spheres, by the discrete element method.
local Dem = require "lahar.dem.class"
local addition = require "lahar.dem.addition"
local cluster = require "lahar.dem.cluster"
local Wall = require "lahar.wall"
local core = require "lahar.core"
local errors = require "lahar.errors"
local model = require "lahar.model"
local new_interface = require "lahar.interface"
local new_wall = require "lahar.dem.wall"
local orientation = require "lahar.dem.orientation"
local plane = require "lahar.plane"
local schema = require "lahar.schema"

require "lahar.dem.immersion"

-- s: the time over which a wall's motion is differenced before any step is known.
local FIRST_SPAN = 1e-4
local OWN_MATERIAL = 0 -- the index of the model's, which comes first
-- Particles: reading so many leaves garbage as large as they are, and stepping would never set off the collector.
local MANY = 50000
local PROPERTIES = { "density", "young", "poisson", "restitution", "friction", "rolling_friction" }

local creation = schema.extend(model.common, "dem.new", "spheres and rigid clusters of spheres, among walls", {
  material = { type = "lahar.Material", help = "hertz_mindlin, for the particles and walls that have no other" },
  dimension = { type = "integer", min = 2, max = 3, optional = true, help = "3, unless gravity has 2 components" },
  substep = { type = "number", unit = "s", above = 0, optional = true,
    help = "the longest substep; by default one that resolves the fastest impact" },
})

-- The solver's index for a material, with a wall's changes to it.
local function material_index(self, call, material, wall)
  material = material or self.material
  if material.law ~= "hertz_mindlin" then
    errors.raise("%s: the material must be hertz_mindlin, not %s", call, material.law)
  end
  local rigid, imposes_friction = wall ~= nil and wall.rigid, wall ~= nil and wall.friction ~= nil
  local values, key = {}, { tostring(rigid), tostring(imposes_friction) }
  for _, name in ipairs(PROPERTIES) do
    values[name] = wall and wall[name] or material[name]
    key[#key + 1] = ("%a"):format(values[name])
  end
  key = table.concat(key, " ")
  self.materials[key] = self.materials[key] or core.dem.add_material(self.handle, values, rigid, imposes_friction)
  return self.materials[key]
end

local function wall_nodes(self, wall)
  return wall.mesh:points() + core.dem.wall_get(self.handle, wall.index, "displacement")
end

-- What a filling must avoid.
local function taken(self)
  self.handle:discard()
  local walls = {}
  for i, wall in ipairs(self.wall_list) do
    local nodes = wall_nodes(self, wall)
    walls[i] = { mesh = wall.mesh, points = nodes, radius = wall.radius }
    if wall.plane then
      walls[i] = { plane = plane.through(nodes) }
      local point, normal = walls[i].plane.point, walls[i].plane.normal
      for k = 1, self.dimension do point[k] = point[k] + wall.radius * normal[k] end
    end
  end
  return { centres = self:field "position", radii = self:field "radius", walls = walls }
end

-- Forgets the files whose particles a restore has undone.
local function claim_ids(self, first)
  while self.files[1] and self.files[#self.files].first >= first do table.remove(self.files) end
  return first
end

local function add(self, options)
  local particles = addition.particles(options, self.dimension, function() return taken(self) end)
  particles.material = particles.material and material_index(self, "dem:add", particles.material) or OWN_MATERIAL
  local first = claim_ids(self, core.dem.add(self.handle, particles))
  if particles.path then table.insert(self.files, { first = first, path = particles.path, lines = particles.lines }) end
  return first, #particles.centres
end

---Adds particles, at any time. Their ids follow each other.
---@param options lahar.DemAddition
---@return integer id of the first
---@return integer? count of those from a file or a filling
function Dem:add(options)
  if addition.is_plain_sphere(options, self.dimension) then
    return claim_ids(self,
      core.dem.add_sphere(self.handle, OWN_MATERIAL, options.position, options.radius, options.velocity))
  end
  local first, count = add(self, options)
  if options.position then return first end
  if count >= MANY then collectgarbage() end
  return first, count
end

---Removes particles. Their ids are not used again.
---@param ids integer|integer[]
function Dem:remove(ids)
  ids = schema.value(ids, { type = "integer|list", of = { type = "integer" } }, "dem:remove: the id")
  self:report(core.dem.remove(self.handle, type(ids) == "table" and ids or { ids }))
end

---@class lahar.Particle
---@field position lahar.Vector of its centre of mass
---@field velocity lahar.Vector
---@field spin lahar.Vector|number rad/s
---@field force lahar.Vector of its contacts, without its weight
---@field torque lahar.Vector|number
---@field angular_momentum lahar.Vector|number about its centre
---@field kinetic_energy number with that of its spin
---@field mass number
---@field radius number of a cluster, the one that encloses it
---@field orientation? lahar.Orientation of a cluster

---@param id integer
---@return lahar.Particle
function Dem:particle(id)
  local particle = core.dem.particle(self:ready(), id)
  if not particle then self:report(("there is no particle %d"):format(id)) end
  particle.orientation = particle.orientation and orientation.from_quaternion(particle.orientation, self.dimension)
  return particle
end

---@return integer[] ids of the particles that have fallen below every wall
function Dem:lost()
  return core.dem.lost(self.handle)
end

---@class lahar.DemStats: lahar.Stats
---@field spheres integer those of clusters too
---@field contacts integer pairs of particles that touch
---@field wall_contacts integer
---@field lost integer particles that have fallen below every wall
---@field substeps integer since the start

---@return lahar.DemStats
function Dem:stats()
  return core.dem.count(self:ready(), model.Solver.stats(self))
end

---Adds a wall, at any time.
---@param options lahar.DemWallOptions
---@return lahar.Dem self
function Dem:add_wall(options)
  local wall = new_wall(options, #self.wall_list + 1, self.dimension)
  Wall.check_name(self.wall_list, wall.name, "dem:add_wall")
  local material, displacement, velocity = material_index(self, "dem:add_wall", wall.material, wall), nil, nil
  if wall.motion then displacement, velocity = wall:state(self:time(), FIRST_SPAN) end
  core.dem.add_wall(self.handle, wall.mesh, wall.plane ~= nil, wall.radius, material)
  table.insert(self.wall_list, wall)
  if wall.motion then core.dem.wall_prescribe(self.handle, wall.index, displacement, velocity, true) end
  if type(wall.motion) == "function" then table.insert(self.driven, wall) end
  return self
end

Dem.reaction = Wall.reaction

---A wall's nodes. The force is what the particles exert on them, as the mean over the last step (N).
---@param name string
---@return lahar.Interface
function Dem:interface(name)
  local wall = Wall.named(self.wall_list, name, ("dem '%s'"):format(self.name))
  local function get(quantity) return core.dem.wall_get(self.handle, wall.index, quantity) end
  local function set(quantity, values) core.dem.wall_set(self.handle, wall.index, quantity, values) end
  local access = wall:access(get, set, { "displacement", "velocity", "mobility" })
  local interface = new_interface(self, name, access)
  function interface.yielding_work() return core.dem.wall_work(self.handle, wall.index) end
  return interface
end

---A point cell for each sphere.
---@return lahar.Mesh
function Dem:mesh()
  return core.dem.mesh(self.handle)
end

---The walls as they now stand. A plane is cut to the extent of the particles and the other walls.
---@return lahar.Mesh[]
function Dem:walls()
  local meshes, planes = {}, {}
  for i, wall in ipairs(self.wall_list) do
    if wall.plane then planes[i] = plane.through(wall_nodes(self, wall)) end
    if not wall.plane then meshes[i] = core.dem.wall_mesh(self.handle, i) end
  end
  if not next(planes) then return meshes end
  local box = self.handle:stats().bounds
  for _, mesh in pairs(meshes) do
    local points = mesh:points()
    for k = 1, self.dimension do
      box.min[k], box.max[k] = math.min(box.min[k], points:min(k)), math.max(box.max[k], points:max(k))
    end
  end
  for i, own in pairs(planes) do meshes[i] = plane.patch(own, planes, box) end
  return meshes
end

local dem = { cluster = cluster.new, load_cluster = cluster.load }

---@class lahar.DemOptions
---@field material lahar.Material
---@field dimension? integer
---@field name? string
---@field gravity? lahar.Vector
---@field substep? number

---@param options lahar.DemOptions
---@return lahar.Dem
function dem.new(options)
  local given = creation:check(options)
  local dimension = given.dimension or given.gravity and #given.gravity or 3
  options = creation:check(options, dimension)
  local gravity = options.gravity or { 0, 0, dimension == 3 and 0 or nil }
  local self = setmetatable({
    dimension = dimension, material = options.material, substep = options.substep, gravity = gravity,
    handle = core.dem.new { dimension = dimension, substep = options.substep or 0, gravity = gravity },
    materials = {}, wall_list = {}, driven = {}, files = {}, reported = 0,
  }, Dem)
  material_index(self, "dem.new")
  self.name = model.name("dem", options.name)
  return self
end

return errors.namespace("lahar.dem", dem)
