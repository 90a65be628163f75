local lahar = require "lahar"

-- Oil on water, each 0.15 m deep, in a tank that is shaken along x. Gives the volumes' change (%) at each step.
local function slosh(dimension, spacing)
  local function point(x, y, up) return dimension == 2 and { x, up } or { x, y, up } end
  local model = lahar.pfem.new { spacing = spacing, gravity = point(0, 0, -9.81) }
  for i, density in ipairs { 1000, 800 } do
    model:add {
      shape = lahar.shape.box { min = point(0, 0, 0), max = point(0.3, 0.15, 0.15 * i) },
      material = lahar.material.newtonian { density = density, viscosity = 1e-3 },
    }
  end
  model:add_wall {
    mesh = lahar.mesh.box { min = point(0, 0, 0), max = point(0.3, 0.15, 2), cells = point(1, 1, 1) }:group "boundary",
    motion = function(_, t) return point(0.02 * (1 - math.cos(9 * t)), 0, 0) end,
  }
  local first, series = model:stats().materials, { x = {}, y = {}, label = dimension .. "D" }
  repeat
    model:step(0.005)
    local stats, change = model:stats(), 0
    for i = 1, 2 do change = math.max(change, 100 * math.abs(stats.materials[i].volume / first[i].volume - 1)) end
    table.insert(series.x, stats.remeshes)
    table.insert(series.y, change)
  until stats.remeshes >= 200
  return series
end

return {
  title = "Two layered fluids, sloshed",
  setup = "Oil on water, in a tank 0.3 m long that is shaken near resonance, through 200 remeshes: in 2D at a spacing "
    .. "of 10 mm, and in 3D at 35 mm.",
  source = "the volumes at the start.",
  run = function(validation)
    local series = { slosh(2, 0.01), slosh(3, 0.035) }
    for _, run in ipairs(series) do
      local name = "largest change of either volume at any step, in " .. run.label
      validation.check { name = name, value = lahar.array(run.y):max(), max = 1, unit = "%" }
    end
    validation.plot { series = series, x = { label = "remeshes" }, y = { label = "change of volume", unit = "%" } }
  end,
}
