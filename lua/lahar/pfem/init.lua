-- lahar.pfem: free-surface flow by the particle finite element method.
local Wall = require "lahar.wall"
local beds = require "lahar.pfem.beds"
local bodies = require "lahar.pfem.body"
local core = require "lahar.core"
local errors = require "lahar.errors"
local grain_methods = require "lahar.grains"
local materials = require "lahar.pfem.materials"
local model = require "lahar.model"
local new_interface = require "lahar.interface"
local new_wall = require "lahar.pfem.wall"
local openings = require "lahar.pfem.openings"
local pour = require "lahar.pfem.pour"
local schema = require "lahar.schema"
local set_sizes = require "lahar.pfem.sizes"
local shape = require "lahar.shape"

-- s: the time over which a wall's motion is differenced before any step is known.
local FIRST_SPAN = 1e-3

local creation = schema.extend(model.common, "pfem.new", "a fluid with a free surface", {
  spacing = { type = "number", unit = "m", min = 1e-9, max = 1e9, help = "distance between nodes" },
  local_spacing = { type = "function", unit = "m", optional = true,
    help = "a function(x) that makes the mesh coarser in places, up to 8 times" },
  alpha = { type = "number", min = 1, max = 3, default = 1.25,
    help = "a thin sheet breaks into drops where a cell's circumradius exceeds this many spacings" },
  volume_correction = { type = "boolean", default = true,
    help = "whether to give back, at the free surface, the volume that remeshing adds or loses" },
})

local addition = schema.define("pfem:add", "fills a region; where regions overlap, solids count, then the first", {
  shape = { type = "lahar.Shape", optional = true, help = "the region" },
  mesh = { type = "lahar.Mesh", optional = true, help = "the region, whose nodes are kept if they suit the spacing" },
  material = { type = "lahar.Material", help = "a fluid or a solid" },
  velocity = { type = "vector|function", unit = "m/s", optional = true, help = "at the start; may be a function(x)" },
  friction = { type = "number", min = 0, optional = true,
    help = "Coulomb's coefficient of a solid, which is then bonded to nothing that it touches" },
})

local gauge = schema.define("pfem:surface_height", "the highest point of the meshed fluid above a place", {
  x = { type = "number", unit = "m", help = "the place" },
  y = { type = "number", unit = "m", optional = true, help = "in 3D" },
})

---@class lahar.PfemStats: lahar.Stats
---@field materials lahar.MaterialStats[] in the order in which they were first added
---@field drops integer nodes without cells
---@field remeshes integer since the start
---@field volume_moved number by the correction, in either direction, since the start (m^3)
---@field inflow number the mass that has come in by inlets (kg)
---@field outflow number the mass that outlets have removed (kg)
---@field soaked number the mass that has soaked into walls, less what has seeped out of them (kg)
---@field lost number the mass that has fallen below every wall (kg)

---@class lahar.Pfem: lahar.Solver
---@field spacing number m
---@field gravity? lahar.Vector m/s^2, once the dimension is known
---@field private options lahar.PfemOptions
---@field private dimension? integer that of the gravity, or else of the first region or wall
---@field private regions table[]
---@field private materials lahar.Material[]
---@field private frictions table<integer, number> of the materials that have one
---@field private wall_list lahar.Wall[]
---@field private filled boolean whether the fluid has been meshed since the set-up last changed
---@field private started boolean whether meshing it again would lose something
local Pfem = model.class "pfem"
Pfem.has_noisy_force = true -- each node that meets a wall gives it a jolt

local function check_not_started(self, call)
  if self.started then
    errors.raise("%s: '%s' has begun; add fluid and walls before the first step, set_field or restore", call, self.name)
  end
end

Pfem.check_not_started = check_not_started

-- The core's model is made once the dimension is known.
local function take_dimension(self, dimension, call, what)
  if self.dimension and self.dimension ~= dimension then
    errors.raise("%s: the %s is in %dD, and '%s' is in %dD", call, what, dimension, self.name, self.dimension)
  end
  if self.dimension then return end
  self.options.gravity = self.options.gravity or table.move({ 0, 0, 0 }, 1, dimension, 1, {})
  self.gravity = self.options.gravity
  self.handle, self.dimension = core.pfem.new(self.options, dimension), dimension
end

---@class lahar.PfemRegionOptions
---@field shape? lahar.Shape
---@field mesh? lahar.Mesh
---@field material lahar.Material
---@field velocity? lahar.Vector|function
---@field friction? number

---Fills a region with a fluid or a solid.
---@param options lahar.PfemRegionOptions
---@return lahar.Pfem self
function Pfem:add(options)
  local region = addition:check(options, self.dimension)
  check_not_started(self, "pfem:add")
  if addition:one_of(region, "shape", "mesh") == "mesh" then region.shape = shape.solid { mesh = region.mesh } end
  addition:check(options, region.shape:dimension())
  take_dimension(self, region.shape:dimension(), "pfem:add", "region")
  core.pfem.check_size(self.handle, region.shape)
  materials.add(self, region)
  self.filled = false
  return self
end

---Checks a call that adds something to the set-up. `name` is that of a wall that it will make.
---@package
---@param call string
---@param what string
---@param dimension integer
---@param name? string
function Pfem:set_up(call, what, dimension, name)
  check_not_started(self, call)
  if name then Wall.check_name(self.wall_list, name, call) end
  take_dimension(self, dimension, call, what)
end

Pfem.reaction = Wall.reaction
for name, method in pairs(openings.methods) do Pfem[name] = method end
for name, method in pairs(beds.methods) do Pfem[name] = method end
for name, method in pairs(grain_methods) do Pfem[name] = method end

---Adds a wall.
---@param options lahar.WallOptions
---@return lahar.Pfem self
function Pfem:add_wall(options)
  local wall = new_wall(options, #self.wall_list + 1, self.options.spacing, self.dimension)
  check_not_started(self, "pfem:add_wall")
  wall.name = options.name or "wall" .. wall.index - #bodies.list(self.wall_list)
  Wall.check_name(self.wall_list, wall.name, "pfem:add_wall")
  take_dimension(self, wall.mesh:dimension(), "pfem:add_wall", "wall")
  bodies.check_wall(wall, self.wall_list, self.options.spacing)
  core.pfem.add_wall(self.handle, wall.mesh, wall.slip, wall:state(0, FIRST_SPAN))
  if wall.friction then core.pfem_body.set_friction(self.handle, wall.index, wall.friction) end
  table.insert(self.wall_list, wall)
  self.filled = false
  return self
end

---Adds a rigid body.
---@param options lahar.BodyOptions
---@return string name
function Pfem:add_body(options)
  local body = bodies.new(options, self.wall_list, self.options.spacing, self.dimension)
  check_not_started(self, "pfem:add_body")
  if Wall.find(self.wall_list, body.name) then errors.raise("pfem:add_body: the name '%s' is taken", body.name) end
  take_dimension(self, body.mesh:dimension(), "pfem:add_body", "body")
  bodies.add(self.handle, body, self.wall_list, self.options.spacing)
  table.insert(self.wall_list, body)
  self.filled = false
  return body.name
end

---A copy of a body's state.
---@param name string
---@return lahar.BodyState
function Pfem:body(name)
  local names, named = bodies.list(self.wall_list)
  schema.value(name, { type = "string" }, "pfem:body: the name")
  if not named[name] then errors.unknown(("pfem '%s'"):format(self.name), "body", name, names) end
  return core.pfem_body.read(self:ready(), named[name].index)
end

-- Nodes on the outline may lie a hair outside every region; they take the nearest one along the axes.
-- Solids that touch have nodes at the same places, so `own` says which materials count.
local function region_at(self, x, own)
  for _, reach in ipairs { 0, 0.01, 0.3 } do
    for _, region in ipairs(self.regions) do
      for way = 0, (1 << #x) - 1 do
        local near = {}
        for k = 1, #x do near[k] = x[k] + reach * self.options.spacing * (1 - 2 * (way >> #x - k & 1)) end
        if own >> region.index - 1 & 1 == 1 and region.shape:contains(near) then return region end
      end
    end
  end
  return self.regions[1]
end

Pfem.region_at, Pfem.pour = region_at, pour

local function set_velocities(self)
  local moving = false
  for _, region in ipairs(self.regions) do moving = moving or region.velocity ~= nil end
  if not moving then return end
  local positions, velocities = self.handle:field "position", self.handle:field "velocity"
  local own = core.pfem.node_materials(self.handle)
  for i = 1, #positions do
    local velocity = region_at(self, positions:row(i), math.tointeger(own:get(i))).velocity or velocities:row(i)
    if type(velocity) == "function" then
      velocity = schema.value(velocity(positions:row(i), 0), { type = "vector" }, "pfem:add: the velocity",
        self.dimension)
    end
    velocities:set_row(i, velocity)
  end
  self:report(self.handle:set_field("velocity", velocities))
end

---Meshes the fluid at its first use, when the walls that cut it are known.
---@protected
---@return userdata
function Pfem:ready()
  if self.filled then return self.handle end
  local material = self.materials[1] and materials.prepare(self)
  if not material and #bodies.list(self.wall_list) == 0 then self:report "it has no fluid; call add first" end
  if self.options.local_spacing then set_sizes(self.handle, self.options, self.regions, self.wall_list) end
  local regions = beds.lay(self, material)
  self:report(core.pfem_body.place(self.handle, material ~= nil))
  self:report(core.pfem.fill(self.handle, material, bodies.cut_from(self.handle, regions, self.wall_list)))
  set_velocities(self)
  self:seat_again()
  self.filled = true
  return self.handle
end

---@protected
---@param dt number
function Pfem:before_solve(dt)
  beds.apply_criteria(self)
  for _, wall in ipairs(self.wall_list) do
    if type(wall.motion) == "function" then
      core.pfem.wall_prescribe(self.handle, wall.index, wall:state(self.handle:time() + dt, -dt))
    end
  end
end

---Computes a trial state `dt` after the committed one. Calling it again starts over.
---@param dt number s
function Pfem:solve(dt)
  self:discard()
  self:check_grains()
  model.Solver.solve(self, dt)
  if self.grain_stage then self.grain_stage.solved = true end
end

for _, method in ipairs { "commit", "set_field", "restore" } do
  Pfem[method] = function(self, ...)
    model.Solver[method](self, ...)
    self.started, self.seated, self.grain_stage = true, nil, self.grain_stage and {}
    if method == "commit" then openings.report_loss(self) end
  end
end

---A wall's nodes. The force is what the fluid exerts on them, as the mean over the last step (N).
---@param name string
---@return lahar.Interface
function Pfem:interface(name)
  if self.beds and not Wall.find(self.wall_list, name) then self:ready() end
  local wall = Wall.named(self.wall_list, name, ("pfem '%s'"):format(self.name))
  local function get(quantity) return core.pfem.wall_get(self:ready(), wall.index, quantity) end
  local function set(quantity, values)
    if wall.is_body then errors.raise("the body '%s' moves freely, so its %s cannot be set", name, quantity) end
    core.pfem.wall_set(self.handle, wall.index, quantity, values)
  end
  local access = Wall.access(wall, get, set, { "displacement", "velocity", "mobility" })
  function access.get.mobility() return get "mobility" end
  function access.get.pressure() return core.soaking.pressure(self:ready(), wall.index) end
  function access.get.supply() return core.soaking.supply(self:ready(), wall.index) end
  function access.set.soaked(masses) self:report(core.soaking.set_soaked(self:ready(), wall.index, masses)) end
  return new_interface(self, name, access)
end

---@return lahar.PfemStats
function Pfem:stats()
  local stats = materials.count(self, core.pfem.count(self:ready(), model.Solver.stats(self)))
  stats.inflow, stats.outflow, stats.lost = core.openings.balance(self.handle)
  stats.soaked = core.soaking.total(self.handle)
  return stats
end

---The height of the highest point of the meshed fluid on a vertical; nil where there is none.
---@param place { x: number, y?: number }|number[]
---@return number?
function Pfem:surface_height(place)
  local handle = self:ready()
  if type(place) == "table" and #place == self.dimension - 1 then
    place = schema.value(place, { type = "list" }, "pfem:surface_height: the place")
    place = { x = place[1], y = place[2] }
  end
  place = gauge:check(place)
  if (place.y ~= nil) ~= (self.dimension == 3) then
    errors.raise("pfem:surface_height: in %dD a place is %s", self.dimension, place.y and "{ x }" or "{ x, y }")
  end
  return core.pfem.surface_height(handle, place.x, place.y or 0)
end

---The triangles or tetrahedra, and a point cell for each drop.
---@return lahar.Mesh
function Pfem:mesh()
  return core.pfem.mesh(self:ready())
end

---The walls, and the surfaces of the bodies, as they now stand.
---@return lahar.Mesh[]
function Pfem:walls()
  local meshes = {}
  if self.beds or #bodies.list(self.wall_list) > 0 then self:ready() end
  for i, wall in ipairs(self.wall_list) do
    meshes[i] = core.pfem.wall_mesh(self.handle, wall.index, wall.mesh)
  end
  return meshes
end

Pfem.fields, Pfem.field, Pfem.follow = materials.fields, materials.field, materials.follow

local pfem = {}

---@class lahar.PfemOptions
---@field spacing number
---@field local_spacing? fun(x: lahar.Vector): number
---@field name? string
---@field gravity? lahar.Vector
---@field alpha? number
---@field volume_correction? boolean

---@param options lahar.PfemOptions
---@return lahar.Pfem
function pfem.new(options)
  options = creation:check(options)
  local self = setmetatable({
    name = model.name("pfem", options.name), options = options, regions = {}, wall_list = {}, filled = false,
    started = false, materials = {}, frictions = {}, spacing = options.spacing,
  }, Pfem)
  if options.gravity then take_dimension(self, #options.gravity, "pfem.new", "gravity") end
  return self
end

return errors.namespace("lahar.pfem", pfem)
