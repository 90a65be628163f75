-- A river rises beside a bank of elastic soil at finite strain, and drives the air out of its pores.
local lahar = require "lahar"
local p = lahar.parameters { cells = 50, steps = 8 }

local bank = lahar.porous.new {
  mesh = lahar.mesh.box { min = { 0, 0 }, max = { 20, 10 }, cells = { 2 * p.cells, p.cells } },
  material = lahar.material.soil {
    skeleton = lahar.material.neo_hookean { density = 1600, young = 2e7, poisson = 0.3 },
    porosity = 0.4, conductivity = 1e-5, kozeny_carman = true,
    retention = lahar.material.van_genuchten { alpha = 5e-5, n = 2 },
  },
  phases = "three_phase", gravity = { 0, -9.81 }, water_table = 5,
}
bank:fix { on = "ymin" }
bank:water_level { on = "xmin", level = function(_, t) return 5 + t / 3600 end }
bank:seepage_face { on = "ymax" }

-- A finer mesh takes more of Newton's iterations, so those are what counts as steps.
local iterations = 0
for _ = 1, p.steps do
  bank:step(200)
  iterations = iterations + bank:effort().iterations
end
return { size = bank:effort().unknowns, steps = iterations }
