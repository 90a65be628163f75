local lahar = require "lahar"
local basin = require "spec.support.basin"
local support = require "spec.support"

-- A tank 2 m long with 0.4 m of water, whose spacing trebles from x = 0.5 to 1.2.
local function pool(dimension, spacing, velocity)
  local function point(x, y, z) return dimension == 2 and { x, z } or { x, y, z } end
  local model = lahar.pfem.new {
    spacing = spacing, gravity = point(0, 0, -9.81),
    local_spacing = function(x) return spacing * (1 + 2 * math.min(math.max((x[1] - 0.5) / 0.7, 0), 1)) end,
  }
  model:add {
    shape = basin.box(point(0, 0, 0), point(2, 0.3, 0.4)), velocity = velocity,
    material = lahar.material.newtonian { density = 1000, viscosity = 1e-3 },
  }
  local tank = lahar.mesh.box { min = point(0, 0, 0), max = point(2, 0.3, 1), cells = point(1, 1, 1) }
  model:add_wall { mesh = tank:group "boundary" }
  return model, point
end

-- How many times as far apart the nodes are in the last quarter of the tank as in the first.
local function coarsening(model, dimension)
  local fine, coarse = 0, 0
  for _, x in ipairs(model:field "position":totable()) do
    fine, coarse = fine + (x[1] < 0.5 and 1 or 0), coarse + (x[1] > 1.5 and 1 or 0)
  end
  return (fine / coarse) ^ (1 / dimension)
end

describe("a spacing that varies", function()
  for dimension, spacing in pairs { [2] = 0.02, [3] = 0.04 } do
    it(("leaves still water still, in %dD"):format(dimension), function()
      local model, point = pool(dimension, spacing)
      model:step(0.01, 20)
      assert.near(3, coarsening(model, dimension), 1) -- the walls' nodes thin out less
      support.close(0.8 * (dimension == 2 and 1 or 0.3), model:stats().volume, 1e-3)
      support.close(9810 * 0.3, model:sample("pressure", point(1.7, 0.1, 0.1)), 1e-3)
      assert.near(0, model:field "velocity":rms(), 1e-4)
    end)

    it(("stays in place as the water sloshes through it at its period, in %dD #slow"):format(dimension), function()
      local k = math.pi / 2
      local model, point = pool(dimension, spacing, function(x)
        local z = x[#x]
        local along, up = math.exp(k * z) + math.exp(-k * z), math.exp(k * z) - math.exp(-k * z)
        local u, w = -0.05 * along * math.sin(k * x[1]), 0.05 * up * math.cos(k * x[1])
        return #x == 2 and { u, w } or { u, 0, w }
      end)
      local period = 2 * math.pi / math.sqrt(9.81 * k * (1 - 2 / (math.exp(2 * k * 0.4) + 1)))
      local start = model:stats().momentum[1]
      model:step(period / 4)
      assert.near(0, model:stats().momentum[1] / start, 0.02) -- 1.3 % of the period
      model:step(period / 4)
      support.close(-start, model:stats().momentum[1], 0.03)
      assert.near(3, coarsening(model, dimension), 1)
      assert.near(0.4, model:surface_height { point(1, 0.1, 0)[1], dimension == 3 and 0.1 or nil }, 0.01)
    end)
  end

  it("may not be finer than the model's", function()
    local model = lahar.pfem.new { spacing = 0.1, local_spacing = function() return 0.05 end }
    model:add { shape = basin.box({ 0, 0 }, { 1, 1 }),
      material = lahar.material.newtonian { density = 1, viscosity = 0 } }
    support.fails(function() model:stats() end, "local_spacing is 0.05 m at (0")
  end)
end)
