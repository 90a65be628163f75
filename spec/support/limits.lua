-- Limit loads of a perfectly plastic solid in plane strain. It is so stiff that its shape hardly changes before them.
local lahar = require "lahar"

local limits = { shear_strength = 1e6 }
limits.material = lahar.material.von_mises { density = 1000, young = 1e11, poisson = 0.3,
  yield_stress = math.sqrt(3) * limits.shear_strength }
limits.burst = 2 * limits.shear_strength * math.log(2)

local function sheet(element, cells, material, map)
  local box = { min = { 0, 0 }, max = { 1, 1 }, cells = cells, element = element }
  local slab = element:find "^hex" or element:find "^tet"
  if slab then box.min[3], box.max[3], box.cells[3] = 0, 0.1, 1 end
  local mesh = lahar.mesh.box(box):transformed { map = function(x)
    x[1], x[2] = map(x[1], x[2])
    return x
  end }
  local model = lahar.fem.new { mesh = mesh, material = material or limits.material }
  if slab then model:fix { on = "all", components = { "z" } } end
  return model, mesh
end

-- A quarter of a tube with radii of 1 and 2 m.
function limits.quarter_tube(element, cells, material)
  local tube = sheet(element, { cells, cells }, material, function(r, turn)
    return (1 + r) * math.cos(turn * math.pi / 2), (1 + r) * math.sin(turn * math.pi / 2)
  end)
  tube:fix { on = "ymin", components = { "y" } }
  tube:fix { on = "ymax", components = { "x" } }
  return tube
end

-- The pressure inside it is the time, times the one that should burst it.
function limits.tube(element, cells, material, burst)
  local tube = limits.quarter_tube(element, cells, material)
  tube:load { on = "xmin", pressure = function(_, t) return t * (burst or limits.burst) end }
  return tube
end

-- Half of a smooth punch 2 m wide, pushed into a block. Gives its settlements and mean pressures, in shear strengths.
-- A `soil` is { material, width, settlement }: it fails in a wider zone, and later.
function limits.punch(element, cells, steps, soil)
  local width, depth = soil and soil.width or 5, soil and soil.settlement or 5e-4
  local function graded(s) return s * math.abs(s) end -- finest at the punch's edge
  local block, mesh = sheet(element, { 3 * cells, 2 * cells }, soil and soil.material, function(x, y)
    return 1 + graded(3 * x - 1) * (3 * x > 1 and (width - 1) / 4 or 1), 3 * graded(y - 1)
  end)
  mesh:define("punch", { within = "ymax", where = function(x) return x[1] < 1 + 1e-9 end })
  block:fix { on = "xmin", components = { "x" } }
  block:fix { on = "xmax" }
  block:fix { on = "ymin" }
  block:fix { on = "punch", components = { "y" }, value = function(_, t) return -depth * t end }
  local settlement, pressure = { 0 }, { 0 }
  for i = 1, steps do
    block:step(1 / steps)
    settlement[i + 1] = depth * i / steps
    pressure[i + 1] = -block:reaction "punch"[2] / (limits.shear_strength * mesh:group "punch":stats().measure)
  end
  return settlement, pressure
end

return limits
