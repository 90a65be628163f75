-- Filling shapes with points, and the stress that they start with.
local Mpm = require "lahar.mpm.class"
local additions = require "lahar.mpm.additions"
local core = require "lahar.core"
local errors = require "lahar.errors"
local material_points = require "lahar.material_points"
local schema = require "lahar.schema"

-- Points: adding so many leaves garbage half as large as they are, and stepping would never set off the collector.
local MANY = 20000

---@class lahar.MpmAddition
---@field shape lahar.Shape
---@field material lahar.Material
---@field per_cell? integer
---@field porosity? number
---@field grain_size? number
---@field velocity? lahar.Vector|fun(x: lahar.Vector): lahar.Vector
---@field above? lahar.Mesh

local adding = schema.define("mpm:add", "fills a shape with material points", {
  shape = { type = "lahar.Shape", help = "the region; what is behind a plane wall is left out" },
  material = { type = "lahar.Material", help = "any solid or fluid; a soil's density is its dry bulk density" },
  per_cell = material_points.per_cell,
  porosity = { type = "number", min = 0, below = 1, optional = true, help = "at the start; a mixture needs it" },
  grain_size = { type = "number", unit = "m", above = 0, optional = true, help = "diameter; a mixture needs it" },
  velocity = { type = "vector|function", unit = "m/s", optional = true, help = "at the start, or a function(x)" },
  above = { type = "lahar.Mesh", optional = true, help = "a terrain; what is under it is left out" },
})

local function check_addition(options, dimension)
  local part = adding:check(options, dimension)
  if part.material.family ~= "solid" and part.material.family ~= "fluid" then
    errors.raise("mpm:add: the material must be a solid or a fluid, not %s%s", part.material.law,
      part.material.family == "soil" and "; give its skeleton, with porosity and grain_size" or "")
  end
  for _, name in ipairs { "shape", "above" } do
    if part[name] and part[name]:dimension() ~= dimension then
      errors.raise("mpm:add: %s is in %dD, and the grid in %dD", name, part[name]:dimension(), dimension)
    end
  end
  part.across = material_points.across("mpm:add", part.per_cell, dimension)
  part.where = core.where():gsub(": $", "")
  return part
end

local function velocities(velocity, places, corner)
  local values = core.zeros(#places, #corner)
  for i = 1, velocity and #places or 0 do
    local value = velocity
    if type(velocity) == "function" then
      local x = places:row(i)
      for k = 1, #x do x[k] = x[k] + corner[k] end
      value = schema.value(velocity(x), { type = "vector" }, "mpm:add: what velocity gave", #corner)
    end
    values:set_row(i, value)
  end
  return values
end

-- Of a fluid whose bulk modulus is left to the model: that of a free fall to the grid's lowest corner (m/s).
local function highest_speed(self, part, places, velocity)
  if not part.material.may_soften then return 0 end
  local grid, square = self.background, 0
  for k, g in ipairs(self.gravity) do
    local fall = g < 0 and places:max(k) or grid.max[k] - grid.min[k] - places:min(k)
    square = square + 2 * math.abs(g) * fall + math.max(velocity:max(k), -velocity:min(k)) ^ 2
  end
  return math.sqrt(square)
end

local function add(self, part)
  local places, volumes = core.mpm.fill(self.handle, part.shape, part.across, part.above)
  local velocity = velocities(part.velocity, places, self.background.min)
  if part.material.family == "fluid" then part.speed = highest_speed(self, part, places, velocity) end
  local measure = core.mpm.add(self.handle, part, places, volumes, velocity)
  additions.note(self, part, measure)
  return #places
end

---Fills a shape with points, at any time. They take the next rows of every field.
---@param options lahar.MpmAddition
---@return lahar.Mpm self
function Mpm:add(options)
  if add(self, check_addition(options, self.dimension)) >= MANY then collectgarbage() end
  return self
end

local settling = schema.define("mpm:geostatic", "gives each point the stress of the weight above it", {
  k0 = { type = "number", min = 0, optional = true,
    help = "horizontal over vertical stress; by default Jaky's for a soil, else that of elasticity" },
})

-- Under level ground, Jaky's 1 - sin(phi) is inside a soil's yield surface; the elastic ratio need not be.
local function ratio_at_rest(material)
  if material.family == "fluid" then return 1 end
  if material.friction_angle then return 1 - math.sin(math.rad(material.friction_angle)) end
  if material.critical_slope then return 1 - 3 * material.critical_slope / (6 + material.critical_slope) end
  local law = core.solid_traits(material)
  return math.max(law.lambda / (law.lambda + 2 * law.mu), 0)
end

---Gives each point the stress of the weight above it, as under level ground. Call it after `add`.
---@param options? { k0?: number }
---@return lahar.Mpm self
function Mpm:geostatic(options)
  local k0, ratios = settling:check(options or {}).k0, {}
  if not self.additions[1] then errors.raise "mpm:geostatic: there are no points; call add first" end
  if self.gravity[self.dimension] >= 0 then errors.raise "mpm:geostatic needs gravity down the last axis" end
  for i, part in ipairs(self.additions) do ratios[i] = k0 or ratio_at_rest(part.material) end
  local failure = core.mpm.geostatic(self.handle, core.array(ratios), not k0)
  if failure then errors.raise("mpm:geostatic: %s%s", failure, k0 and "; try another k0, or none" or "") end
  self.is_geostatic, self.k0 = true, k0
  return self
end
