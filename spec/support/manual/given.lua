-- What the manual's blocks take for granted. Each name is made when a block first reads it; `g` gives the others.
-- `common` serves every page, and a page's own table comes first.
local lahar = require "lahar"
local slopes = require "spec.support.slopes"

local DOWN, DOWN_3D = { 0, -9.81 }, { 0, 0, -9.81 }

local function box(min, max) return lahar.shape.box { min = min, max = max } end
local function block(min, max, cells, element)
  return lahar.mesh.box { min = min, max = max, cells = cells, element = element }
end
local function elastic(young) return lahar.material.linear_elastic { density = 2500, young = young, poisson = 0.2 } end
local function constant(value) return function() return value end end

local function standing(mesh, name)
  local solid = lahar.fem.new { name = name, mesh = mesh, material = elastic(1e7), analysis = "implicit" }
  solid:fix { on = "ymin" }
  return solid
end

local function pool(g, spacing, max, name)
  local water = lahar.pfem.new { name = name, spacing = spacing, gravity = DOWN }
  water:add { shape = box({ 0, 0 }, max), material = g.liquid }
  return water:add_wall { mesh = g.tank }
end

local common = {
  gravity = constant(DOWN), dt = constant(1e-3), p = constant { stop = 1 },
  liquid = function() return lahar.material.newtonian { density = 1000, viscosity = 1e-3 } end,
  sand = function() return slopes.law { young = 1e6 } end,
  granite = function()
    return lahar.material.hertz_mindlin { density = 2650, young = 1e7, poisson = 0.2, restitution = 0.4,
      friction = 0.6 }
  end,
  tank = function() return lahar.mesh.polyline { points = { { 0, 1 }, { 0, 0 }, { 1, 0 }, { 1, 1 } } } end,
  grid = function() return lahar.grid { min = { 0, 0 }, max = { 1, 0.5 }, spacing = 0.025 } end,
  post = function() return block({ 0.292, 0 }, { 0.304, 0.08 }, { 1, 4 }, "quad9") end,
  solid = function(g) return standing(g.post, "solid") end,
  water = function(g) return pool(g, 0.02, { 0.146, 0.292 }, "water") end,
  rocks = function(g)
    return lahar.dem.new { material = g.granite, gravity = DOWN_3D }
  end,
  coupled = function(g)
    g.water:add_wall { name = "post", mesh = g.post:group "boundary" }
    return lahar.coupling.dirichlet_neumann { flow = g.water:interface "post",
      structure = g.solid:interface "boundary" }
  end,
  model = function(g) return g.water end,
  terrain = function()
    return block({ 0, 0, 0 }, { 8, 8, 0 }, { 4, 4, 0 }, "tri3"):transformed {
      map = function(x) return { x[1], x[2], -0.1 * x[1] } end }
  end,
}

local pages = {}

pages.barriers = {
  mesh = function() return block({ -1, -1, 0 }, { 1, 1, 0 }, { 4, 4, 0 }, "tri3") end,
  rocks = function(g)
    local rocks = common.rocks(g)
    rocks:add { position = { 0, 0, 0.3 }, radius = 0.2 }
    return rocks
  end,
  net = function(g)
    local net = lahar.fem.new { mesh = g.mesh, material = elastic(1e8), analysis = "explicit",
      section = { kind = "membrane", thickness = 1e-3 } }
    net:fix { on = "xmin" }
    return net
  end,
}

pages.beds = { water = function(g) return pool(g, 0.025, { 1, 0.3 }) end }
pages.bodies = { water = function(g) return pool(g, 0.025, { 1, 0.2 }) end }

pages.coupling = {
  water = function(g)
    local water = common.water(g):add_wall { name = "gate", mesh = g.gate:mesh():group "boundary" }
    if g.index == 2 then water:add_wall { name = "post", mesh = g.post:group "xmin" } end
    if g.index == 3 then water:add_wall { name = "obstacle", mesh = g.post:group "boundary" } end
    return water
  end,
  mud = function(g)
    return pool(g, 0.02, { 0.1, 0.1 }, "mud"):add_wall { name = "post", mesh = g.post:group "xmax" }
  end,
  gate = function() return standing(block({ 0.6, 0 }, { 0.62, 0.1 }, { 1, 4 }), "gate") end,
}

pages.coupling_comparison = {
  my_scheme = constant(function(flow, structure)
    return lahar.coupling.dirichlet_neumann { flow = flow, structure = structure }
  end),
}

pages.handover = {
  grid = function() return lahar.grid { min = { 0, 0 }, max = { 12, 6 }, spacing = 0.5 } end,
  bank = function()
    return slopes.porous(2, { phases = "richards", analysis = "quasi_static", water_table = 1 })
  end,
}

pages.infiltration = {
  sand = function() return slopes.soil() end,
  mesh = function()
    local mesh = block({ 0.4, 0 }, { 0.8, 0.2 }, { 8, 4 })
    mesh:define("base", { within = "ymin", where = constant(true) })
    mesh:define("surface", { within = "xmin", where = constant(true) })
    return mesh
  end,
  river = function(g)
    local river = pool(g, 0.025, { 0.4, 0.15 })
    return g.index == 3 and river:add_wall { name = "levee", mesh = g.mesh:group "surface" } or river
  end,
}

pages.mapping = {
  wet = function(g) return g.solid:interface "xmin" end,
  wall = function(g)
    local line = lahar.mesh.polyline { points = { { 0.292, 0 }, { 0.292, 0.08 } }, spacing = 0.007 }
    return g.water:add_wall { name = "post", mesh = line }:interface "post"
  end,
}

local function concrete(strength)
  return lahar.material.damage { density = 2400, young = 30e9, poisson = 0.2, strength = strength,
    fracture_energy = 100 }
end
pages.materials = {
  mesh = function() return block({ 0, 0 }, { 0.2, 0.02 }, { 20, 1 }) end,
  concrete = function() return concrete(3e6) end,
  weaker_concrete = function() return concrete(2.9e6) end,
}

pages.mixture = {
  heap = function() return box({ 0.1, 0.25 }, { 0.25, 0.35 }) end,
  lake = function() return box({ 0, 0 }, { 1, 0.2 }) end,
  slope = constant { point = { 0.4, 0 }, normal = { 1, 1 } },
}

pages.mpm = {
  soil = common.sand,
  slide = function()
    return lahar.mpm.new { grid = lahar.grid { min = { 360, 250, 120 }, max = { 480, 370, 240 }, spacing = 10 } }
  end,
  terrain = function() return block({ 360, 250, 170 }, { 480, 370, 170 }, { 3, 3, 0 }, "tri3") end,
}

pages.openings = {
  fluid = common.liquid,
  water = function(g)
    local water = lahar.pfem.new { spacing = 0.02, gravity = DOWN }
    if g.index > 1 then water:add { shape = box({ 0, 0 }, { 4.5, 0.3 }), material = g.liquid } end
    return water:add_wall { plane = { point = { 0, 0 }, normal = { 0, 1 } } }
  end,
}

pages.output = {
  places = constant { { 1, 1 }, { 5, 3 } }, energies = constant { 10, 20 }, stops = constant { { 7, 4 } },
  result = constant { time = { 0, 0.2, 0.4 }, probes = { tip_x = { 0, 0.04, 0.02 } } },
}

pages.pfem_materials = {
  pool = function() return box({ 0, 0 }, { 1, 0.1 }) end,
  slick = function() return box({ 0, 0.1 }, { 1, 0.14 }) end,
  block = function() return box({ 0.25, 0.2 }, { 0.35, 0.3 }) end,
}

pages.rocks_in_water = {
  gravity = constant(DOWN_3D),
  heap = function() return box({ 1, 1, 1 }, { 3, 3, 2 }) end,
  lake = function() return box({ 1, 1, -0.4 }, { 4, 4, 0.8 }) end,
}

pages.soil_barriers = {
  mesh = function() return block({ 0.4, 0 }, { 0.45, 0.3 }, { 1, 6 }) end,
  outline = function(g) return g.mesh:group "boundary" end,
  wall = function(g) return standing(g.mesh) end,
  sand = function(g) return g.index == 1 and g.grains or g.grains:add_wall { name = "wall", mesh = g.outline } end,
  grains = function(g)
    local grains = lahar.mpm.new { grid = g.grid, gravity = DOWN }
    grains:add { shape = box({ 0.2, 0 }, { 0.4, 0.1 }), material = common.sand(), porosity = 0.4, grain_size = 2e-3 }
    return grains
  end,
  fluid = function(g)
    return lahar.flow.new { grid = g.grid, gravity = DOWN, liquid = g.liquid, fill = box({ 0, 0 }, { 0.4, 0.2 }) }
  end,
}

pages.stages = {
  hill = function() -- too weak to stand
    local weak = slopes.soil(slopes.law { friction_angle = 12, cohesion = 1e3 })
    return slopes.porous(2, { phases = "richards", analysis = "quasi_static", water_table = 1, material = weak })
  end,
  debris = function() return slopes.receiver(2, 0.5) end,
}

pages.wave_handover = {
  shore = function() return lahar.mesh.polyline { points = { { 16, 3 }, { 16, 0 }, { 28, 0 }, { 28, 3 } } } end,
  barrier = function() return block({ 26, 0 }, { 26.4, 2 }, { 1, 4 }) end,
  lake = function(g)
    return lahar.flow.new { grid = lahar.grid { min = { 16, 0 }, max = { 28, 3 }, spacing = 0.2 }, gravity = DOWN,
      liquid = g.liquid, fill = box({ 16, 0 }, { 24, 1 }) }
  end,
}

return { common = common, pages = pages }
