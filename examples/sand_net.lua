-- Eighteen tonnes of gravel run down a chute at 25 degrees, into a net that hangs from a rope across it. A
-- demonstration: the net is a sheet of about a wire mesh's weight and stiffness. x runs down the chute, so gravity
-- leans.
local lahar = require "lahar"
local p = lahar.parameters {
  spacing = 0.2, speed = 5, -- m, m/s
  scheme = "staggered", dt = 2e-3, stop = 1.5, -- s
}
local width, height, place, slope = 4, 2, 6, math.rad(25) -- m
local gravity = { 9.81 * math.sin(slope), 0, -9.81 * math.cos(slope) }

local sheet = lahar.mesh.box {
  min = { place, 0, 0 }, max = { place, width, height }, cells = { 0, 16, 8 }, element = "quad4",
}
local function elastic(density, young) -- kg/m^3, Pa
  return lahar.material.linear_elastic { density = density, young = young, poisson = 0.3 }
end
local net = lahar.fem.new {
  name = "net", mesh = sheet, analysis = "explicit", gravity = gravity, damping = { mass = 1, stiffness = 2e-5 },
  material = elastic(5000, 100e6), section = { kind = "membrane", thickness = 1e-3, wrinkling = true },
}
net:add { on = "zmax", material = elastic(7850, 10e9), section = { kind = "cable", area = 1.5e-4 } }
for _, edge in ipairs { "ymin", "ymax", "zmin" } do net:fix { on = edge } end

local rough = { friction = 0.35 }
local gravel = lahar.mpm.new {
  name = "gravel", grid = lahar.grid { min = { 0, 0, 0 }, max = { 10, width, 4 }, spacing = p.spacing },
  boundary = { zmin = rough, ymin = rough, ymax = rough, xmax = "open" }, gravity = gravity, transfer = "apic",
}
gravel:add {
  shape = lahar.shape.box { min = { 0.6, 0.4, 0 }, max = { 4.6, 3.6, 0.8 } }, velocity = { p.speed, 0, 0 },
  material = lahar.material.drucker_prager {
    density = 1800, young = 2e6, poisson = 0.3, friction_angle = 30, dilation_angle = 0, cohesion = 0,
  },
}
gravel:add_wall { name = "net", mesh = sheet, friction = 0.5 }

local coupled = lahar.coupling[p.scheme] { flow = gravel:interface "net", structure = net:interface "all" }
local result = lahar.run {
  model = coupled, stop = p.stop, dt = p.dt, frames = { every = 0.05 },
  picture = { camera = { azimuth = -125, elevation = 30 } },
  probes = {
    load = { unit = "N", read = function() return -gravel:reaction "net"[1] end },
    bulge = { unit = "m", read = function() return net:field "displacement":max(1) end },
  },
}
return { peak_load = result.probes.load:max(), peak_bulge = result.probes.bulge:max() }
