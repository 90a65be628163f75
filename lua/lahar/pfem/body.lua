-- Rigid bodies in a pfem model. Each is one more wall in its list, marked `is_body`.
local array = require "lahar.array"
local core = require "lahar.core"
local errors = require "lahar.errors"
local schema = require "lahar.schema"
local shape = require "lahar.shape"

---@class lahar.BodyOptions
---@field name? string
---@field shape? lahar.Shape
---@field mesh? lahar.Mesh
---@field density number
---@field rotation? lahar.Vector|number
---@field velocity? lahar.Vector
---@field spin? lahar.Vector|number
---@field friction? number
---@field slip? boolean

---@class lahar.BodyState
---@field mass number
---@field volume number
---@field position lahar.Vector of the centre of mass
---@field rotation lahar.Vector|number degrees
---@field velocity lahar.Vector
---@field spin lahar.Vector|number rad/s
---@field force lahar.Vector of the fluid and the contacts, as the mean over the last step
---@field torque lahar.Vector|number likewise, about the centre of mass
---@field contact_force lahar.Vector the contacts' part of the force
---@field kinetic_energy number

local accepted = schema.define("pfem:add_body", "adds a rigid body, which takes the place of any fluid there", {
  name = { type = "string", optional = true, help = "for body(name); by default body1, body2 and so on" },
  shape = { type = "lahar.Shape", optional = true, help = "the solid" },
  mesh = { type = "lahar.Mesh", optional = true, help = "fills or encloses the solid" },
  density = { type = "number", unit = "kg/m^3", above = 0, help = "the same throughout" },
  rotation = { type = "vector|number", unit = "degrees", optional = true,
    help = "turns it about its centre of mass: in 2D anticlockwise, in 3D about the vector by its length" },
  velocity = { type = "vector", unit = "m/s", optional = true, help = "of its centre of mass, at the start" },
  spin = { type = "vector|number", unit = "rad/s", optional = true, help = "in 2D a number, anticlockwise" },
  friction = { type = "number", min = 0, optional = true, help = "Coulomb's coefficient, against walls and bodies" },
  slip = { type = "boolean", default = false, help = "whether the fluid slides along it without shear" },
})

local bodies = {}

local function axial(options, key, dimension)
  local value = options[key]
  if value and (type(value) == "number") ~= (dimension == 2) then
    errors.raise("pfem:add_body: in %dD, '%s' is a %s", dimension, key, dimension == 2 and "number" or "vector")
  end
  return type(value) == "table" and value or { 0, 0, value or 0 }
end

local function turned(surface, centre, rotation)
  local angle = array(rotation):norm()
  if angle == 0 then return surface end
  local rotate = #centre == 2 and { angle = rotation[3] } or { angle = angle, axis = rotation }
  return surface:transformed { rotate = rotate, about = centre }
end

local function refuse(call, body, other, place)
  local text = {}
  for k, x in ipairs(place) do text[k] = ("%.10g"):format(x) end
  errors.raise("%s: the body '%s' and the %s '%s' overlap near (%s) m; they may only touch", call, body.name,
    other.is_body and "body" or "wall", other.name, table.concat(text, ", "))
end

-- Two bodies with one surface do not enter each other, so their centres are tried too.
local function check_pair(call, body, other, other_mesh, spacing)
  local place = core.pfem_body.enters(other_mesh, body.solid, spacing)
  if other.is_body then
    place = place or core.pfem_body.enters(body.first_mesh, other.solid, spacing)
      or body.solid:contains(other.centre) and other.solid:contains(other.centre) and other.centre
  end
  if place then refuse(call, body, other, place) end
end

---Checks the options of a body, and finds its surface.
---@param options lahar.BodyOptions
---@param walls table[] the model's walls and bodies so far
---@param spacing number
---@param dimension? integer if it is known
---@return table body
function bodies.new(options, walls, spacing, dimension)
  local body = accepted:check(options)
  local solid = accepted:one_of(body, "shape", "mesh") == "mesh" and shape.solid { mesh = body.mesh } or body.shape
  if dimension and dimension ~= solid:dimension() then
    errors.raise("pfem:add_body: the body is in %dD, and the model is in %dD", solid:dimension(), dimension)
  end
  dimension = solid:dimension()
  body.rotation, body.spin = axial(body, "rotation", dimension), axial(body, "spin", dimension)
  accepted:check(options, dimension)
  local surface, centre = core.pfem_body.surface(solid, spacing)
  if not surface then errors.raise("pfem:add_body: %s", centre) end
  local count = 1
  for _, wall in ipairs(walls) do count = count + (wall.is_body and 1 or 0) end
  body.name, body.index, body.is_body = body.name or "body" .. count, #walls + 1, true
  body.mesh, body.centre, body.first_mesh = surface, centre, turned(surface, centre, body.rotation)
  body.solid = shape.solid { mesh = body.first_mesh }
  return body
end

---Gives the core's model a new body, unless it overlaps a wall or another body.
---@param handle userdata
---@param body table
---@param walls table[]
---@param spacing number
function bodies.add(handle, body, walls, spacing)
  for _, other in ipairs(walls) do
    local mesh = other.first_mesh or core.pfem.wall_mesh(handle, other.index, other.mesh)
    check_pair("pfem:add_body", body, other, mesh, spacing)
  end
  local velocity, turn = body.velocity or { 0, 0 }, array(body.rotation) * math.rad(1)
  core.pfem_body.add(handle, body.mesh, {
    density = body.density, slip = body.slip, turn = turn:totable(), spin = body.spin,
    velocity = { velocity[1], velocity[2], velocity[3] or 0 },
  })
  if body.friction then core.pfem_body.set_friction(handle, body.index, body.friction) end
end

local function first_mesh_of(wall)
  if not wall.motion then return wall.mesh end
  local points, row = wall.mesh:points() + wall:displacement(0), 0
  return wall.mesh:transformed { map = function()
    row = row + 1
    return points:row(row)
  end }
end

---Raises if a new wall passes through a body.
---@param wall lahar.Wall
---@param walls table[]
---@param spacing number
function bodies.check_wall(wall, walls, spacing)
  local mesh
  for _, body in ipairs(walls) do
    if body.is_body then
      mesh = mesh or first_mesh_of(wall)
      check_pair("pfem:add_wall", body, wall, mesh, spacing)
    end
  end
end

---Copies of the regions, less the bodies as they now stand.
---@param handle userdata
---@param regions table[]
---@param walls table[]
---@return table[]
function bodies.cut_from(handle, regions, walls)
  local solids
  for _, body in ipairs(walls) do
    local solid = body.is_body and shape.solid { mesh = core.pfem.wall_mesh(handle, body.index, body.mesh) }
    if solid then solids = solids and solids + solid or solid end
  end
  if not solids then return regions end
  local rest = {}
  for i, region in ipairs(regions) do
    rest[i] = {}
    for key, value in pairs(region) do rest[i][key] = value end
    rest[i].shape = region.shape - solids
  end
  return rest
end

---The names of the bodies, in the order in which they were added, and each by its name.
---@param walls table[]
---@return string[]
---@return table<string, table>
function bodies.list(walls)
  local names, named = {}, {}
  for _, wall in ipairs(walls) do
    if wall.is_body then names[#names + 1], named[wall.name] = wall.name, wall end
  end
  return names, named
end

return bodies
