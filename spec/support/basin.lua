-- Fluid and walls in 3D, for specs.
local lahar = require "lahar"

local basin = { g = 9.81 }

function basin.box(min, max) return lahar.shape.box { min = min, max = max } end

function basin.shell(min, max) return lahar.mesh.box { min = min, max = max, cells = { 1, 1, 1 } }:group "boundary" end

-- A wall across x, of two triangles.
function basin.sheet(x, min, max)
  return lahar.mesh.box { min = { x, min[1], min[2] }, max = { x, max[1], max[2] }, cells = { 0, 1, 1 },
    element = "tri3" }
end

-- The options are `spacing`, `shape` and `walls`, a list of add_wall's; and perhaps gravity, viscosity and velocity.
function basin.new(options)
  local model = lahar.pfem.new { spacing = options.spacing, gravity = options.gravity or { 0, 0, -basin.g } }
  local material = lahar.material.newtonian { density = 1000, viscosity = options.viscosity or 1e-3 }
  model:add { shape = options.shape, material = material, velocity = options.velocity }
  for _, wall in ipairs(options.walls or {}) do model:add_wall(wall) end
  return model
end

function basin.fastest(model)
  local fastest = 0
  for _, v in ipairs(model:field "velocity":totable()) do fastest = math.max(fastest,
    v[1] ^ 2 + v[2] ^ 2 + v[3] ^ 2) end
  return math.sqrt(fastest)
end

return basin
