-- Slopes on a mesh, and the material points that take them over. In 3D they are 2 m wide.
local lahar = require "lahar"

local slopes = {}

-- A vector with `height` along the last axis.
local function at(dimension, x, y, height)
  return dimension == 3 and { x, y, height } or { x, height }
end
slopes.at = at

function slopes.law(changes)
  local options = {
    density = 1600, young = 2e7, poisson = 0.3, friction_angle = 35, dilation_angle = 0, cohesion = 2e3,
  }
  for name, value in pairs(changes or {}) do options[name] = value end
  return lahar.material.mohr_coulomb(options)
end

function slopes.soil(law, conductivity)
  return lahar.material.soil { skeleton = law or slopes.law(), porosity = 0.4, conductivity = conductivity or 1e-5,
    grain_size = 2e-4, retention = lahar.material.van_genuchten { alpha = 5e-5, n = 2 } }
end

-- 12 m long. The ground falls from 4.1 m at x = 3 to 1.6 m at x = 9.
function slopes.mesh(dimension, element, fineness)
  fineness = fineness or 1
  local box = lahar.mesh.box { min = at(dimension, 0, 0, 0), max = at(dimension, 12, 2, 1), element = element,
    cells = at(dimension, 12 * fineness, fineness, 4 * fineness) }
  return box:transformed { map = function(x)
    x[dimension] = x[dimension] * math.max(1.6, math.min(4.1, 4.1 - (x[1] - 3) * 2.5 / 6))
    return x
  end }
end

-- Fixes the base, and puts the upright sides on rollers, but for the one that is `free`.
function slopes.support(model, dimension, free)
  model:fix { on = dimension == 3 and "zmin" or "ymin" }
  for _, side in ipairs { "xmin", "xmax", dimension == 3 and "ymin" or nil, dimension == 3 and "ymax" or nil } do
    if side ~= free then model:fix { on = side, components = { side:sub(1, 1) } } end
  end
  return model
end

-- `options` may change those of porous.new.
function slopes.porous(dimension, options, free)
  options.mesh, options.material = options.mesh or slopes.mesh(dimension), options.material or slopes.soil()
  options.gravity = at(dimension, 0, 0, -9.81)
  return slopes.support(lahar.porous.new(options), dimension, free)
end

function slopes.fem(dimension, material, mesh)
  local model = lahar.fem.new { mesh = mesh or slopes.mesh(dimension, dimension == 3 and "hex20" or "quad8"),
    material = material, analysis = "static", gravity = at(dimension, 0, 0, -9.81) }
  return slopes.support(model, dimension)
end

-- An empty model with the same supports.
function slopes.receiver(dimension, spacing, transfer)
  local boundary = { xmin = "symmetry", xmax = "symmetry", ymin = "stick" }
  if dimension == 3 then boundary.ymin, boundary.ymax, boundary.zmin = "symmetry", "symmetry", "stick" end
  return lahar.mpm.new { name = "slide", gravity = at(dimension, 0, 0, -9.81), boundary = boundary,
    transfer = transfer,
    grid = lahar.grid { min = at(dimension, 0, 0, 0), max = at(dimension, 12, 2, 6), spacing = spacing } }
end

-- A vertical cut in sand, 2 m high and 4 m long, under a uniform suction (Pa).
function slopes.cut(dimension, suction)
  local mesh = lahar.mesh.box { min = at(dimension, 0, 0, 0), max = at(dimension, 4.1, 2, 2),
    cells = at(dimension, 8, 1, 4) }
  local cut = slopes.porous(dimension, { mesh = mesh, material = slopes.soil(slopes.law { cohesion = 0 }) }, "xmax")
  cut:set_field("water_pressure", 0 * cut:field "water_pressure" - suction)
  return cut
end

-- The points in a flow, with water up to `level`.
function slopes.mixture(points, level)
  local grid, dimension = points:grid(), points.dimension
  local water = lahar.flow.new { name = "lake", grid = grid, gravity = points.gravity,
    liquid = lahar.material.newtonian { density = 1000, viscosity = 1e-3 },
    fill = lahar.shape.box { min = at(dimension, -1, -1, -1), max = at(dimension, 13, 3, level) },
    boundary = { [dimension == 3 and "zmax" or "ymax"] = "open" } }
  return lahar.coupling.mixture { grains = points, fluid = water }
end

-- The furthest that any point gets from its place while `model` runs for so long, in cells.
function slopes.drift(points, seconds, model)
  local most = 0
  for _ = 1, 20 do
    (model or points):step(seconds / 20)
    most = math.max(most, points:field "displacement":magnitudes():max())
  end
  return most / points:grid().spacing
end

return slopes
