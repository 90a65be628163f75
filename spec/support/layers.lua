-- Small set-ups of pfem with several materials.
local basin = require "spec.support.basin"
local lahar = require "lahar"
local water = require "spec.support.water"

local layers = {}

function layers.fluid(density, viscosity)
  return lahar.material.newtonian { density = density, viscosity = viscosity or 1e-6 * density }
end

-- Each of `o` is { shape, material, velocity = }; each of `o.walls` a list of points, with options of add_wall.
function layers.new(o)
  local model = lahar.pfem.new { spacing = o.spacing, gravity = o.gravity or { 0, -water.g } }
  for _, region in ipairs(o) do model:add { shape = region[1], material = region[2], velocity = region.velocity } end
  for _, wall in ipairs(o.walls or {}) do
    model:add_wall {
      slip = wall.slip, motion = wall.motion, mesh = lahar.mesh.polyline { points = { table.unpack(wall) } },
    }
  end
  return model
end

-- Water to the height `o.seam`, and `upper` from there to 0.3 m, in a tank of 0.3 by 0.15 m.
function layers.in_space(upper, o)
  local model = lahar.pfem.new { spacing = o.spacing or 0.035, gravity = o.gravity or { 0, 0, -water.g } }
  model:add { shape = basin.box({ 0, 0, 0 }, { 0.3, 0.15, o.seam }), material = layers.fluid(1000) }
  model:add { shape = basin.box({ 0, 0, 0 }, { 0.3, 0.15, 0.3 }), material = upper }
  return model:add_wall { mesh = basin.shell({ 0, 0, 0 }, { 0.3, 0.15, 2 }), motion = o.motion }
end

-- The largest relative change of any material's volume, and of its mass.
function layers.drift(before, after)
  local volume, mass = 0, 0
  for i, first in ipairs(before.materials) do
    volume = math.max(volume, math.abs(after.materials[i].volume / first.volume - 1))
    mass = math.max(mass, math.abs(after.materials[i].mass / first.mass - 1))
  end
  return volume, mass
end

return layers
