-- Two laboratory tests, each at one point: steel in cycles of strain, and concrete that cracks, closes and breaks.
local lahar = require "lahar"
local p = lahar.parameters { amplitude = 0.01, cycles = 3, width = 0.1 } -- strain, cycles, m

local steel = lahar.material.drive {
  material = lahar.material.von_mises {
    density = 7850, young = 210e9, poisson = 0.3, -- kg/m^3, Pa
    yield_stress = 250e6, saturation_stress = 400e6, saturation_rate = 20, -- Pa
  },
  path = { { strain = { xx = p.amplitude } }, { strain = { xx = -p.amplitude } } }, cycles = p.cycles,
  plot = "steel.png",
}

local concrete = lahar.material.drive {
  material = lahar.material.damage {
    density = 2400, young = 30e9, poisson = 0.2, strength = 3e6, fracture_energy = 100, -- kg/m^3, Pa, J/m^2
  },
  width = p.width,
  path = { { strain = { xx = 3e-5 / p.width } }, { stress = { xx = -3e6 } }, { strain = { xx = 8e-5 / p.width } } },
  plot = "concrete.png",
}

return {
  steel_peak = steel.stress:max(1), -- Pa
  fracture_energy = concrete.dissipated:max() * p.width, -- J/m^2
  tangent_error = math.max(steel.tangent_error, concrete.tangent_error),
}
