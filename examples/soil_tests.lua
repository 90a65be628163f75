-- Laboratory tests of soils, each at one point: sand and clay in a triaxial cell, and clay that is wetted under load.
local lahar = require "lahar"
local p = lahar.parameters { confining = 1e5, friction_angle = 33, overconsolidation = 4 } -- Pa, degrees

local sand = lahar.material.drive {
  material = lahar.material.mohr_coulomb {
    density = 1600, young = 3e7, poisson = 0.3, friction_angle = p.friction_angle, dilation_angle = 5, -- kg/m^3, Pa
  },
  confining = p.confining, path = { { triaxial = "drained", strain = { zz = -0.03 } } }, plot = "sand.png",
}

local function clay(preconsolidation)
  return lahar.material.cam_clay {
    density = 1500, critical_slope = 1.2, compression_index = 0.12, swelling_index = 0.02,
    preconsolidation = preconsolidation, reference_pressure = p.confining, shear_modulus = 5e6, -- Pa
    suction_hardening = { a = 1.2, b = 0.6, pressure = 1e5 },
  }
end

local undrained = lahar.material.drive {
  material = clay(p.overconsolidation * p.confining),
  confining = p.confining, path = { { triaxial = "undrained", strain = { zz = -0.1 } } }, plot = "undrained.png",
}

local wetted = lahar.material.drive {
  material = clay(p.confining), retention = lahar.material.van_genuchten { alpha = 1e-5, n = 1.6 }, -- 1/Pa
  confining = 2 * p.confining, suction = 5e5, net = true, path = { { suction = 0 } }, plot = "wetted.png",
}

return {
  sand_strength = sand.deviator:max(), -- Pa
  undrained_strength = undrained.deviator:get(#undrained.time) / 2, -- Pa
  collapse = -3 * wetted.strain:get(#wetted.time, 1), -- of the volume's logarithm
}
