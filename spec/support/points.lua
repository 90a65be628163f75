-- Short ways to make models of material points.
local errors = require "lahar.errors"
local lahar = require "lahar"

local points = {}

function points.box(min, max) return lahar.shape.box { min = min, max = max } end

local function with(defaults, changes)
  for key, value in pairs(changes or {}) do defaults[key] = value end
  return defaults
end

function points.elastic(changes, law)
  return lahar.material[law or "linear_elastic"](with({ density = 1000, young = 1e6, poisson = 0 }, changes))
end

function points.sand(changes, law)
  return lahar.material[law or "drucker_prager"](with({
    density = 1500, young = 1e6, poisson = 0.3, friction_angle = 30, dilation_angle = 0, cohesion = 0,
  }, changes))
end

-- A model on a grid from the origin to `max`.
function points.new(max, spacing, options)
  local grid = lahar.grid { min = { 0, 0, max[3] and 0 }, max = max, spacing = spacing }
  return lahar.mpm.new(with({ grid = grid }, options))
end

-- The largest size of a field's numbers.
function points.largest(model, name)
  local values, largest = model:field(name), 0
  for k = 1, values:columns() do largest = math.max(largest, values:max(k), -values:min(k)) end
  return largest
end

function points.mean_velocity(model)
  local stats = model:stats()
  return lahar.array(stats.momentum) / stats.mass
end

-- Keeps a call's warnings off the terminal, and gives them.
function points.warnings_of(call)
  local warn, warnings = errors.warn, {}
  local _ <close> = setmetatable({}, { __close = function() errors.warn = warn end })
  function errors.warn(format, ...) table.insert(warnings, format:format(...)) end
  call()
  return warnings
end

return points
