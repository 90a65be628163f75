-- A block of 10,000 hex8 cells hits a wall. Its neo-Hookean law is the built-in one, or is written here.
local lahar = require "lahar"
local p = lahar.parameters { law = "lua", stop = 0.3 } -- s
local density, young, poisson = 1100, 1e7, 0.3 -- kg/m^3, Pa
local mu, lambda = young / (2 * (1 + poisson)), young * poisson / ((1 + poisson) * (1 - 2 * poisson))

local laws = {
  built_in = lahar.material.neo_hookean { density = density, young = young, poisson = poisson },
  lua = lahar.material.custom {
    density = density,
    energy = function(F)
      local log, stretch, J = lahar.math.log, (F:transpose() * F):trace(), F:det()
      return mu / 2 * (stretch - 3) - mu * log(J) + lambda / 2 * log(J) ^ 2
    end,
  },
}

local block = lahar.fem.new {
  mesh = lahar.mesh.box { min = { 0, 0, 0 }, max = { 1.25, 1, 1 }, cells = { 25, 20, 20 }, element = "hex8" },
  material = laws[p.law], analysis = "explicit",
}
block:fix { on = "xmin" }
block:initial { velocity = { -10, 0, 2 } } -- m/s
block:step(p.stop)
return { substeps = block:stats().iterations, kinetic_energy = block:stats().kinetic_energy }
