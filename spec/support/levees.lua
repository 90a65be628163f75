-- Small set-ups of water on soil, for the specs.
local lahar = require "lahar"
local water = require "spec.support.water"

local levees = {}

function levees.soil(conductivity)
  return lahar.material.soil {
    skeleton = lahar.material.linear_elastic { density = 1600, young = 1e7, poisson = 0.3 },
    porosity = 0.4, conductivity = conductivity, retention = lahar.material.van_genuchten { alpha = 1e-3, n = 3 },
  }
end

-- A pond `depth` deep, on a layer 0.2 m thick and 0.3 m wide whose top is at 0. `floor` is the count of its cells.
function levees.pond(o)
  local dimension = o.dimension or 2
  local function vector(x, last) return dimension == 2 and { x, last } or { x, x, last } end
  local gravity, up = vector(0, -water.g), dimension == 2 and "y" or "z"
  local top, base = up .. "max", up .. "min"
  local soil = lahar.porous.new {
    mesh = lahar.mesh.box {
      min = vector(0, -0.2), max = vector(0.3, 0), cells = vector(o.cells or 4, 4), element = o.element,
    },
    material = levees.soil(o.conductivity or 1e-2), gravity = gravity, analysis = o.analysis or "rigid",
    phases = o.phases, water_table = o.water_table, water = { bulk_modulus = 2e9 },
  }
  local pond = lahar.pfem.new { spacing = o.spacing or 0.02, gravity = gravity }
  pond:add {
    shape = lahar.shape.box { min = vector(0, 0), max = vector(0.3, o.depth) },
    material = lahar.material.newtonian { density = water.density, viscosity = 1e-3 },
  }
  local tank = lahar.mesh.box { min = vector(0, 0), max = vector(0.3, 1), cells = vector(o.floor or 4, 1) }
  pond:add_wall { mesh = tank:group "boundary" }
  pond:add_wall { name = "floor", mesh = tank:group(base) }
  local joined = lahar.coupling.infiltration {
    flow = pond:interface "floor", soil = soil:interface(top), time_scale = o.time_scale,
  }
  return joined, pond, soil, base
end

-- A levee 0.2 m high, from x = 0.3 to 1.1 m, with a group "surface".
function levees.mesh(cells)
  local square = lahar.mesh.box { min = { 0, 0 }, max = { 1, 1 }, cells = { 2 * cells, cells } }
  square:define("surface", { within = "boundary", where = function(x) return x[2] > 1e-9 or x[1] % 1 == 0 end })
  local function trapezoid(x) return { 0.3 + 0.3 * x[2] + (0.8 - 0.6 * x[2]) * x[1], 0.2 * x[2] } end
  return square:transformed { map = trapezoid }
end

function levees.gate()
  return lahar.mesh.box { min = { 0.01, 0 }, max = { 0.04, 0.2 }, cells = { 2, 10 } }
end

-- Water to a `level` behind that levee, which is a wall, or with an `erosion_energy` a bed. It may be fed at a
-- `speed`, or held back by a `gate`.
function levees.levee(o)
  local mesh, fluid = levees.mesh(o.cells or 6), lahar.material.newtonian { density = water.density, viscosity = 1e-3 }
  local soil = lahar.porous.new {
    mesh = mesh, material = levees.soil(o.conductivity or 1e-3), gravity = { 0, -water.g }, water_table = 0,
    analysis = o.analysis or "rigid", name = "soil",
  }
  soil:fix { on = "ymin" }
  local river = lahar.pfem.new { name = "river", spacing = o.spacing or 0.02, gravity = { 0, -water.g } }
  local body = lahar.shape.solid { mesh = mesh }
  river:add { shape = water.box(o.gate and 0.04 or 0, 0, 0.6, o.level) - body, material = fluid }
  river:add_wall { mesh = lahar.mesh.polyline { points = { { 0, 0.5 }, { 0, 0 }, { 1.5, 0 } } }, motion = o.motion }
  river:add_outlet { plane = { point = { 1.3, 0 }, normal = { 1, 0 } } }
  if o.gate then river:add_wall { name = "gate", mesh = levees.gate():group "boundary" } end
  if o.speed then
    local inlet = lahar.mesh.polyline { points = { { 0, 0 }, { 0, 0.1 } } }
    river:add_inlet { mesh = inlet, material = fluid, velocity = o.speed, normal = { 1, 0 } }
  end
  if o.erosion_energy then
    river:add_bed { name = "levee", shape = body, erosion_energy = o.erosion_energy, angle_of_repose = 45 }
  else
    river:add_wall { name = "levee", mesh = mesh:group "surface" }
  end
  local joined = lahar.coupling.infiltration {
    flow = river:interface "levee", soil = soil:interface "surface", time_scale = o.time_scale,
  }
  return joined, river, soil
end

return levees
