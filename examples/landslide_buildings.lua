-- A viscous landslide runs down a valley side into three buildings (after Oñate and others 2012). A demonstration.
local lahar = require "lahar"
local p = lahar.parameters { spacing = 1, stop = 12, viscosity = 2000 } -- m, s, Pa s

-- A slope of 30 degrees with a gully in it, which runs out on level ground at x = 50 m.
local function ground(x, y) return 2.9 * math.log(1 + math.exp((50 - x) / 5)) * (1 + (y / 45) ^ 2) end
local terrain = lahar.mesh.terrain { min = { 0, -30 }, max = { 120, 30 }, cells = { 60, 30 }, height = ground }
local air = lahar.mesh.box { min = { 0, -30, 0 }, max = { 120, 30, 1 }, cells = { 60, 30, 1 } }:transformed {
  map = function(x) return { x[1], x[2], x[3] > 0 and 60 or ground(x[1], x[2]) + 0.01 } end,
}

local slide = lahar.pfem.new { name = "slide", spacing = p.spacing, gravity = { 0, 0, -9.81 } }
slide:add {
  shape = lahar.shape.sphere { centre = { 16, 0, 17 }, radius = 12 } * lahar.shape.solid { mesh = air },
  material = lahar.material.newtonian { density = 2000, viscosity = p.viscosity },
}
slide:add_wall { name = "ground", mesh = terrain }

local probes = {}
for _, building in ipairs { { "barn", 56, -11 }, { "house", 62, -2 }, { "shed", 58, 7 } } do
  local name, x, y = table.unpack(building)
  local block = lahar.mesh.box { min = { x, y, -1 }, max = { x + 6, y + 5, 7 }, cells = { 1, 1, 1 } }
  slide:add_wall { name = name, mesh = block:group "boundary" }
  probes[name] = { unit = "N", read = function() return slide:interface(name):get "force":sum(1) end }
end

local result = lahar.run { model = slide, stop = p.stop, frames = { every = 1 }, probes = probes }
return { front = slide:stats().bounds.max[1], largest_force_on_house = result.probes.house:max() }
