-- The free liquid of a flow, in a form that another solver can take.
local core = require "lahar.core"
local errors = require "lahar.errors"
local schema = require "lahar.schema"
local shape = require "lahar.shape"

local LEAST_RISE, MOST_RISE = 0.003, 0.5 -- cells: of a surface that is moved to hold the right volume

local accepted = schema.define("flow:liquid", "the free liquid as it now stands: its shape, velocity and totals", {
  within = { type = "lahar.Shape", optional = true, help = "takes only what lies in this region" },
  walls = { type = "list", of = { type = "lahar.Mesh" }, optional = true,
    help = "on which the shape ends; by default the flow's own" },
  least = { type = "number", unit = "m^3", min = 0, default = 0, help = "a body of less volume is a drop" },
})

---@class lahar.Liquid
---@field shape lahar.Shape
---@field refit fun(volume: number): lahar.Shape? the shape with that much more in it (m^3); nil if that is too little
---@field material lahar.Material
---@field velocity fun(points: lahar.Array): lahar.Array
---@field mass number kg
---@field momentum lahar.Vector kg m/s
---@field kinetic_energy number J
---@field lost table<string, number> the mass that is left out, of "outside", "pores" and "drops" (kg)

local function check_dimension(what, part, grid)
  if part and part:dimension() ~= grid.dimension then
    errors.raise("flow:liquid: %s is in %dD, and the grid in %dD", what, part:dimension(), grid.dimension)
  end
end

-- The shape with its surface `rise` cells higher, each cell's liquid, what stays behind, and the surface's area.
local function survey(flow, fields, options, rise)
  local grid = flow:grid()
  local region, weights, remnants, area = core.flow.survey_liquid(grid, fields, options.walls, options.least, rise,
    options.within)
  if not region then errors.raise("flow '%s': %s", flow.name, weights) end
  region = region * shape.box { min = grid.min, max = grid.max }
  return options.within and region * options.within or region, weights, remnants, area
end

---@param flow lahar.Flow
---@param options? { within?: lahar.Shape, walls?: lahar.Mesh[], least?: number }
---@return lahar.Liquid
return function(flow, options)
  options = accepted:check(options or {})
  options.walls = options.walls or flow:walls()
  local grid, fields, stats, material = flow:grid(), {}, flow:stats(), flow.options.liquid
  check_dimension("the region", options.within, grid)
  for _, wall in ipairs(options.walls) do check_dimension("a wall", wall, grid) end
  for _, name in ipairs { "liquid_fraction", "velocity", "porosity", "porous_fraction", "wall_fraction" } do
    fields[name] = flow:field(name)
  end
  local region, weights, remnants, area = survey(flow, fields, options, 0)
  local function refit(volume)
    local rise = area > 0 and volume / area / grid.spacings[grid.dimension] or 0
    if math.abs(rise) < LEAST_RISE then return nil end
    return (survey(flow, fields, options, math.max(-MOST_RISE, math.min(rise, MOST_RISE))))
  end
  local liquid = {
    shape = region, refit = refit, material = material, lost = {},
    velocity = function(points) return core.flow.interpolate(grid, weights, fields.velocity, points) end,
    mass = stats.mass, momentum = stats.momentum, kinetic_energy = stats.kinetic_energy,
  }
  for _, name in ipairs(errors.sorted_keys(remnants)) do
    local remnant, density = remnants[name], material.density
    liquid.lost[name] = density * remnant.volume
    liquid.mass = liquid.mass - liquid.lost[name]
    liquid.kinetic_energy = math.max(0, liquid.kinetic_energy - density * remnant.kinetic_energy)
    for k, part in ipairs(remnant.momentum) do liquid.momentum[k] = liquid.momentum[k] - density * part end
  end
  return liquid
end
