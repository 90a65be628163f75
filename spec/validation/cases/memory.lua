-- A very small model takes many steps. Returns how much the process grows over the last four fifths of them.
local lahar = require "lahar"
local p = lahar.parameters { kind = "fem", steps = 100000, by = "step" } -- or by "run"

local GRAVITY = { 0, -10 }
local material, box = lahar.material, lahar.shape.box { min = { 0, 0 }, max = { 0.2, 0.2 } }
local square = lahar.mesh.box { min = { 0, 0 }, max = { 0.2, 0.2 }, cells = { 1, 1 } }
local grid = lahar.grid { min = { 0, 0 }, max = { 0.3, 0.4 }, spacing = 0.1 }
local tank = lahar.mesh.polyline { points = { { 0, 1 }, { 0, 0 }, { 0.2, 0 }, { 0.2, 1 } } }
local elastic = material.linear_elastic { density = 1500, young = 1e5, poisson = 0.3 }
local water = material.newtonian { density = 1000, viscosity = 1 }

local function sway(_, t) return { 1e-3 * math.sin(5 * t), 0 } end

local MODELS = {}

function MODELS.fem()
  local model = lahar.fem.new { mesh = square, material = elastic, analysis = "implicit", gravity = GRAVITY }
  model:fix { on = "ymin", value = sway }
  return model
end

function MODELS.dem()
  local model = lahar.dem.new { gravity = GRAVITY, material = material.hertz_mindlin {
    density = 2500, young = 1e5, poisson = 0.3, restitution = 0.9, friction = 0.5,
  } }
  model:add_wall { mesh = tank, motion = sway }
  model:add { position = { 0.06, 0.06 }, radius = 0.06 }
  model:add { position = { 0.14, 0.3 }, radius = 0.06 }
  return model
end

function MODELS.pfem()
  local model = lahar.pfem.new { spacing = 0.07, gravity = GRAVITY }
  model:add { shape = box, material = water }
  model:add_wall { mesh = tank, motion = sway }
  return model
end

function MODELS.mpm()
  local model = lahar.mpm.new { grid = grid, gravity = GRAVITY }
  model:add { shape = box, material = elastic }
  return model
end

function MODELS.flow()
  return lahar.flow.new { grid = grid, liquid = water, fill = box, gravity = GRAVITY, boundary = { ymax = "open" } }
end

function MODELS.porous()
  local model = lahar.porous.new { mesh = square, gravity = GRAVITY, analysis = "rigid", water_table = 0.1,
    material = material.soil { skeleton = elastic, porosity = 0.4, conductivity = 1e-4,
      retention = material.van_genuchten { alpha = 1e-3, n = 2 } } }
  model:fix { on = "ymin", field = "head", value = function(_, t) return 0.1 + sway(nil, t)[1] end }
  return model
end

local function resident() -- kB
  collectgarbage()
  for line in io.lines "/proc/self/status" do
    if line:find "^VmRSS" then return tonumber(line:match "%d+") end
  end
end

local model, dt, taken, first, last = MODELS[p.kind](), 1e-3, 0, nil, nil

local function watch()
  if taken == p.steps // 5 then first = resident() end
  if taken == p.steps then last = resident() end
  taken = taken + 1
  return model:stats().mass
end

if p.by == "run" then
  lahar.run { model = model, stop = p.steps * dt, dt = dt, probes = { mass = watch }, out = false, quiet = true }
else
  while watch() and taken <= p.steps do model:step(dt) end
end
return { growth = last - first }
