-- What a wall means in every solver that has them.
local lahar = require "lahar"
local support = require "spec.support"

local GRAVITY = { 0, -9.81 }
local FLOOR = { name = "floor", plane = { point = { 0, 0.02 }, normal = { 0, 1 } } }
local grid = lahar.grid { min = { 0, 0 }, max = { 0.2, 0.2 }, spacing = 0.02 }
local layer = lahar.shape.box { min = { 0, 0.02 }, max = { 0.2, 0.12 } }
local water = lahar.material.newtonian { density = 1000, viscosity = 1e-3 }

local resting = {}

function resting.dem()
  local rock = lahar.material.hertz_mindlin { density = 2650, young = 1e7, poisson = 0.2, restitution = 0.1,
    friction = 0.5 }
  local model = lahar.dem.new { material = rock, gravity = GRAVITY }
  model:add { position = { 0, 0.07 }, radius = 0.05 }
  return model
end

function resting.pfem()
  local model = lahar.pfem.new { spacing = 0.02, gravity = GRAVITY }
  for _, x in ipairs { 0, 0.2 } do model:add_wall { plane = { point = { x, 0 }, normal = { 1, 0 } }, slip = true } end
  return model:add { shape = layer, material = water }
end

function resting.mpm()
  local model = lahar.mpm.new { grid = grid, gravity = GRAVITY, damping = { mass = 100 } }
  return model:add { shape = layer, material = lahar.material.linear_elastic { density = 1500, young = 1e6,
    poisson = 0 } }
end

function resting.flow()
  return lahar.flow.new { grid = grid, gravity = GRAVITY, liquid = water, fill = layer, boundary = { ymax = "open" } }
end

describe("a floor", function()
  for kind, make in pairs(resting) do
    it("bears the weight of what rests on it, in " .. kind, function()
      local model = make():add_wall(FLOOR)
      model:step(0.005, 80)
      support.close(9.81 * model:stats().mass, model:reaction "floor"[2], 0.01)
      support.fails(function() model:reaction "flor" end, "did you mean 'floor'")
      support.fails(function() make():add_wall(FLOOR):add_wall(FLOOR) end, "a wall named 'floor' already")
    end)
  end
end)
