-- The walls of a flow: their options, their interfaces, and the meshes that show them.
local Wall = require "lahar.wall"
local core = require "lahar.core"
local errors = require "lahar.errors"
local new_interface = require "lahar.interface"
local plane = require "lahar.plane"

local walls = {}

-- s: the time over which a wall's motion is differenced before any step is known.
local FIRST_SPAN = 1e-3
local MOST_TRAVEL = 1 -- cells in a step

---@class lahar.FlowWallOptions: lahar.CommonWallOptions
---@field slip? boolean
---@field two_sided? boolean

local accepted = Wall.define("flow", {
  call = "adds a wall that cuts the grid",
  mesh = "its lines in 2D, or its surfaces in 3D",
  normal = "points into the fluid",
}, {
  slip = { type = "boolean", default = false, help = "whether the fluid slides along it without shear" },
  two_sided = { type = "boolean", default = false,
    help = "whether there is fluid behind a plane, or beneath a mesh that could be the ground" },
})

-- A plane's cell, as large as the grid, so that its nodes move about as fast as the part that is wet.
local function fitted(cell, grid)
  local size = (core.array(grid.max) - core.array(grid.min)):max()
  return cell:transformed { scale = size, about = cell:points():row(1) }
end

---@param handle userdata
---@param list lahar.Wall[] gains the wall
---@param grid lahar.Grid
---@param options lahar.FlowWallOptions
function walls.add(handle, list, grid, options)
  local wall = setmetatable(accepted:check(options, grid.dimension), Wall)
  if accepted:one_of(wall, "mesh", "plane") == "plane" then
    wall.mesh, wall.is_plane = plane.mesh(wall.plane, "flow:add_wall"), not wall.two_sided
    wall.mesh = wall.two_sided and plane.patch(plane.through(wall.mesh:points()), {}, grid) or fitted(wall.mesh, grid)
  elseif wall.mesh:dimension() ~= grid.dimension then
    errors.raise("flow:add_wall: the mesh is in %dD, and the grid in %dD", wall.mesh:dimension(), grid.dimension)
  end
  wall.index = #list + 1
  wall.name = wall.name or "wall" .. wall.index
  Wall.check_name(list, wall.name, "flow:add_wall")
  local failure = core.flow.add_wall(handle, wall.mesh, wall, wall:state(0, FIRST_SPAN))
  if failure then errors.raise("flow:add_wall: %s", failure) end
  table.insert(list, wall)
end

---Gives the core the prescribed motions at the end of a step.
---@param handle userdata
---@param list lahar.Wall[]
---@param time number s
---@param dt number s
---@param grid lahar.Grid
---@return string? name of a wall that would go too far for one step
---@return number? travel m
function walls.drive(handle, list, time, dt, grid)
  for _, wall in ipairs(list) do
    if type(wall.motion) == "function" then
      local displacement, velocity = wall:state(time, -dt)
      local travel = (displacement - core.flow.wall_get(handle, wall.index, "displacement")):magnitudes():max()
      if travel > MOST_TRAVEL * grid.spacing then return wall.name, travel end
      core.flow.wall_set(handle, wall.index, "displacement", displacement, true)
      core.flow.wall_set(handle, wall.index, "velocity", velocity, true)
    end
  end
end

---@param flow lahar.Flow
---@param list lahar.Wall[]
---@param name string
---@return lahar.Interface
function walls.interface(flow, list, name)
  local wall = Wall.named(list, name, ("flow '%s'"):format(flow.name))
  local function get(quantity) return core.flow.wall_get(flow:ready(), wall.index, quantity) end
  local function set(quantity, values) core.flow.wall_set(flow:ready(), wall.index, quantity, values) end
  return new_interface(flow, name, wall:access(get, set, { "displacement", "velocity" }))
end

---The walls as they now stand. Planes are cut off at the grid's sides and at each other.
---@param handle userdata
---@param list lahar.Wall[]
---@param grid lahar.Grid
---@return lahar.Mesh[]
function walls.meshes(handle, list, grid)
  local meshes, planes, own = {}, {}, {}
  for side = 1, 2 * grid.dimension do planes[side] = plane.of_side(grid, side) end
  for i, wall in ipairs(list) do
    local moved = core.flow.wall_get(handle, i, "displacement")
    if wall.is_plane then
      own[i] = plane.through(wall.mesh:points() + moved)
      table.insert(planes, own[i])
    else
      meshes[i] = moved:norm() == 0 and wall.mesh or core.mesh_with_points(wall.mesh, wall.mesh:points() + moved)
    end
  end
  for i, each in pairs(own) do meshes[i] = plane.patch(each, planes, grid) end
  return meshes
end

return walls
