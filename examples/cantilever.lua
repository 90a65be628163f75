-- A steel bar of 1 x 0.1 x 0.1 m, clamped at one end, is bent far by a dead load on the other, in five steps.
local lahar = require "lahar"
local p = lahar.parameters { cells = 10, element = "hex8", solver = "auto", stop = 1.0 } -- cells across; s
local size, force = { 1, 0.1, 0.1 }, 1.4e6 -- m; N, reached at t = 1 s

local bar = lahar.fem.new {
  name = "bar", analysis = "static", solver = p.solver,
  mesh = lahar.mesh.box {
    min = { 0, 0, 0 }, max = size, cells = { 10 * p.cells, p.cells, p.cells }, element = p.element,
  },
  material = lahar.material.saint_venant { density = 7850, young = 210e9, poisson = 0.3 }, -- kg/m^3, Pa
}
bar:fix { on = "xmin" }
bar:load { on = "xmax", force = function(_, t) return { 0, 0, -force * t } end }

local function tip() return bar:sample("displacement", { size[1], size[2] / 2, size[3] / 2 }) end
lahar.run {
  model = bar, stop = p.stop, dt = 0.2,
  probes = {
    ux = { unit = "m", read = function() return tip()[1] end },
    uz = { unit = "m", read = function() return tip()[3] end },
  },
}
local stats = bar:stats()
return { ux = tip()[1], uz = tip()[3], unknowns = 3 * stats.count, linear_solver = stats.linear_solver }
