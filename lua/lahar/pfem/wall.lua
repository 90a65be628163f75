-- The options of a wall, and its mesh.
local Wall = require "lahar.wall"
local array = require "lahar.array"
local errors = require "lahar.errors"
local mesh = require "lahar.mesh"

-- In spacings: how far a plane reaches on either side of its point.
local PLANE_REACH = 1e5

---@class lahar.WallOptions: lahar.CommonWallOptions
---@field slip? boolean
---@field friction? number

local accepted = Wall.define("pfem", {
  call = "adds a wall without thickness, which may be wet on either side",
  mesh = "its lines in 2D, or its surfaces in 3D",
  normal = "a direction across it",
}, {
  slip = { type = "boolean", default = false, help = "whether the fluid slides along it without shear" },
  friction = { type = "number", min = 0, optional = true, help = "Coulomb's coefficient, against bodies and solids" },
})

local function cross(a, b)
  return { a[2] * b[3] - a[3] * b[2], a[3] * b[1] - a[1] * b[3], a[1] * b[2] - a[2] * b[1] }
end

local function plane_mesh(plane, spacing)
  local point, normal = array { plane.point }, plane.normal
  local function reach(way) return array { way } * (PLANE_REACH * spacing / array(way):norm()) end
  if array(normal):norm() == 0 then errors.raise "pfem:add_wall: the plane's normal may not be zero" end
  if #normal == 2 then
    local along = reach { normal[2], -normal[1] }
    return mesh.polyline { points = { (point - along):row(1), (point + along):row(1) } }
  end
  local first = cross(normal, math.abs(normal[1]) < math.abs(normal[2]) and { 1, 0, 0 } or { 0, 1, 0 })
  local a, b = reach(first), reach(cross(normal, first))
  local corners = { (point - a - b):row(1), (point + a - b):row(1), (point + a + b):row(1), (point - a + b):row(1) }
  return mesh.new { points = corners, element = "quad4", cells = { { 1, 2, 3, 4 } } }
end

---@param options lahar.WallOptions
---@param index integer
---@param spacing number
---@param dimension? integer if it is known
---@return lahar.Wall
return function(options, index, spacing, dimension)
  local wall = accepted:check(options)
  wall = accepted:check(options, dimension or wall.plane and #wall.plane.point or wall.mesh and wall.mesh:dimension())
  if accepted:one_of(wall, "mesh", "plane") == "plane" then wall.mesh = plane_mesh(wall.plane, spacing) end
  wall.index = index
  return setmetatable(wall, Wall)
end
