-- The steel bar of examples/cantilever.lua, with no output: Newton's method, and conjugate gradients with multigrid.
local lahar = require "lahar"
local p = lahar.parameters { cells = 14, steps = 5 } -- across

local bar = lahar.fem.new {
  mesh = lahar.mesh.box {
    min = { 0, 0, 0 }, max = { 1, 0.1, 0.1 }, cells = { 10 * p.cells, p.cells, p.cells }, element = "hex8",
  },
  material = lahar.material.saint_venant { density = 7850, young = 210e9, poisson = 0.3 }, solver = "cg",
}
bar:fix { on = "xmin" }
bar:load { on = "xmax", force = function(_, t) return { 0, 0, -1.4e6 * t } end }
bar:step(1 / p.steps, p.steps)
return { size = 3 * bar:stats().count, steps = p.steps }
