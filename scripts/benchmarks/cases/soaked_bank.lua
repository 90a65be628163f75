-- A river rises a little beside a bank of soil at finite strain, with three phases in 2D and two in 3D.
local lahar = require "lahar"
local p = lahar.parameters { dimension = 2, cells = 50, solver = "auto", stop = 600 }
local solid, n = p.dimension == 3, p.cells

local bank = lahar.porous.new {
  mesh = lahar.mesh.box(solid and { min = { 0, 0, 0 }, max = { 20, 20, 10 }, cells = { 2 * n, 2 * n, n } }
    or { min = { 0, 0 }, max = { 20, 10 }, cells = { 2 * n, n } }),
  material = lahar.material.soil {
    skeleton = lahar.material.neo_hookean { density = 1600, young = 2e7, poisson = 0.3 },
    porosity = 0.4, conductivity = 1e-5, kozeny_carman = true,
    retention = lahar.material.van_genuchten { alpha = 5e-5, n = 2 },
  },
  phases = solid and "richards" or "three_phase", gravity = solid and { 0, 0, -9.81 } or { 0, -9.81 }, water_table = 5,
  solver = p.solver, tolerance = 0.01,
}
bank:fix { on = solid and "zmin" or "ymin" }
bank:water_level { on = "xmin", level = function(_, t) return 5 + t / 3600 end }
bank:seepage_face { on = solid and "zmax" or "ymax" }
lahar.run { model = bank, stop = p.stop, dt = 200, out = false }

-- A whole iteration assembles, scales, factors, substitutes and corrects once each.
local summary, parts = bank:effort(), { "tangent", "scale", "substitute", "correct" }
local phases = require "lahar.core".phases()
local function each(name)
  local phase = phases["porous: " .. name]
  return phase and phase.seconds / phase.calls or 0
end
summary.factorisation = each(p.solver == "direct" and "factor with pivoting" or "factor")
summary.iteration = summary.factorisation
for _, name in ipairs(parts) do summary.iteration = summary.iteration + each(name) end
return summary
