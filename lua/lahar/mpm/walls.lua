-- Walls, and the forces that they and the sides of the grid bear.
local Mpm = require "lahar.mpm.class"
local Wall = require "lahar.wall"
local core = require "lahar.core"
local errors = require "lahar.errors"
local new_interface = require "lahar.interface"
local plane = require "lahar.plane"

-- In cells: about half of how far from a wall the points that press on it stay.
local CLEARANCE = 0.1

---@class lahar.MpmWall: lahar.Wall
---@field plane? { point: lahar.Vector, normal: lahar.Vector }

---@class lahar.MpmWallOptions: lahar.WallOptions
---@field radius? number

local accepted = Wall.define("mpm", {
  call = "adds a wall, along which nothing slips unless it is told to",
  mesh = "lines or surfaces, met from any side; or a solid",
  normal = "points to the material's side",
}, {
  slip = { type = "boolean", optional = true, help = "whether the material slides along it without friction" },
  friction = { type = "number", min = 0, optional = true, help = "Coulomb's coefficient" },
  radius = { type = "number", unit = "m", min = 0, default = 0, help = "of a cable; half the thickness of a sheet" },
})

local function check_wall(self, options)
  local wall = setmetatable(accepted:check(options, self.dimension), Wall)
  if accepted:one_of(wall, "mesh", "plane") == "plane" then wall.mesh = plane.mesh(wall.plane, accepted.name) end
  if wall.mesh:dimension() ~= self.dimension then
    errors.raise("mpm:add_wall: the mesh is in %dD, and the grid in %dD", wall.mesh:dimension(), self.dimension)
  end
  if wall.slip and (wall.friction or 0) > 0 then
    errors.raise "mpm:add_wall: slip = true means no friction; give friction alone"
  end
  if wall.plane and wall.radius > 0 then errors.raise "mpm:add_wall: a plane has no radius; move its point instead" end
  wall.friction, wall.index = wall.friction or wall.slip and 0 or nil, #self.wall_list + 1
  wall.name = wall.name or "wall" .. wall.index
  Wall.check_name(self.wall_list, wall.name, "mpm:add_wall")
  return wall
end

---Adds a wall, at any time. A plane that comes before the first step takes away the points behind it.
---@param options lahar.MpmWallOptions
---@return lahar.Mpm self
function Mpm:add_wall(options)
  local wall, handle = check_wall(self, options), self.handle
  core.mpm.add_wall(handle, wall.mesh, wall, wall.motion and wall:displacement(self:time()))
  table.insert(self.wall_list, wall)
  if type(wall.motion) == "function" then
    table.insert(self.drivers, function(_, to)
      core.mpm.wall_set(handle, wall.index, "displacement", wall:displacement(to), true)
    end)
  end
  return self
end

---A wall's nodes. The force is what the material exerts on them, as the mean over the last step (N).
---@param name string
---@return lahar.Interface
function Mpm:interface(name)
  local wall = Wall.named(self.wall_list, name, ("mpm '%s'"):format(self.name))
  local function get(quantity) return core.mpm.wall_get(self.handle, wall.index, quantity) end
  local function set(quantity, values) core.mpm.wall_set(self.handle, wall.index, quantity, values) end
  local access = wall:access(get, set, { "displacement", "velocity", "mobility" })
  local interface = new_interface(self, name, access)
  interface.clearance = CLEARANCE * self.background.spacing + wall.radius
  function interface.yielding_work() return core.mpm.wall_work(self.handle, wall.index) end
  return interface
end

---The force of a wall or a side of the grid on the material, as the mean over the last step.
---@param name string
---@return lahar.Vector force N
function Mpm:reaction(name)
  if Wall.find(self.wall_list, name) then return Wall.reaction(self, name) end
  local names = Wall.names(self.wall_list)
  for index, side in ipairs(self.background:sides()) do
    if side == name then return core.mpm.side_reaction(self.handle, index) end
    names[#names + 1] = side
  end
  errors.unknown(("mpm '%s'"):format(self.name), "wall or side", name, names)
end

---The walls as they now stand, with planes cut to the grid, and then the closed sides of the grid but its top.
---@return lahar.Mesh[]
function Mpm:walls()
  local grid, meshes, planes, cutters = self.background, {}, {}, {}
  for i, wall in ipairs(self.wall_list) do
    local nodes = wall.mesh:points() + core.mpm.wall_get(self.handle, i, "displacement")
    planes[i] = wall.plane and plane.through(nodes)
    meshes[i] = not wall.plane and core.mesh_with_points(wall.mesh, nodes)
    cutters[#cutters + 1] = planes[i]
  end
  for side = 1, 2 * self.dimension do
    cutters[#cutters + 1] = plane.of_side(grid, side)
    local is_shown = self.sides[side].kind ~= "open" and side < 2 * self.dimension
    if is_shown and (self.dimension == 2 or side == 5 and not self.wall_list[1]) then
      meshes[#meshes + 1] = false
      planes[#meshes] = cutters[#cutters]
    end
  end
  for i, own in pairs(planes) do meshes[i] = plane.patch(own, cutters, grid) end
  return meshes
end
