-- Every kind of model, for the protocol spec. A new solver or scheme adds an entry here.
--
-- `make()` gives the model, large enough for its threads to be used, and a function that switches on or off something
-- that makes its next step fail. `dt` is a step, and `warm_up` the number of them after which all of it is in play.
local barriers = require "spec.support.barriers"
local beds = require "spec.support.beds"
local flows = require "spec.support.flows"
local grains = require "spec.support.grains"
local lahar = require "lahar"
local slopes = require "spec.support.slopes"
local suspensions = require "spec.support.suspensions"
local layers = require "spec.support.layers"
local levees = require "spec.support.levees"
local basin = require "spec.support.basin"
local muds = require "spec.support.muds"
local points = require "spec.support.points"
local water = require "spec.support.water"

local function beam(analysis)
  local overload = 0
  local model = lahar.fem.new {
    mesh = lahar.mesh.box { min = { 0, 0 }, max = { 1, 0.2 }, cells = { 60, 12 }, element = "quad9" },
    material = lahar.material.neo_hookean { density = 1000, young = 1e6, poisson = 0.3 },
    analysis = analysis, gravity = { 0, -1 },
  }
  model:fix { on = "xmin" }
  model:fix { on = "xmax", components = { "x" }, value = function(_, t) return 0.5 * t - overload end }
  return model, function(on) overload = on and 3 or 0 end
end

local function plastic_block(analysis)
  local overload = 0
  local model = lahar.fem.new {
    mesh = lahar.mesh.box { min = { 0, 0, 0 }, max = { 1, 0.1, 0.1 }, cells = { 60, 3, 3 }, element = "hex8" },
    material = lahar.material.von_mises { density = 1000, young = 1e6, poisson = 0.3, yield_stress = 1e3,
    hardening = 1e5 },
    analysis = analysis, gravity = { 0, 0, -0.1 },
  }
  model:fix { on = "xmin" }
  model:fix { on = "xmax", value = function(_, t) return { 0.5 * t - overload, 0, 0 } end }
  return model, function(on) overload = on and 3 or 0 end
end

-- A wrinkling net between a post that yields and a rope.
local function fence(analysis)
  local overload = 1
  local net = lahar.mesh.box { min = { 0, 0, 0 }, max = { 2, 0, 0.2 }, cells = { 30, 0, 2 }, element = "tri3" }
  local elasticity = { density = 1000, young = 1e7, poisson = 0.3 }
  local model = lahar.fem.new {
    mesh = net, material = lahar.material.linear_elastic(elasticity), analysis = analysis, gravity = { 0, -3, -10 },
    section = { kind = "membrane", thickness = 1e-3, wrinkling = true },
  }
  elasticity.yield_stress, elasticity.hardening = 1e4, 1e6
  model:add { on = "zmax", section = { kind = "cable", area = 1e-3 } }
  model:add { on = "xmin", section = { kind = "beam", width = 0.05, height = 0.05 },
    material = lahar.material.von_mises(elasticity) }
  model:fix { on = "xmax" }
  model:fix { on = "zmin", value = function(_, t) return { 0, 0.1 * t * overload, 0 } end }
  return model, function(on) overload = on and 1e200 or 1 end
end

local function splash(viscosity)
  local jump = 0
  local baffle = water.wall({ { 0.33, 0 }, { 0.33, 0.06 } }, {
    motion = function(_, t) return { -0.2 * t + jump, 0 } end,
  })
  local model = water.new {
    spacing = 0.008, viscosity = viscosity, shape = water.box(0, 0, 0.3, 0.3), velocity = { 1, 0 },
    walls = { water.closed_tank(0.45, 0.4), baffle },
  }
  return model, function(on) jump = on and 1e9 or 0 end
end

local function slide_into_layers()
  local jump = 0
  local clay = lahar.material.von_mises { density = 2000, young = 1e6, poisson = 0.3, yield_stress = 2e3 }
  local model = layers.new {
    spacing = 0.012, walls = { water.wall(water.tank(0.4, 1), { motion = function() return { jump, 0 } end }) },
    { water.box(0, 0, 0.4, 0.2), layers.fluid(1000) }, { water.box(0, 0.2, 0.4, 0.3), layers.fluid(800) },
    { water.box(0.1, 0.25, 0.2, 0.35), clay, velocity = { 0, -1 } },
  }
  return model, function(on) jump = on and 1e9 or 0 end
end

local function flotsam()
  local model, switch = splash(1e-3)
  model:add_body { shape = water.box(0.05, 0.27, 0.15, 0.32), density = 300, spin = 2 }
  model:add_body { shape = water.box(0.1, 0, 0.15, 0.05), density = 2500 }
  return model, switch
end

local function scour()
  local model, jump = water.new { spacing = 0.008, shape = water.box(0, 0, 0.4, 0.22) }, 0
  model:add_wall {
    mesh = lahar.mesh.polyline { points = water.tank(0.4, 0.22) }, motion = function() return { jump, 0 } end,
  }
  model:add_inlet {
    mesh = lahar.mesh.polyline { points = { { 0.1, 0.1 }, { 0.14, 0.1 } } }, velocity = { 0, -1.5 },
    material = lahar.material.newtonian { density = water.density, viscosity = 1e-3 },
  }
  model:add_outlet { plane = { point = { 0, 0.225 }, normal = { 0, 1 } } }
  local function criterion(stress, speed) return stress * speed / 50 end
  model:add_bed { shape = water.box(0, 0, 0.4, 0.05), criterion = criterion }
  return model, function(on) jump = on and 1e9 or 0 end
end

local function layers_in_space()
  local jump = 0
  local model = layers.in_space(layers.fluid(800), {
    seam = 0.13, gravity = { 6, 0, -9.81 }, motion = function() return { jump, 0, 0 } end,
  })
  return model, function(on) jump = on and 1e9 or 0 end
end

local function solids_in_space()
  local model, switch = layers_in_space()
  local clay = lahar.material.von_mises { density = 2000, young = 1e6, poisson = 0.3, yield_stress = 2e3 }
  local block = lahar.shape.box { min = { 0.1, 0.03, 0 }, max = { 0.18, 0.11, 0.07 } }
  model:add { shape = block, material = clay, friction = 0.2 }
  return model, switch
end

local function shaken_heap(with_clusters)
  local jump = 0
  local model = grains.new({ young = 1e6, rolling_friction = with_clusters and 0.1 or 0 }, {
    gravity = { 0, 0, -9.81 },
    walls = { { mesh = grains.sheet("tri3", 4), motion = function(_, t) return { 0.1 * t, 0, 0.2 * t + jump } end } },
  })
  for i = 1, with_clusters and 3 or 0 do
    model:add { cluster = grains.block({ 3, 2, 1 }, 0.015), position = { 0.07 * i, 0.1, 0.03 }, spin = { i, 2, 0 } }
  end
  model:add {
    shape = lahar.shape.box { min = { 0, 0, 0 }, max = { 0.3, 0.3, 0.08 } }, radius = { min = 0.008, max = 0.012 },
    count = 450, velocity = { 0, 0, -1 },
  }
  return model, function(on) jump = on and 1e12 or 0 end
end

local function splash_in_space()
  local jump = 0
  local baffle = { mesh = basin.sheet(0.2, { 0, 0 }, { 0.2, 0.08 }) }
  function baffle.motion(_, t) return { -0.2 * t + jump, 0, 0 } end
  local model = basin.new {
    spacing = 0.025, shape = basin.box({ 0, 0, 0 }, { 0.3, 0.2, 0.2 }), velocity = { 1, 0, 0 },
    walls = { { mesh = basin.shell({ 0, 0, 0 }, { 0.4, 0.2, 0.4 }) }, baffle },
  }
  return model, function(on) jump = on and 1e9 or 0 end
end

local function coupled()
  local post = lahar.mesh.box { min = { 0.31, 0 }, max = { 0.33, 0.1 }, cells = { 2, 8 }, element = "quad9" }
  local solid = lahar.fem.new {
    name = "post", mesh = post, analysis = "implicit",
    material = lahar.material.neo_hookean { density = 2500, young = 2e6, poisson = 0.3 },
  }
  solid:fix { on = "ymin" }
  local flow = water.new { spacing = 0.008, shape = water.box(0, 0, 0.3, 0.3), walls = { water.tank(1, 1) } }
  flow:add_wall { name = "post", mesh = post:group "boundary" }
  local aitken, stuck = lahar.coupling.aitken {}, false
  local scheme = lahar.coupling.dirichlet_neumann {
    flow = flow:interface "post", structure = solid:interface "boundary", max_iterations = 30,
    accelerator = {
      update = function(_, x, residual) return stuck and x or aitken:update(x, residual) end,
      commit = function() aitken:commit() end,
      discard = function() aitken:discard() end,
    },
  }
  return scheme, function(on) stuck = on end
end

-- A paddle drives a wave at a rock dam on a slope.
local function flume(dimension, scheme)
  local jump = 0
  local function point(x, z) return dimension == 2 and { x, z } or { x, z > 0 and 0.2 or 0, z } end
  local function way(x, z) return dimension == 2 and { x, z } or { x, 0, z } end
  local spacing = (dimension == 2 and 0.0065 or 0.025) * (scheme and 3 or 1)
  local model = flows.tank(point(1.5, 0.5), spacing, 0.2, { surface_tension = 0.07, scheme = scheme })
  model:add_wall { plane = { point = way(0.9, 0), normal = way(-1, 2) } }
  model:add_wall { plane = { point = way(0.11, 0), normal = way(1, 0) }, two_sided = not scheme,
    motion = function(_, t) return way(2 * t * t + jump, 0) end }
  model:add_porous { shape = flows.box(point(0.6, 0), point(0.8, 0.3)), porosity = 0.4, grain_size = 0.02 }
  return model, function(on) jump = on and 1e9 or 0 end
end

-- Sand and a loaded elastic block on a slope, behind a gate that is lifted.
local function slump(dimension, transfer)
  local jump = 0
  local function at(x, y, z) return dimension == 2 and { x, z } or { x, y, z } end
  local model = points.new(at(0.4, 0.08, 0.2), dimension == 2 and 0.005 or 0.0125, {
    gravity = at(0, 0, -9.81), boundary = { xmin = { friction = 0.3 } }, transfer = transfer,
  })
  model:add_wall { plane = { point = at(0, 0, 0.05), normal = at(0.3, 0, 1) }, friction = 0.4 }
  model:add_wall {
    mesh = lahar.mesh.polyline { points = { at(0.21, 0.04, 0), at(0.21, 0.04, 0.2) } }, slip = true,
    motion = function(_, t) return at(0, 0, 2 * t + jump) end,
  }
  model:add { shape = points.box(at(0, 0, 0), at(0.2, 0.08, 0.12)), material = points.sand(), velocity = at(1, 0, 0) }
  model:add { shape = points.box(at(0.05, 0, 0.12), at(0.1, 0.05, 0.15)), material = points.elastic() }
  model:load { within = points.box(at(0, 0, 0.14), at(1, 1, 1)), pressure = function(_, t) return 1e4 * t end }
  return model, function(on) jump = on and 1e9 or 0 end
end

-- Sand strikes a finely meshed strip of net, which has more sand behind it.
local function sand_on_net()
  local jump, wall, structure = 0, barriers.slide { kind = "cable", cell = 0.006, spacing = 0.0025 }
  wall.model:add { shape = points.box({ 0.3, 0 }, { 0.34, 0.04 }), material = points.sand() }
  wall.model:add_wall { plane = { point = { 0.05, 0 }, normal = { 1, 0 } }, motion = function() return { jump, 0 } end }
  local scheme = lahar.coupling.staggered { flow = wall, structure = structure, retries = 0 }
  return scheme, function(on) jump = on and 1e9 or 0 end
end

-- A bank that a river soaks and erodes, while its crest is pushed down.
local function river_bank(options)
  local jump, solid = 0, options.solver == "gmres"
  options.mesh = lahar.mesh.box(solid and { min = { 0, 0, 0 }, max = { 2, 1, 1 }, cells = { 2, 1, 2 } }
    or { min = { 0, 0 }, max = { 4, 2 }, cells = { 20, 10 }, element = "quad4" })
  options.gravity, options.water_table, options.tolerance = solid and { 0, 0, -9.81 } or { 0, -9.81 }, 0.5, 0.3
  options.material = lahar.material.soil {
    skeleton = lahar.material.von_mises { density = 1600, young = 1e7, poisson = 0.3, yield_stress = 6e4 },
    porosity = 0.4, conductivity = 1e-4, kozeny_carman = true,
    retention = lahar.material.van_genuchten { alpha = 1e-4, n = 2 },
    erosion = { fines = 0.2, rate = 1e-4, reference_velocity = 1e-5 },
  }
  local model = lahar.porous.new(options)
  model:fix { on = solid and "zmin" or "ymin" }
  model:fix { on = solid and "zmax" or "ymax", value = function(_, t) return -1e-5 * t - jump end }
  model:water_level { on = "xmin", level = function(_, t) return 0.5 + 0.01 * t end }
  model:rain { on = "xmax", rate = 1e-5 }
  return model, function(on) jump = on and 1e3 or 0 end
end

-- Points that have brought their pore water into a lake.
local function handed_over()
  local slide, jump = slopes.receiver(2, 1), 0
  lahar.handover { from = slopes.porous(2, { water_table = 1.5 }), to = slide }
  local crest = lahar.shape.box { min = { 0, 4 }, max = { 3, 5 } }
  slide:load { within = crest, pressure = function() return 1e3 + jump end }
  return slopes.mixture(slide, 1.2), function(on) jump = on and 1e18 or 0 end
end

local function wet_slide()
  local jump = 0
  local mixture = beds.slide(0.0055, 0.002, function() return { jump, 0 } end)
  return mixture, function(on) jump = on and 1e9 or 0 end
end

local function overtopping()
  local jump = 0
  local joined = levees.levee {
    level = 0.26, erosion_energy = 300, analysis = "quasi_static", time_scale = 10, spacing = 0.011,
    speed = { 0.2, 0 }, motion = function() return { jump, 0 } end,
  }
  return joined, function(on) jump = on and 1e9 or 0 end
end

-- Spheres and clusters, heavy and light, that drop into water and on to its floor.
local function rocks_in(kind, dimension)
  local rocks, fluid = suspensions.tank { kind = kind, dimension = dimension, spacing = 0.02, width = 0.08,
    depth = 0.04, air = 0.06 }
  suspensions.lattice(rocks, 0.08, 3, 2, 0.002, 0.008)
  local function above(x) return dimension == 2 and { x, 0.065 } or { x, 0.03, 0.065 } end
  rocks:add { position = above(0.02), radius = 0.007, material = grains.material { density = 400, young = 1e5 } }
  if dimension == 3 then rocks:add { position = above(0.06), cluster = grains.block({ 2, 1, 1 }, 0.004) } end
  local jump = 0
  fluid:add_wall { plane = { point = above(-0.01), normal = above(1) }, motion = function(x)
    for k = 1, dimension do x[k] = jump end
    return x
  end }
  return lahar.coupling.mixture { grains = rocks, fluid = fluid }, function(on) jump = on and 1e9 or 0 end
end

return {
  { name = "porous", dt = 5, warm_up = 2, make = function() return river_bank { phases = "three_phase" } end },
  { name = "dynamic porous in 3D", dt = 0.01, warm_up = 2,
    make = function() return river_bank { analysis = "dynamic", solver = "gmres" } end },
  { name = "static fem", dt = 0.01, warm_up = 2, make = function() return beam "static" end },
  { name = "implicit fem", dt = 0.01, warm_up = 2, make = function() return beam "implicit" end },
  { name = "explicit plastic fem", dt = 0.002, warm_up = 5, make = function() return plastic_block "explicit" end },
  { name = "static members", dt = 0.01, warm_up = 1, make = function() return fence "static" end },
  { name = "implicit members", dt = 0.01, warm_up = 4, make = function() return fence "implicit" end },
  { name = "dem", dt = 0.003, warm_up = 10, make = function() return shaken_heap(false) end },
  { name = "dem with clusters", dt = 0.002, warm_up = 10, make = function() return shaken_heap(true) end },
  { name = "pfem", dt = 0.002, warm_up = 60, make = function() return splash(1e-3) end },
  { name = "pfem in substeps", dt = 0.02, warm_up = 6, make = function() return splash(1e-3) end },
  { name = "pfem of several materials", dt = 0.003, warm_up = 8, make = slide_into_layers },
  { name = "pfem with bodies", dt = 0.004, warm_up = 5, make = flotsam },
  { name = "pfem in 3D", dt = 0.008, warm_up = 4, make = splash_in_space },
  { name = "pfem with an inlet, an outlet and a bed", dt = 0.004, warm_up = 30, make = scour },
  { name = "pfem of several fluids in 3D", dt = 0.02, warm_up = 5, make = layers_in_space },
  { name = "pfem with a solid in 3D", dt = 0.015, warm_up = 3, make = solids_in_space },
  { name = "viscous pfem", dt = 0.003, warm_up = 10, make = function() return splash(5) end },
  { name = "pfem with mud", dt = 0.004, warm_up = 12, make = function() return muds.slump("pfem", 2) end },
  { name = "pfem with mud in 3D", dt = 0.01, warm_up = 3, make = function() return muds.slump("pfem", 3) end },
  { name = "mpm with mud", dt = 0.001, warm_up = 5, make = function() return muds.slump("mpm", 2) end },
  { name = "mpm", dt = 0.001, warm_up = 5, make = function() return slump(2, "flip") end },
  { name = "mpm by APIC in 3D", dt = 0.001, warm_up = 5, make = function() return slump(3, "apic") end },
  { name = "mpm against a net", dt = 2e-4, warm_up = 40, make = sand_on_net },
  { name = "flow", dt = 0.01, warm_up = 4, make = function() return flume(2) end },
  { name = "flow in 3D", dt = 0.03, warm_up = 2, make = function() return flume(3) end },
  { name = "monolithic flow", dt = 0.01, warm_up = 4, make = function() return flume(2, "monolithic") end },
  { name = "monolithic flow in 3D", dt = 0.03, warm_up = 2, make = function() return flume(3, "monolithic") end },
  { name = "mixture", dt = 0.002, warm_up = 4, make = wet_slide },
  { name = "mixture after a handover", dt = 0.01, warm_up = 2, make = handed_over },
  { name = "infiltration", dt = 0.04, warm_up = 3, make = overtopping },
  { name = "rocks in flow", dt = 0.01, warm_up = 8, make = function() return rocks_in("flow", 2) end },
  { name = "rocks in pfem", dt = 0.012, warm_up = 6, make = function() return rocks_in("pfem", 3) end },
  { name = "dirichlet_neumann", dt = 0.005, warm_up = 16, make = coupled },
}
