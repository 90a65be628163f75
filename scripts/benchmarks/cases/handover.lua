-- A bank with a water table is handed over to material points, which then take 20 steps. Each is timed at its best of
-- five, as one takes milliseconds.
local core = require "lahar.core"
local lahar = require "lahar"
local p = lahar.parameters { dimension = 2, source = "porous", cells = 40 }

local function at(x, y, height) return p.dimension == 3 and { x, y, height } or { x, height } end
local gravity, base = at(0, 0, -9.81), p.dimension == 3 and "zmin" or "ymin"
local mesh = lahar.mesh.box { min = at(0, 0, 0), max = at(12, 6, 4), cells = at(p.cells, p.cells // 2, p.cells // 3) }
  :transformed { map = function(x) return at(x[1], x[2], x[p.dimension] * (1 - x[1] / 30)) end }
local law = lahar.material.mohr_coulomb {
  density = 1600, young = 2e7, poisson = 0.3, friction_angle = 35, dilation_angle = 35, cohesion = 4e4,
}
local soil = lahar.material.soil {
  skeleton = law, porosity = 0.4, conductivity = 1e-5, retention = lahar.material.van_genuchten { alpha = 5e-5, n = 2 },
}
local bank = p.source == "fem" and lahar.fem.new { mesh = mesh, material = law, analysis = "static", gravity = gravity }
  or lahar.porous.new { mesh = mesh, gravity = gravity, water_table = 1, material = soil }
bank:fix { on = base }
bank:step(1)

-- Three cells of the grid along each of the mesh.
local grid = lahar.grid { min = at(-1, -1, 0), max = at(14, 7, 6), spacing = 4 / p.cells }
local summary = { handover = math.huge, step = math.huge }
for _ = 1, 5 do
  local slide = lahar.mpm.new { grid = grid, gravity = gravity, boundary = { [base] = "stick" } }
  collectgarbage()
  local start = core.clock()
  lahar.handover { from = bank, to = slide }
  local handed = core.clock()
  slide:step(0.99 * slide:stable_dt(), 20)
  local finished, stats = core.clock(), slide:stats()
  summary.handover = math.min(summary.handover, handed - start)
  summary.step, summary.points = math.min(summary.step, (finished - handed) / stats.substeps), stats.count
end
return summary
