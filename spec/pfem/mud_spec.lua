local basin = require "spec.support.basin"
local lahar = require "lahar"
local layers = require "spec.support.layers"
local muds = require "spec.support.muds"
local support = require "spec.support"
local water = require "spec.support.water"

local function mud(yield_stress, consistency)
  return lahar.material.herschel_bulkley { density = 1500, yield_stress = yield_stress, consistency = consistency or 5 }
end

describe("mud in pfem", function()
  it("gives its shear rate and its viscosity at the nodes", function()
    local material = lahar.material.herschel_bulkley { density = 1500, yield_stress = 50, consistency = 100 }
    local model = muds.run { solver = "pfem", material = material, depth = 0.05, cells = 6, length = 1, slope = 20,
      time = 0.15, steps = 30 }
    local stress = 1500 * 9.81 * math.sin(math.rad(20)) * 0.035
    local rate = (stress - 50) / 100
    support.close(rate, model:sample("shear_rate", { 0.5, 0.015 }), 0.05)
    support.close(stress / rate, model:sample("viscosity", { 0.5, 0.015 }), 0.05)
  end)

  it("turns its stress with it as it spins", function()
    local spin = 2 -- rad/s, which stresses the bar to a tenth of its strength
    local model = lahar.pfem.new { spacing = 0.01, gravity = { 0, 0 } }:add {
      shape = lahar.shape.box { min = { -0.1, -0.02 }, max = { 0.1, 0.02 } },
      material = lahar.material.herschel_bulkley { density = 1000, yield_stress = 100, consistency = 1 },
      velocity = function(x) return { -spin * x[2], spin * x[1] } end,
    }
    model:step(0.01, 60)
    -- A stress that stayed behind would strain the spring by 2 spin times its own strain of 1e-4, each second.
    assert.near(0, model:field "shear_rate":mean(), 0.2 * 2 * spin * 1e-4)
  end)

  it("stays rigid as it spins", function()
    local model = layers.new { spacing = 0.01, gravity = { 0, 0 },
      { water.box(-0.05, -0.02, 0.05, 0.02), mud(500), velocity = function(x) return { -5 * x[2], 5 * x[1] } end } }
    model:step(math.pi / 10 / 50, 50) -- a quarter turn
    local bounds = model:stats().bounds
    support.close(0.02, bounds.max[1], 0.03)
    support.close(0.05, bounds.max[2], 0.01)
  end)

  it("stands under water that lightens it, and slumps in air", function()
    local function sinking(is_wet)
      local set_up = { spacing = 0.0125, walls = { water.tank(0.3, 0.3) }, { water.box(0, 0, 0.1, 0.1), mud(200) } }
      if is_wet then set_up[2] = { water.box(0, 0, 0.3, 0.15), layers.fluid(1000) } end
      local model = layers.new(set_up)
      model:step(0.005, 40)
      return 0.05 - model:stats().materials[1].centre[2]
    end
    -- A vertical cut stands while its weight times its height is below 3.6 to 3.8 times the yield stress.
    assert.near(0, sinking(true), 2e-4)
    assert.is_true(sinking(false) > 0.005)
  end)

  -- The block's buoyant weight is 940 Pa on its base. Prandtl's punch needs 5.14 times the yield stress, at least.
  for _, dimension in ipairs { 2, 3 } do
    for _, kind in ipairs { "body", "solid" } do
      it(("bears a %s that is too light to yield it, in %dD #slow"):format(kind, dimension), function()
        local function sinking(yield_stress)
          local function point(x, up) return dimension == 2 and { x, up } or { x, x, up } end
          local block = basin.box(point(0.06, 0.06), point(0.14, 0.14))
          local model = lahar.pfem.new { spacing = 0.025, gravity = point(0, -9.81) }
          model:add { shape = basin.box(point(0, 0), point(0.2, 0.175)), material = mud(yield_stress) }
          model:add_wall { mesh = lahar.mesh.box { min = point(0, 0), max = point(0.2, 0.4), cells = point(1, 1) }
            :group "boundary" }
          if kind == "body" then
            model:add_body { name = "rock", shape = block, density = 2700 }
          else
            model:add { shape = block,
              material = lahar.material.neo_hookean { density = 2700, young = 1e7, poisson = 0.3 } }
          end
          local function height()
            return (kind == "body" and model:body "rock".position or model:stats().materials[2].centre)[dimension]
          end
          local first = height()
          model:step(0.005, 40)
          return first - height()
        end
        local held, sunk = sinking(400), sinking(5)
        assert.near(0, held, 5e-4)
        assert.is_true(sunk > 0.005)
      end)
    end
  end

  it("comes in by an inlet, and keeps its mass and its volume", function()
    local model = lahar.pfem.new { spacing = 0.01, gravity = { 0, -9.81 } }
    model:add_wall { plane = { point = { 0, 0 }, normal = { 0, 1 } } }
    model:add_inlet {
      mesh = lahar.mesh.polyline { points = { { 0, 0 }, { 0, 0.05 } } }, material = mud(100), velocity = { 0.3, 0 },
    }
    model:step(0.005, 100)
    local stats = model:stats()
    support.close(1500 * 0.3 * 0.05 * 0.5, stats.mass, 0.02)
    support.close(stats.mass / 1500, stats.volume, 0.01)
    assert.is_true(water.top_speed(model) < 0.9)
  end)

  it("loads a flexible wall through a strong coupling, as it flows and at rest #slow", function()
    local post = lahar.mesh.box { min = { 0.15, 0 }, max = { 0.17, 0.12 }, cells = { 2, 12 }, element = "quad9" }
    local solid = lahar.fem.new { mesh = post, analysis = "implicit",
      material = lahar.material.saint_venant { density = 2500, young = 5e6, poisson = 0 } }
    solid:fix { on = "ymin" }
    local model = layers.new {
      spacing = 0.01, walls = { water.tank(0.3, 0.3) }, { water.box(0, 0, 0.1, 0.12), mud(100) },
    }
    model:add_wall { name = "post", mesh = post:group "boundary" }
    local coupled = lahar.coupling.dirichlet_neumann {
      flow = model:interface "post", structure = solid:interface "boundary",
    }
    local most = 0
    for _ = 1, 200 do
      coupled:step(0.004)
      most = math.max(most, coupled:stats().iterations)
    end
    assert.is_true(most < 30)
    assert.is_true(model:stats().kinetic_energy < 1e-4 * 18 * 9.81 * 0.06)
    assert.is_true(solid:sample("displacement", { 0.16, 0.12 })[1] > 0)
  end)
end)
