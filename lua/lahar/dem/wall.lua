-- The options of a wall, and its prescribed motion.
local core = require "lahar.core"
local errors = require "lahar.errors"
local plane = require "lahar.plane"
local schema = require "lahar.schema"

-- The part of a leg over which a motion is differenced for its velocity.
local DIFFERENCE = 1e-3
-- How many nodes show whether a cubic follows the motion, and at which parts of a leg: no period fits both.
local WITNESSES, TRIAL_PARTS = 12, { 0.381966, 0.707107 }
-- The cubic may miss by this part of the smallest radius, and of the way.
local TOLERANCE = 1e-4

---@class lahar.DemWallOptions
---@field name? string
---@field mesh? lahar.Mesh
---@field plane? { point: lahar.Vector, normal: lahar.Vector }
---@field material? lahar.Material
---@field rigid? boolean
---@field friction? number
---@field radius? number
---@field motion? lahar.Vector|fun(x: lahar.Vector, t: number): lahar.Vector

local accepted = schema.define("dem:add_wall", "adds a wall", {
  name = { type = "string", optional = true, help = "for interface(name); by default wall1, wall2 and so on" },
  mesh = { type = "lahar.Mesh", optional = true, help = "surfaces, lines and points, met from any side; or a solid" },
  plane = { type = "table", optional = true, help = "a flat wall without ends", options = {
    point = { type = "vector", unit = "m", help = "a point on it" },
    normal = { type = "vector", help = "points to the particles' side" },
  } },
  material = { type = "lahar.Material", optional = true, help = "hertz_mindlin; by default the model's" },
  rigid = { type = "boolean", default = false, help = "whether its modulus is infinite" },
  friction = { type = "number", min = 0, optional = true, help = "of its contacts, whatever the materials" },
  radius = { type = "number", unit = "m", min = 0, default = 0, help = "of a cable; half the thickness of a sheet" },
  motion = { type = "vector|function", unit = "m", optional = true, help = "its displacement, as function(x, t)" },
})

---@class lahar.DemWall: lahar.DemWallOptions
---@field index integer
---@field mesh lahar.Mesh
---@field private nodes lahar.Vector[] of a wall with a motion
---@field private witnesses lahar.Vector[]
local Wall = {}
Wall.__index = Wall

local function is_vector(value, dimension)
  if type(value) ~= "table" or #value ~= dimension then return false end
  for k = 1, dimension do
    if not (math.type(value[k]) and value[k] - value[k] == 0) then return false end
  end
  return true
end

local function displacement(self, nodes, time)
  local motion, dimension = self.motion, #nodes[1]
  local values = core.zeros(#nodes, dimension)
  for i, x in ipairs(nodes) do
    local value = motion
    if type(motion) == "function" then value = motion({ x[1], x[2], x[3] }, time) end
    if not is_vector(value, dimension) then
      schema.value(value, { type = "vector" }, ("the motion of the wall '%s' at t = %.9g s"):format(self.name, time),
        dimension)
    end
    values:set_row(i, value)
  end
  return values
end

local function state(self, nodes, time, span)
  local now, step = displacement(self, nodes, time), DIFFERENCE * span
  local near, far = displacement(self, nodes, time + step) - now, displacement(self, nodes, time + 2 * step) - now
  return now, (4 * near - far) / (2 * step)
end

---The displacement and velocity of each node at a time, by a second-order difference on one side of it.
---@param time number
---@param span number the length of time on that side (s): negative to look back
---@return lahar.Array displacement
---@return lahar.Array velocity
function Wall:state(time, span)
  return state(self, self.nodes, time, span)
end

---Whether the cubic between the ends of a leg follows the motion.
---@param time number at its start (s)
---@param length number s
---@param radius number of the smallest sphere (m)
---@return boolean
function Wall:is_smooth(time, length, radius)
  local from, first = state(self, self.witnesses, time, length)
  local to, last = state(self, self.witnesses, time + length, -length)
  local missed = to - from - (first + last) * (length / 2)
  for _, s in ipairs(TRIAL_PARTS) do
    local way = displacement(self, self.witnesses, time + s * length) - from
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
  return setmetatable(wall, Wall)
end
