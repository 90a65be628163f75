-- Cook's tapered panel in plane strain, clamped on the left and sheared on the right. Cells that lock are far too stiff
-- here. It is of a metal that yields (Simo and Armero 1992), or with test=linear of a nearly incompressible solid.
local lahar = require "lahar"
local p = lahar.parameters { test = "plastic", element = "quad4", cells = 32, steps = 20, stop = 1.0 }

local tests = { -- loads in N/m, moduli and stresses in Pa
  linear = { load = 1e5, material = lahar.material.linear_elastic { density = 1, young = 250e6, poisson = 0.4999 } },
  plastic = { load = 5e3, material = lahar.material.von_mises {
    density = 1, young = 206.9e6, poisson = 0.29,
    yield_stress = 450e3, hardening = 129.24e3, saturation_stress = 715e3, saturation_rate = 16.93,
  } },
}
local test = assert(tests[p.test], "test must be linear or plastic")

local square = lahar.mesh.box { min = { 0, 0 }, max = { 1, 1 }, cells = { p.cells, p.cells }, element = p.element }
local mesh = square:transformed {
  map = function(x) return { 48 * x[1], 44 * x[1] + (44 - 28 * x[1]) * x[2] } end, scale = 1e-3,
}

local panel = lahar.fem.new { name = "panel", mesh = mesh, material = test.material, analysis = "static" }
panel:fix { on = "xmin" }
panel:load { on = "xmax", traction = function(_, t) return { 0, t * test.load / 0.016 } end }

local function rise() return panel:sample("displacement", { 0.048, 0.06 })[2] end
lahar.run {
  model = panel, stop = p.stop, dt = 1 / p.steps, frames = { every = 0.25 },
  probes = { rise = { unit = "m", read = rise } },
}
return { rise = rise() } -- published: 6.97 to 7.09 mm, and 7.77 mm in the linear test
