local basin = require "spec.support.basin"
local lahar = require "lahar"
local layers = require "spec.support.layers"
local support = require "spec.support"

local box, close, g, material = basin.box, support.close, basin.g, lahar.material
local floor = { point = { 0, 0, 0 }, normal = { 0, 0, 1 } }

local function elastic(density, young)
  return material.neo_hookean { density = density, young = young, poisson = 0.3 }
end

local function new(spacing, gravity, ...)
  local model = lahar.pfem.new { spacing = spacing, gravity = gravity or { 0, 0, -g } }
  for _, region in ipairs { ... } do model:add { shape = region[1], material = region[2], velocity = region[3] } end
  return model
end

describe("a solid in pfem in 3D", function()
  it("settles under its weight, and rests it on the floor", function()
    local column = material.linear_elastic { density = 2000, young = 1e8, poisson = 0 }
    local model = new(0.1, nil, { box({ 0, 0, 0 }, { 0.3, 0.3, 1 }), column }):add_wall { plane = floor }
    model:step(0.01, 40)
    close(-2000 * g / 2e8, model:follow { 0.15, 0.15, 1 }[3] - 1, 0.02)
    close(-2000 * g * 0.5, model:field "stress":mean(3), 0.02)
    close(-180 * g, model:interface "wall1":get "force":sum(3), 1e-4)
    close(1, model:surface_height { x = 0.1, y = 0.1 }, 1e-3)
  end)

  it("bends as fem's quadratic cells do, without locking #slow", function()
    local beam = material.saint_venant { density = 1000, young = 1e8, poisson = 0.499 }
    local model = new(0.035, { 0, 0, -1 }, { box({ 0, 0, 0 }, { 0.6, 0.09, 0.2 }), beam })
    model:add_wall { plane = { point = { 0, 0, 0 }, normal = { 1, 0, 0 } } }
    model:step(0.05, 20)
    local peer = lahar.fem.new {
      mesh = lahar.mesh.box { min = { 0, 0, 0 }, max = { 0.6, 0.09, 0.2 }, cells = { 12, 2, 4 }, element = "hex20" },
      material = beam, analysis = "static", gravity = { 0, 0, -1 },
    }
    peer:fix { on = "xmin" }
    peer:step(1)
    close(peer:sample("displacement", { 0.6, 0.045, 0.1 })[3], model:follow { 0.6, 0.045, 0.1 }[3] - 0.1, 0.1)
  end)

  it("tumbles without strain, even by a law of small strain", function()
    local steel = material.linear_elastic { density = 7800, young = 2e11, poisson = 0.3 }
    local function spin(x) return { -math.pi * x[3], 0, math.pi * x[1] } end
    local model = new(0.06, { 0, 0, 0 }, { box({ -0.1, -0.06, -0.05 }, { 0.1, 0.06, 0.05 }), steel, spin })
    model:step(0.004, 125)
    local corner = model:follow { 0.1, 0.06, 0.05 }
    assert.near(0, math.abs(corner[1] + 0.05) + math.abs(corner[2] - 0.06) + math.abs(corner[3] - 0.1), 2e-3)
    close(0.0024, model:stats().volume, 1e-4)
  end)

  it("hangs still in water of its own density", function()
    local model = new(0.05, nil, { box({ 0, 0, 0 }, { 0.4, 0.4, 0.4 }), layers.fluid(1000) },
      { box({ 0.12, 0.12, 0.1 }, { 0.28, 0.28, 0.25 }), elastic(1000, 1e9) })
    model:add_wall { mesh = basin.shell({ 0, 0, 0 }, { 0.4, 0.4, 1 }) }
    close(0.064, model:stats().volume, 0.005)
    model:step(0.01, 10)
    assert.near(0, basin.fastest(model), 0.01 * g * 0.1)
    close(-1000 * g * 0.225, model:sample("stress", { 0.2, 0.2, 0.175 })[1], 0.1)
  end)

  it("falls into water, and floats where Archimedes puts it #slow", function()
    local model = new(0.05, nil, { box({ -0.25, -0.2, 0 }, { 0.25, 0.2, 0.2 }), layers.fluid(1000) },
      { box({ -0.12, -0.12, 0.22 }, { 0.12, 0.12, 0.34 }), elastic(500, 1e7) })
    model:add_wall { mesh = basin.shell({ -0.25, -0.2, 0 }, { 0.25, 0.2, 1 }) }
    local first, sum = model:stats(), 0
    model:step(0.015, 50)
    for _ = 1, 50 do
      model:step(0.015)
      sum = sum + model:follow { 0, 0, 0.22 }[3] / 50
    end
    assert.near(0.2 + 0.24 ^ 2 * 0.06 / 0.2 - 0.06, sum, 0.05 / 4)
    assert.near(0, layers.drift(first, model:stats()), 0.01)
  end)

  -- Between smooth plates the stress is uniform, and the plastic strain is the logarithm of the squeeze.
  it("keeps its stress, its plastic strain and its volume through remeshing #slow", function()
    local metal = material.von_mises { density = 1000, young = 1e7, poisson = 0.3, yield_stress = 1e5, hardening = 2e5 }
    local model = new(0.05, { 0, 0, 0 }, { box({ 0, 0, 0 }, { 0.13, 0.13, 0.25 }), metal })
    model:add_wall { plane = floor, slip = true }
    model:add_wall {
      plane = { point = { 0, 0, 0.25 }, normal = { 0, 0, 1 } }, slip = true,
      motion = function(_, t) return { 0, 0, -0.25 * t } end,
    }
    model:step(0.01, 50)
    local stats, strain = model:stats(), math.log(2) - 0.024
    assert.is_true(stats.remeshes >= 1)
    close(0.13 ^ 2 * 0.25, stats.volume, 0.02)
    close(strain, model:field "plastic_strain":mean(), 0.05)
    close((1e5 + 2e5 * strain) * 2 * 0.13 ^ 2, model:interface "wall2":get "force":sum(3), 0.05)
  end)
end)
