-- The options of a wall, and its prescribed motion.
local Wall = require "lahar.wall"
local errors = require "lahar.errors"
local plane = require "lahar.plane"

-- How many nodes show whether a cubic follows the motion, and at which parts of a leg: no period fits both.
local WITNESSES, TRIAL_PARTS = 12, { 0.381966, 0.707107 }
-- The cubic may miss by this part of the smallest radius, and of the way.
local TOLERANCE = 1e-4

---@class lahar.DemWallOptions: lahar.CommonWallOptions
---@field material? lahar.Material
---@field rigid? boolean
---@field friction? number
---@field radius? number

local accepted = Wall.define("dem", {
  call = "adds a wall",
  mesh = "surfaces, lines and points, met from any side; or a solid",
  normal = "points to the particles' side",
}, {
  material = { type = "lahar.Material", optional = true, help = "hertz_mindlin; by default the model's" },
  rigid = { type = "boolean", default = false, help = "whether its modulus is infinite" },
  friction = { type = "number", min = 0, optional = true, help = "of its contacts, whatever the materials" },
  radius = { type = "number", unit = "m", min = 0, default = 0, help = "of a cable; half the thickness of a sheet" },
})

---@class lahar.DemWall: lahar.Wall, lahar.DemWallOptions
---@field index integer
---@field mesh lahar.Mesh
---@field private witnesses lahar.Vector[]
local DemWall = setmetatable({}, Wall)
DemWall.__index = DemWall

---Whether the cubic between the ends of a leg follows the motion.
---@param time number at its start (s)
---@param length number s
---@param radius number of the smallest sphere (m)
---@return boolean
function DemWall:is_smooth(time, length, radius)
  local from, first = self:state(time, length, self.witnesses)
  local to, last = self:state(time + length, -length, self.witnesses)
  local missed = to - from - (first + last) * (length / 2)
  for _, s in ipairs(TRIAL_PARTS) do
    local way = self:displacement(time + s * length, self.witnesses) - from
    local cubic = first * (length * s * (1 - s / 2)) + last * (length * s * s / 2) + missed * (s * s * (3 - 2 * s))
    local allowed = TOLERANCE * math.min(radius, 10 * way:magnitudes():max()) + 1e-12 * (radius + from:norm())
    if (cubic - way):magnitudes():max() > allowed then return false end
  end
  return true
end

---@param options lahar.DemWallOptions
---@param index integer
---@param dimension integer
---@return lahar.DemWall
return function(options, index, dimension)
  local wall = accepted:check(options, dimension)
  if accepted:one_of(wall, "mesh", "plane") == "plane" then wall.mesh = plane.mesh(wall.plane, accepted.name) end
  if wall.mesh:dimension() ~= dimension then
    errors.raise("dem:add_wall: the mesh is in %dD, and the model in %dD", wall.mesh:dimension(), dimension)
  end
  wall.name, wall.index = wall.name or "wall" .. index, index
  if wall.motion then
    wall.nodes, wall.witnesses = wall.mesh:points():totable(), {}
    local count = math.min(WITNESSES, #wall.nodes)
    for k = 1, count do wall.witnesses[k] = wall.nodes[1 + (k - 1) * (#wall.nodes - 1) // math.max(count - 1, 1)] end
  end
  return setmetatable(wall, DemWall)
end
