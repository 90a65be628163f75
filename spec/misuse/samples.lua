-- Right calls of everything that has a schema, to be spoilt. Each is
--   { the schema's name, function(owner) that gives options, function that makes the owner of a method }.
local lahar = require "lahar"
local coupling, material = lahar.coupling, lahar.material

local models = dofile "spec/fixtures/release_1/models.lua"

local GRAVITY = { 0, -10 }

local function with(options, more)
  for name, value in pairs(more) do options[name] = value end
  return options
end

local function box(width, height) return lahar.shape.box { min = { 0, 0 }, max = { width or 0.2, height or 0.2 } } end
local function square() return lahar.mesh.box { min = { 0, 0 }, max = { 0.2, 0.2 }, cells = { 1, 1 } } end
local function line() return lahar.mesh.polyline { points = { { 0, 0 }, { 0.2, 0 } } } end
local function grid() return lahar.grid { min = { 0, 0 }, max = { 0.4, 0.4 }, spacing = 0.1 } end
local function plane() return { point = { 0, 0 }, normal = { 0, 1 } } end
local function view() return { min = { 0, 0 }, max = { 1, 1 } } end
local function rock() return lahar.mesh.ellipsoid { size = { 0.1, 0.05 }, refinement = 1 } end
local function column(value) return lahar.array { value } end
local function each(model, value) return 0 * model:field "position":column(1) + value end
local function elasticity(more) return with({ density = 1500, young = 1e6, poisson = 0.3 }, more or {}) end
local function elastic() return material.linear_elastic(elasticity()) end
local function water() return material.newtonian { density = 1000, viscosity = 1e-3 } end
local function stone() return material.hertz_mindlin(elasticity { restitution = 0.5, friction = 0.5 }) end
local function curve() return material.van_genuchten { alpha = 1e-3, n = 2 } end

local function soil()
  return material.soil { skeleton = elastic(), porosity = 0.4, conductivity = 1e-4, retention = curve() }
end

local function fem()
  local model = lahar.fem.new { mesh = square(), material = elastic(), analysis = "implicit", gravity = GRAVITY }
  model:fix { on = "ymin" }
  return model
end

local function dem()
  local model = lahar.dem.new { material = stone(), gravity = GRAVITY }
  model:add { position = { 0.1, 0.0099 }, radius = 0.01 }
  return model
end

local function empty_pfem() return lahar.pfem.new { spacing = 0.07, gravity = GRAVITY } end
local function empty_mpm() return lahar.mpm.new { grid = grid(), gravity = GRAVITY } end
local function flow() return lahar.flow.new { grid = grid(), liquid = water(), fill = box(0.4), gravity = GRAVITY } end

local function pfem()
  local model = empty_pfem()
  model:add { shape = box(), material = water() }
  return model
end

local function mpm()
  local model = empty_mpm()
  model:add { shape = box(), material = elastic(), porosity = 0.4, grain_size = 0.01 }
  return model
end

local function porous()
  local model = lahar.porous.new { mesh = square(), material = soil(), gravity = GRAVITY, water_table = 0.1,
    analysis = "dynamic" }
  model:fix { on = "ymin" }
  return model
end

local function grain(more)
  return with({ position = column { 0.1, 0.1 }, velocity = column { 0, 0 }, force = column { 0, -1 },
    mass = column(0.1), volume = column(7e-5), grain_size = column(0.01), radius = column(0.005) }, more or {})
end

local function with_grain(make)
  return function()
    local model = make()
    model:admit(grain())
    return model
  end
end

local function tube(more)
  local problem = coupling.tube { cells = 2 }
  return with({ flow = problem.flow, structure = problem.structure }, more or {})
end

local function ground()
  return lahar.mesh.terrain { min = { 0, 0 }, max = { 1, 1 }, heights = { { 0, 1 }, { 1, 0 } } }
end

local samples = {}

local function add(name, options, owner)
  table.insert(samples, { name, type(options) == "table" and function() return options end or options, owner })
end

add("grid", { min = { 0, 0 }, max = { 1, 1 }, spacing = 0.5 })
add("shape.box", view)
add("shape.sphere", { centre = { 0, 0 }, radius = 1 })
add("shape.polygon", { points = { { 0, 0 }, { 1, 0 }, { 0, 1 } } })
add("shape.solid", function() return { mesh = square() } end)
add("mesh.box", { min = { 0, 0, 0 }, max = { 1, 1, 1 }, cells = { 1, 1, 1 } })
add("mesh.ellipsoid", { size = { 1, 2, 3 }, refinement = 0 })
add("mesh.rock", { size = { 1, 2 }, refinement = 1 })
add("mesh.merge", function() return { parts = { square(), top = line() } } end)
add("mesh.new", { points = { { 0, 0 }, { 1, 0 }, { 0, 1 } }, cells = { { 1, 2, 3 } }, element = "tri3",
  groups = { one = { 1 } } })
add("mesh.polyline", { points = { { 0, 0 }, { 1, 0 } }, spacing = 0.5 })
add("mesh.terrain", { min = { 0, 0 }, max = { 1, 1 }, heights = { { 0, 1 }, { 1, 0 } } })
add("mesh.terrain", { min = { 0, 0 }, max = { 1, 1 }, cells = { 1, 1 }, height = function(x) return x end })
add("mesh:transformed", { rotate = { angle = 30 } }, square)
add("mesh:transformed", { rotate = { angle = 30, axis = { 1, 0, 0 } }, scale = { 1, 2, 3 } }, ground)
add("steps", { stop = 1, dt = 0.5 })
for name in pairs(lahar.mapping) do
  add("mapping." .. name, function() return { from = square(), to = line() } end)
end

for _, name in ipairs { "linear_elastic", "saint_venant", "neo_hookean" } do add("material." .. name, elasticity()) end
add("material.von_mises", elasticity { yield_stress = 10, saturation_stress = 20, saturation_rate = 10 })
add("material.damage", elasticity { strength = 10, fracture_energy = 1 })
add("material.drucker_prager", elasticity { friction_angle = 30 })
add("material.mohr_coulomb", elasticity { friction_angle = 30 })
add("material.hertz_mindlin", elasticity { restitution = 0.5, friction = 0.5 })
add("material.cam_clay", { density = 1500, compression_index = 0.1, swelling_index = 0.02, critical_slope = 1,
  preconsolidation = 1e4, reference_pressure = 1e4, shear_modulus = 1e6,
  suction_hardening = { a = 1, b = 1, pressure = 1e3 } })
add("material.newtonian", { density = 1000, viscosity = 1e-3 })
add("material.herschel_bulkley", { density = 1000, yield_stress = 10, consistency = 1 })
add("material.frictional", { density = 1500, grain_density = 2500, grain_size = 1e-3, static_friction = 0.4,
  limit_friction = 0.6 })
add("material.van_genuchten", { alpha = 1e-3, n = 2 })
add("material.logistic", { a = 1e-3, b = 2, c = 1 })
for _, pointwise in ipairs { false, true } do
  local function falling(suction) return 1 / (1 + 1e-4 * suction) end
  add("material.retention", { saturation = falling, relative_permeability = falling, pointwise = pointwise })
  add("material.custom", { density = 1000, pointwise = pointwise, viscosity = function(rate) return 1 + rate end })
  add("material.custom", { density = 1000, pointwise = pointwise,
    energy = function(F) return 1e5 * ((F:transpose() * F):trace() - 2 * lahar.math.log(F:det())) end })
  add("material.custom", { density = 1000, pointwise = pointwise, state = { age = 0 },
    stress = function(F) return 1e5 * (F * F:transpose() - lahar.math.identity) end })
  add("material.soil", function()
    return { skeleton = elastic(), porosity = 0.4, conductivity = 1e-4, pointwise = pointwise,
      erosion = pointwise and { fines = 0.2, law = function(fines, speed) return -fines * speed end }
        or { fines = 0.2, rate = 1, reference_velocity = 1 } }
  end)
end
add("material.drive", function()
  return { material = elastic(), path = { { strain = { xx = 0.01 }, stress = { yy = 0 }, steps = 1 } } }
end)

add("fem.new", function()
  return { mesh = square(), material = elastic(), gravity = GRAVITY, analysis = "implicit", damping = { mass = 1 },
    integrator = { kind = "newmark" }, section = { kind = "plane_stress" } }
end)
add("fem.new", function()
  return { mesh = line(), material = elastic(), gravity = GRAVITY, analysis = "explicit",
    section = { kind = "beam", width = 0.01, height = 0.01 } }
end)
add("fem:add", { on = "ymax", section = { kind = "cable", area = 1e-4 } }, fem)
add("fem:add_mass", { on = "ymax", mass = 1 }, fem)
add("fem:fix", { on = "ymax", components = { "x" } }, fem)
add("fem:initial", { velocity = { 1, 0 } }, fem)
for _, load in ipairs { { pressure = 1 }, { traction = { 1, 0 } }, { force = { 1, 0 } } } do
  add("fem:load", with(load, { on = "ymax" }), fem)
end
add("fem:material_points", function() return { grid = grid() } end, fem)

add("dem.new", function() return { material = stone(), dimension = 2 } end)
add("dem:add", { position = { 1, 1 }, radius = 0.1 }, dem)
add("dem:add", function() return { shape = box(), radius = { min = 0.02, max = 0.03 }, count = 2 } end, dem)
add("dem:add", function() return { shape = box(), radius = { sieve = { { 0.04, 0 }, { 0.06, 1 } } } } end, dem)
add("dem:add", function()
  return { position = { 1, 1, 1 }, cluster = lahar.dem.load_cluster "../fixtures/version_1.cluster",
    orientation = { angle = 30, axis = { 1, 0, 0 } } }
end, function() return lahar.dem.new { material = stone() } end)
add("dem.cluster", function() return { mesh = rock(), spheres = 2 } end)
for name, make in pairs { dem = dem, mpm = mpm } do
  add(name .. ":immerse", function(model) return { force = 0 * model:field "position" } end, make)
end

for name, make in pairs { dem = dem, pfem = pfem, mpm = mpm, flow = flow } do
  add(name .. ":add_wall", function() return { plane = plane() } end, make)
  add(name .. ":add_wall", function() return { mesh = line() } end, make)
end

for name, make in pairs { pfem = pfem, flow = flow } do
  add(name .. ":admit", function() return grain() end, make)
  add(name .. ":set_drag", { ratio = column(1) }, with_grain(make))
  add(name .. ":surface_height", { x = 0.1 }, make)
end

add("pfem.new", { spacing = 0.07 })
add("pfem:add", function() return { shape = box(0.3), material = water() } end, pfem)
add("pfem:add", function() return { mesh = square(), material = elastic() } end, empty_pfem)
add("pfem:add_absorber", { from = { 0, 0 }, to = { 0.2, 0 } }, pfem)
add("pfem:add_bed", function() return { shape = box(0.2, 0.08), erosion_energy = 1 } end, pfem)
add("pfem:add_bed", function()
  return { shape = box(0.2, 0.08), criterion = function(stress) return stress end, pointwise = true }
end, pfem)
add("pfem:add_body", function() return { shape = box(0.1, 0.1), density = 500 } end, pfem)
add("pfem:add_inlet", function()
  return { mesh = line(), material = water(), velocity = { 0, 1 }, normal = { 0, 1 } }
end, pfem)
add("pfem:add_outlet", function() return { plane = { point = { 0.15, 0 }, normal = { 1, 0 } } } end, pfem)
add("pfem:pour", function() return { shape = box(), material = water(), mass = 40 } end, empty_pfem)
add("bed:at", { x = 0.1 }, function() return models.pfem_river():bed "sand" end)

add("mpm.new", function() return { grid = grid(), damping = { mass = 1 }, boundary = { ymin = { friction = 1 } } } end)
add("mpm:add", function() return { shape = box(), material = elastic() } end, empty_mpm)
add("mpm:add_points", function()
  return { material = elastic(), position = column { 0.1, 0.1 }, volume = column(1e-3), mass = column(1),
    velocity = column { 0, 0 }, stress = column { 0, 0, 0, 0, 0, 0 }, porosity = column(0.4) }
end, empty_mpm)
add("mpm:geostatic", {}, mpm)
add("mpm:immerse", function(model)
  return { force = 0 * model:field "position", added_mass = each(model, 1), pressure = each(model, 1),
    at_start = true, wetness = each(model, 1) }
end, mpm)
add("mpm:load", function() return { within = box(1, 1), pressure = 1 } end, mpm)
add("mpm:load", function() return { within = box(1, 1), traction = { 1, 0 } } end, mpm)

add("flow.new", function()
  return { grid = grid(), liquid = water(), fill = box(), gravity = GRAVITY,
    boundary = { ymax = "open", xmin = { velocity = { 1, 0 } } } }
end)
add("flow:add_porous", function() return { shape = box(), porosity = 0.4, grain_size = 0.01 } end, flow)
add("flow:liquid", {}, flow)

add("porous.new", function()
  return { mesh = square(), material = soil(), gravity = GRAVITY, water_table = 0.1, phases = "three_phase",
    analysis = "dynamic", water = { bulk_modulus = 2e9 }, air = {}, failure = { strain = 1 } }
end)
add("porous:add", function() return { on = "all", material = soil() } end, porous)
add("porous:fix", { on = "ymax", components = { "x" } }, porous)
add("porous:fix", { on = "ymax", field = "head", value = 0.1 }, porous)
add("porous:flux", { on = "ymax", water = 1e-6 }, porous)
add("porous:load", { on = "ymax", pressure = 1 }, porous)
add("porous:material_points", function() return { grid = grid() } end, porous)
add("porous:rain", { on = "ymax", rate = 1e-6 }, porous)
add("porous:seepage_face", { on = "xmax" }, porous)
add("porous:shake", { acceleration = { 1, 0 } }, porous)
add("porous:tie", { on = "ymax" }, porous)
add("porous:water_level", { on = "xmin", level = 0.1 }, porous)
add("porous:water_level", { on = "ymax", depth = 0.1 }, porous)

for _, name in ipairs { "aitken", "constant", "iqn_ils", "iqn_mvj", "piston" } do add("coupling." .. name, {}) end
add("coupling.tube", { cells = 2 })
for _, name in ipairs { "dirichlet_neumann", "jacobi", "robin_neumann", "staggered" } do
  add("coupling." .. name, function() return tube() end)
end
add("coupling.scheme", { kind = "mine", step = function() end, options = { gain = { type = "number", default = 1 } } })
add("coupling.compare", { problem = function() return tube() end, stop = 1e-4, dt = 1e-4, schemes = { plain = {} },
  out = false, quiet = true })
add("coupling.mixture", function() return { grains = mpm(), fluid = flow() } end)
add("coupling.mixture", function()
  local rocks = lahar.dem.new { material = stone(), gravity = GRAVITY }
  rocks:add { position = { 0.1, 0.1 }, radius = 0.01 }
  return { grains = rocks, fluid = pfem(), pointwise = true, drag = function() return 1 end }
end)
add("coupling.infiltration", function()
  local pond = pfem()
  pond:add_wall { name = "floor", mesh = line() }
  return { flow = pond:interface "floor", soil = porous():interface "ymin" }
end)
add("handover", function() return { from = fem(), to = empty_mpm() } end)
add("handover", function() return { from = flow(), to = empty_pfem() } end)
add("run", function()
  return { model = dem(), stop = 1e-4, dt = 1e-4, out = false, quiet = true,
    probes = { one = function() return 1 end } }
end)

-- These write files.
add("plot.lines", { file = "lines.svg", series = { { x = { 0, 1 }, y = { 0, 1 } } }, bands = { { x = { 0, 1 } } },
  x = { min = 0 } })
add("plot.map", function()
  return { file = "map.svg", terrain = ground(), markers = { at = { { 0, 0 } }, values = { 1 } }, view = view(),
    raster = { at = { { 0, 0 } }, values = { 1 }, spacing = 0.5 }, paths = { { { 0, 0 }, { 1, 1 } } }, colours = {} }
end)
add("plot.model", function() return { file = "model.svg", model = fem(), view = view() } end)

return { calls = samples, models = models, square = square, box = box, grid = grid, curve = curve, rock = rock,
  solvers = { fem = fem, dem = dem, pfem = pfem, mpm = mpm, flow = flow, porous = porous } }
