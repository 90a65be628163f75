-- Adding points that come with their state.
local Mpm = require "lahar.mpm.class"
local additions = require "lahar.mpm.additions"
local core = require "lahar.core"
local errors = require "lahar.errors"
local material_points = require "lahar.material_points"
local schema = require "lahar.schema"

---Points of one material. Each array has a row for each.
---@class lahar.MaterialPoints
---@field material lahar.Material
---@field position lahar.Array m
---@field volume lahar.Array m^3
---@field mass? lahar.Array kg, with the water
---@field velocity? lahar.Array m/s
---@field stress? lahar.Array Pa
---@field history? lahar.Array
---@field porosity? lahar.Array
---@field water_mass? lahar.Array kg
---@field pore_pressure? lahar.Array Pa
---@field suction? lahar.Array Pa
---@field saturation? lahar.Array
---@field pressure_gradient? lahar.Array Pa/m
---@field grain_size? number m
---@field per_cell? integer
---@field shape? lahar.Shape|fun(): lahar.Shape

local function column(unit, help)
  return { type = "lahar.Array", unit = unit, help = help, optional = true }
end

local accepted = schema.define("mpm:add_points", "adds given points with their state; each array has a row a point", {
  material = { type = "lahar.Material", help = "any solid law" },
  position = { type = "lahar.Array", unit = "m", help = "inside the grid" },
  volume = { type = "lahar.Array", unit = "m^3", help = "as it now is, with the pores" },
  mass = column("kg", "with the water; by default the law's density times the volume, and the water"),
  velocity = column("m/s", "zero by default"),
  stress = column("Pa", "effective, as xx yy zz xy yz xz; what the law cannot carry is shed"),
  history = column(nil, "what the law remembers, as material_points gives it; by default that of new material"),
  porosity = column(nil, "a mixture needs it, and so does pore water"),
  water_mass = column("kg", "in the pores"),
  pore_pressure = column("Pa", "Bishop's; it is negative under suction"),
  suction = column("Pa", "for a law that feels it"),
  saturation = column(nil, "of the pores"),
  pressure_gradient = column("Pa/m", "under standing water: a positive pore pressure then acts as this body force"),
  grain_size = { type = "number", unit = "m", above = 0, optional = true, help = "diameter; a mixture needs it" },
  per_cell = material_points.per_cell,
  shape = { type = "lahar.Shape|function", optional = true,
    help = "what the points fill, or a function that gives it; only `load` needs it" },
})

local OF_WATER = {
  { name = "pore_pressure", unit = "Pa" }, { name = "suction", unit = "Pa" }, { name = "saturation", unit = "1" },
  { name = "water_mass" },
}

local function check_set(self, given)
  local set = accepted:check(given, self.dimension)
  if set.material.family ~= "solid" then
    errors.raise("mpm:add_points: the material must be a solid law, not %s%s", set.material.law,
      set.material.family == "soil" and "; give its skeleton" or "")
  end
  for _, field in ipairs(OF_WATER) do set.is_wet = set.is_wet or set[field.name] ~= nil end
  if set.is_wet and not set.porosity then errors.raise "mpm:add_points: pore water needs a porosity" end
  if set.pressure_gradient and not set.pore_pressure then
    errors.raise "mpm:add_points: a pressure_gradient needs a pore_pressure"
  end
  if not set.mass then
    set.mass = set.material.density * set.volume
    if set.water_mass and #set.water_mass == #set.mass then set.mass = set.mass + set.water_mass end
  end
  set.across = material_points.across("mpm:add_points", set.per_cell, self.dimension)
  return set
end

-- The arrays are not kept.
local function note(self, set, measure)
  additions.note(self, {
    material = set.material, shape = set.shape, porosity = set.porosity and set.porosity:min(),
    grain_size = set.grain_size, call = "add_points or handover", where = core.where():gsub(": $", ""),
  }, measure)
  for _, field in ipairs(set.is_wet and OF_WATER or {}) do
    additions.show(self, { name = field.name, unit = field.unit or self:field_info("mass").unit, quantity = "measure" })
  end
  self.has_pore_water = self.has_pore_water or set.is_wet
end

---Adds one or more sets of points, at any time. If any is refused, none is added.
---@param ... lahar.MaterialPoints
---@return lahar.Mpm self
function Mpm:add_points(...)
  local sets = {}
  for i = 1, math.max(select("#", ...), 1) do sets[i] = check_set(self, (select(i, ...))) end
  local failure, measures = core.material_points.add(self.handle, sets)
  self:report(failure)
  for i, set in ipairs(sets) do note(self, set, measures[i]) end
  self.is_geostatic = false -- or a mixture would replace the given stress
  return self
end
