-- Cook's panel, in plane strain or as a slab of 3D cells held between two planes. Units are mm, N and MPa.
local lahar = require "lahar"

local cook = {
  linear = { load = 100, steps = 1, rise = 7.77,
    material = lahar.material.linear_elastic { density = 1, young = 250, poisson = 0.4999 } },
  plastic = { load = 5, steps = 10, rise = 7.03, material = lahar.material.von_mises { density = 1, young = 206.9,
    poisson = 0.29, yield_stress = 0.45, hardening = 0.12924, saturation_stress = 0.715, saturation_rate = 16.93 } },
}

-- The rise of the corner, and the model.
function cook.solve(test, element, cells, steps)
  local box = { min = { 0, 0 }, max = { 1, 1 }, cells = { cells, cells }, element = element }
  local slab = element:find "^hex" or element:find "^tet"
  if slab then box.min[3], box.max[3], box.cells[3] = 0, 1, 1 end
  local mesh = lahar.mesh.box(box):transformed {
    map = function(x) return { 48 * x[1], 44 * x[1] + (44 - 28 * x[1]) * x[2], x[3] } end }
  local panel = lahar.fem.new { mesh = mesh, material = test.material }
  panel:fix { on = "xmin" }
  if slab then panel:fix { on = "all", components = { "z" } } end
  panel:load { on = "xmax", traction = function(_, t) return { 0, t * test.load / 16, slab and 0 } end }
  steps = steps or test.steps
  panel:step(1 / steps, steps)
  return panel:sample("displacement", { 48, 60, slab and 0 })[2], panel
end

return cook
