-- Grains in water.
local flows = require "spec.support.flows"
local lahar = require "lahar"

local beds = {}

---An upright column of water, two cells wide, with a bed at its foot. Grains weigh 2650 kg/m^3, at a porosity of 0.4.
---Options: height, bed, cells (over the bed), grain_size; and optionally dimension, depth (of water under air),
---gravity, young, is_loose, inflow, drag, pointwise and substeps.
function beds.column(options)
  local spacing, is_space = options.bed / options.cells, options.dimension == 3
  local function point(across, up) return is_space and { across, across, up } or { across, up } end
  local grid = lahar.grid { min = point(0, 0), max = point(2 * spacing, options.height), spacing = spacing }
  local gravity, up = point(0, -(options.gravity or 9.81)), is_space and "z" or "y"
  local solid = { density = 0.6 * 2650, young = options.young or 1e6, poisson = 0.3 }
  if options.is_loose then solid.friction_angle, solid.dilation_angle, solid.cohesion = 30, 0, 0 end
  local grains = lahar.mpm.new { grid = grid, gravity = gravity }
  grains:add {
    shape = flows.box(point(0, 0), point(2 * spacing, options.bed)), porosity = 0.4, grain_size = options.grain_size,
    material = lahar.material[options.is_loose and "drucker_prager" or "linear_elastic"](solid),
  }
  local boundary = { xmin = "slip", xmax = "slip", ymin = "slip", ymax = "slip" }
  boundary[up .. "min"], boundary[up .. "max"] = options.inflow and { velocity = options.inflow } or "slip", "open"
  local fluid = lahar.flow.new { grid = grid, gravity = gravity, liquid = flows.water, boundary = boundary,
    fill = options.depth and flows.box(point(0, 0), point(2 * spacing, options.depth)) }
  local mixture = lahar.coupling.mixture { grains = grains, fluid = fluid, drag = options.drag,
    pointwise = options.pointwise, substeps = options.substeps }
  return mixture, grains, fluid, function(height) return point(spacing, height) end
end

---A dry heap on a slope, above a pond.
function beds.slide(spacing, grain_size, motion)
  local fluid = flows.tank({ 0.8, 0.35 }, spacing, 0.15, { name = "pond" })
  local grains = lahar.mpm.new { name = "heap", grid = fluid:grid(), gravity = fluid.gravity,
    boundary = { ymin = { friction = 0.4 } } }
  grains:add {
    shape = lahar.shape.polygon { points = { { 0.2, 0.15 }, { 0.2, 0.3 }, { 0.05, 0.3 } } },
    material = lahar.material.drucker_prager { density = 1500, young = 3e5, poisson = 0.3, friction_angle = 25,
      dilation_angle = 0, cohesion = 0 },
    porosity = 0.4, grain_size = grain_size,
  }
  local slope = { point = { 0.35, 0 }, normal = { 1, 1 } }
  grains:add_wall { name = "slope", plane = slope, friction = 0.4 }
  fluid:add_wall { name = "slope", plane = slope, motion = motion }
  return lahar.coupling.mixture { grains = grains, fluid = fluid }, grains, fluid
end

---One free sphere as a plain table, which is all that a mixture asks of its grains.
function beds.sphere(centre, diameter, density)
  local volume, gravity = math.pi / 6 * diameter ^ 3, lahar.array { { 0, 0, -9.81 } }
  local sphere = { gravity = { 0, 0, -9.81 }, position = lahar.array { centre }, velocity = 0 * gravity, elapsed = 0 }
  local mass, loads, trial = density * volume, nil, nil
  function sphere:skeleton()
    return { position = self.position, velocity = self.velocity, force = mass * gravity, mass = lahar.array { mass },
      volume = lahar.array { volume }, grain_size = lahar.array { diameter } }
  end
  function sphere.immerse(_, given) loads = given end
  function sphere.solve(_, dt)
    trial = { dt = dt, change = dt * (mass * gravity + loads.force) / (mass + loads.added_mass:get(1)) }
  end
  function sphere.velocity_change() return trial.change end
  function sphere:commit()
    self.velocity, self.elapsed = self.velocity + trial.change, self.elapsed + trial.dt
    self.position = self.position + trial.dt * self.velocity
  end
  function sphere.discard() trial = nil end
  function sphere:time() return self.elapsed end
  function sphere.stable_dt() return math.huge end
  return sphere
end

return beds
