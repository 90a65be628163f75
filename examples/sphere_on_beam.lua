-- A steel sphere strikes the middle of a simply supported steel beam (Timoshenko 1913).
-- His model gives a peak force of 4.966 N, a contact of 156.8 microseconds, and a deflection of 1.1245 micrometres.
local lahar = require "lahar"
local p = lahar.parameters {
  scheme = "dirichlet_neumann", analysis = "implicit", cells = 60, dt = 1e-6, duration = 4e-4, -- s
}
local span, radius, speed = 0.1535, 0.01, 0.01 -- m, m, m/s
local density, young, poisson = 7960, 215.82e9, 0.289 -- kg/m^3, Pa

local line = lahar.mesh.polyline { points = { { 0, 0, 0 }, { span, 0, 0 } }, spacing = span / p.cells }
local beam = lahar.fem.new {
  name = "beam", mesh = line, analysis = p.analysis, section = { kind = "beam", width = 0.01, height = 0.01 },
  material = lahar.material.linear_elastic { density = density, young = young, poisson = poisson },
}
beam:fix { on = "first", components = { "x", "y", "z", "rx" } }
beam:fix { on = "last", components = { "y", "z" } }

local dem = lahar.dem.new {
  name = "sphere",
  material = lahar.material.hertz_mindlin {
    density = density, young = young, poisson = poisson, restitution = 1, friction = 0,
  },
}
local sphere = dem:add { position = { span / 2, 0, radius }, radius = radius, velocity = { 0, 0, -speed } }
dem:add_wall { name = "beam", mesh = line }

local result = lahar.run {
  model = lahar.coupling[p.scheme] { flow = dem:interface "beam", structure = beam:interface "all" },
  stop = p.duration, dt = p.dt, frames = { every = p.duration / 10 },
  probes = {
    force = { unit = "N", read = function() return dem:particle(sphere).force[3] end },
    travel = { unit = "m", read = function() return radius - dem:particle(sphere).position[3] end },
    deflection = { unit = "m", read = function() return -beam:sample("displacement", { span / 2, 0, 0 })[3] end },
  },
}

local force, microseconds = result.probes.force, 1e6 * result.time
local parted = force:argmax()
while parted < #force and force:get(parted) > 0 do parted = parted + 1 end
lahar.plot.lines {
  file = "motion.png", x = { label = "time", unit = "µs" }, y = { label = "way down", unit = "µm" },
  series = {
    { x = microseconds, y = 1e6 * result.probes.travel, label = "sphere" },
    { x = microseconds, y = 1e6 * result.probes.deflection, label = "middle of the beam" },
  },
}
return {
  peak_force = force:max(), contact_time = result.time:get(parted), deflection = result.probes.deflection:max(),
  rebound_speed = dem:particle(sphere).velocity[3],
}
