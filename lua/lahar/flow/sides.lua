-- The sides of a flow's grid, and the values that its inlets are given.
local core = require "lahar.core"
local errors = require "lahar.errors"
local schema = require "lahar.schema"

local sides = {}

---@alias lahar.FlowSide "stick"|"slip"|"open"|{ velocity: lahar.Vector|function, liquid_fraction?: number|function }

local VELOCITY = { type = "vector", unit = "m/s" }
local FRACTION = { type = "number", min = 0, max = 1 }

local SIDE = {
  type = "string|table", choices = { "stick", "slip", "open" }, optional = true,
  help = "stick (the default), slip, open, or { velocity = ... }",
  options = {
    velocity = { type = "vector|function", unit = "m/s", help = "of an inlet or a lid; may be a function(x, t)" },
    liquid_fraction = { type = "number|function", min = 0, max = 1, optional = true,
      help = "of what enters; 1 by default; may be a function(x, t)" },
  },
}

sides.option = { type = "table", default = {}, help = "what each side of the grid is", options = {
  xmin = SIDE, xmax = SIDE, ymin = SIDE, ymax = SIDE, zmin = SIDE, zmax = SIDE,
} }

---The kind of each side, in the core's order.
---@param options lahar.FlowOptions
---@return string[]
function sides.kinds(options)
  local boundary, kinds = options.boundary, {}
  if options.grid.dimension == 2 and (boundary.zmin or boundary.zmax) then
    errors.unknown("flow.new: a grid in 2D", "side", boundary.zmin and "zmin" or "zmax", options.grid:sides())
  end
  for i, name in ipairs(options.grid:sides()) do
    local side = boundary[name] or "stick"
    kinds[i] = type(side) == "table" and "inlet" or side
    if kinds[i] == "inlet" and side.liquid_fraction and not options.gas then
      errors.raise("flow.new: the liquid_fraction at %s needs a gas", name)
    end
  end
  return kinds
end

local function evaluate(inlet, key, option, time)
  local given, points = inlet[key], inlet.points
  local values = core.zeros(#points, option == VELOCITY and points:columns() or 1)
  local what = ("the %s at %s at t = %.9g s"):format(key, inlet.name, time)
  for i = 1, #points do
    local value = given
    if type(given) == "function" then
      value = schema.value(given(points:row(i), time), option, what, points:columns())
    end
    values:set_row(i, option == VELOCITY and value or { value })
  end
  return values
end

---@param handle userdata
---@param options lahar.FlowOptions
---@return fun(time: number): number give passes the inlets' values at a time to the core, and returns the highest speed
---of those that vary (m/s)
function sides.feeder(handle, options)
  local inlets = {}
  for index, name in ipairs(options.grid:sides()) do
    local side = options.boundary[name]
    if type(side) == "table" then
      table.insert(inlets, { index = index, name = name, points = core.flow.side_points(handle, index),
        velocity = side.velocity, liquid_fraction = side.liquid_fraction or 1 })
    end
  end
  return function(time)
    local speed = 0
    for _, inlet in ipairs(inlets) do
      if not inlet.is_settled then
        local velocity = evaluate(inlet, "velocity", VELOCITY, time)
        core.flow.set_side(handle, inlet.index, velocity, evaluate(inlet, "liquid_fraction", FRACTION, time))
        speed = math.max(speed, velocity:magnitudes():max())
        inlet.is_settled = type(inlet.velocity) ~= "function" and type(inlet.liquid_fraction) ~= "function"
      end
    end
    return speed
  end
end

return sides
