local lahar = require "lahar"
local layers = require "spec.support.layers"
local support = require "spec.support"
local water = require "spec.support.water"

local box, close, g, material = water.box, support.close, water.g, lahar.material

local function floor(slip)
  return water.wall({ { -5, 0 }, { 5, 0 } }, { slip = slip })
end

local function rubber(density, young)
  return material.neo_hookean { density = density, young = young or 1e7, poisson = 0.3 }
end

describe("a solid in pfem", function()
  it("settles under its weight, and rests it on the floor", function()
    local column = material.linear_elastic { density = 2000, young = 1e8, poisson = 0 }
    local model = layers.new { spacing = 0.05, { box(0, 0, 0.3, 1), column }, walls = { floor() } }
    model:step(0.01, 60)
    close(-2000 * g / 2e8, model:follow { 0.15, 1 }[2] - 1, 0.01)
    close(-2000 * g / 2e8, model:sample("displacement", { 0.15, 0.999 })[2], 0.01)
    close(-2000 * g * 0.5, model:sample("stress", { 0.15, 0.5 })[2], 0.05) -- it is constant in a cell
    close(-600 * g, model:interface "wall1":get "force":sum(2), 1e-4)
    assert.is_nil(model:follow { 1, 1 })
  end)

  it("is squashed by a third under its weight, as its law has it", function()
    local soft = material.neo_hookean { density = 1000, young = 2 * 1000 * g * 0.1, poisson = 0 }
    local model = layers.new { spacing = 0.0125, { box(0, 0, 0.1, 0.1), soft }, walls = { floor(true) } }
    model:step(0.03, 200)
    -- mu (1 / stretch - stretch) is the weight above, which here goes from 0 to mu.
    close(0.1 * (math.sqrt(5) / 4 + math.log((1 + math.sqrt(5)) / 2) - 0.25), model:follow { 0.05, 0.1 }[2], 0.01)
  end)

  -- Timoshenko's beam, in plane strain. Locking would leave a small part of it.
  for _, poisson in ipairs { 0.3, 0.4999 } do
    it(("bends as a cantilever does, at a Poisson's ratio of %g"):format(poisson), function()
      local beam = material.saint_venant { density = 1000, young = 1e9, poisson = poisson }
      local model = layers.new {
        spacing = 0.0125, gravity = { 0, -1 }, { box(0, 0, 1, 0.1), beam }, walls = { { { 0, -1 }, { 0, 1 } } },
      }
      model:step(0.03, 60)
      local bending, shear = 1.5e-4 * (1 - poisson ^ 2), 1.2e-6 * (1 + poisson)
      close(-bending - shear, model:follow { 1, 0.05 }[2] - 0.05, 0.06)
    end)
  end

  it("sticks to a no-slip wall, and slides freely on a slip wall", function()
    for slip, distance in pairs { [true] = 3 * 0.4 ^ 2 / 2, [false] = 0 } do
      local model = layers.new {
        spacing = 0.025, gravity = { 3, -g }, { box(0, 0, 0.2, 0.1), rubber(1000) }, walls = { floor(slip) },
      }
      model:step(0.01, 40)
      assert.near(0.1 + distance, model:follow { 0.1, 0 }[1], 1e-4)
    end
  end)

  it("tumbles without strain, even by a law of small strain", function()
    local model = layers.new {
      spacing = 0.025, gravity = { 0, 0 },
      { box(-0.1, -0.05, 0.1, 0.05), material.linear_elastic { density = 1000, young = 1e9, poisson = 0.3 },
        velocity = function(x) return { -math.pi * x[2], math.pi * x[1] } end },
    }
    model:step(0.002, 500)
    local corner = model:follow { 0.1, 0.05 }
    assert.near(0, math.abs(corner[1] + 0.1) + math.abs(corner[2] + 0.05), 2e-3)
    close(0.02, model:stats().volume, 1e-4)
    assert.equal(0, model:stats().remeshes)
  end)

  it("is buoyed up by the water that it displaces", function()
    local model = layers.new {
      spacing = 0.02, walls = { water.tank(0.5, 1) },
      { box(0, 0, 0.5, 0.2), layers.fluid(1000) }, { box(0.15, 0.16, 0.35, 0.26), rubber(400) },
    }
    close(0.1 - 0.2 * 0.04, model:stats().materials[1].volume, 1e-6)
    model:step(0.005, 100)
    assert.near(0.16, model:follow { 0.25, 0.16 }[2], 1e-4)
    close(-400 * g * 0.05, model:sample("stress", { 0.25, 0.21 })[2], 0.2)
  end)

  it("keeps its cells and its stress while water splashes round it #slow", function()
    local model = layers.new {
      spacing = 0.0125, walls = { water.tank(0.5, 1) },
      { box(0, 0, 0.15, 0.2), layers.fluid(1000) }, { box(0.3, 0, 0.35, 0.1), rubber(2000, 1e6) },
    }
    local function cells() return model:field "material":sum() - #model:field "material" end
    local first, count = model:stats(), cells()
    model:step(0.002, 250)
    assert.is_true(model:stats().remeshes > 20)
    assert.equal(count, cells())
    assert.near(0, layers.drift(first, model:stats()), 0.01)
  end)

  -- A layer that has spread on a rough floor stands sqrt(2 k L / rho g) high in the middle (Nye 1951).
  it("flows to rest at its yield stress, through many remeshings #slow", function()
    local clay = material.von_mises { density = 2000, young = 1e6, poisson = 0.3, yield_stress = 700, hardening = 0 }
    local model = layers.new { spacing = 0.02, { box(-0.2, 0, 0.2, 0.25), clay }, walls = { floor() } }
    local first = model:stats()
    model:step(0.005, 200)
    local last, k = model:stats(), 700 / math.sqrt(3)
    assert.is_true(last.remeshes > 5 and last.bounds.max[1] > 0.4)
    assert.near(0, water.top_speed(model), 0.01)
    assert.is_true(model:surface_height { x = 0 } < math.sqrt(2 * k * last.bounds.max[1] / (2000 * g)) + 0.05)
    for _, s in ipairs(model:field "stress":totable()) do
      local square = ((s[1] - s[2]) ^ 2 + (s[2] - s[3]) ^ 2 + (s[3] - s[1]) ^ 2) / 6 + s[4] ^ 2
      assert.is_true(math.sqrt(square) < 1.05 * k)
    end
    assert.near(0, layers.drift(first, last), 0.01)
  end)

  it("flows as far when it is a hundred times as stiff #slow", function()
    local function reach(young)
      local clay = material.von_mises { density = 2000, young = young, poisson = 0.3, yield_stress = 700 }
      local model = layers.new { spacing = 0.035, { box(-0.2, 0, 0.2, 0.25), clay }, walls = { floor() } }
      model:step(0.01, 40)
      return model:stats().bounds.max[1]
    end
    close(reach(1e6), reach(1e8), 0.05)
  end)

  for _, slip in ipairs { true, false } do
    it(("of steel lands on a corner, whole and without gaining energy, with slip %s"):format(slip), function()
      local steel = material.von_mises { density = 7800, young = 2e11, poisson = 0.3, yield_stress = 1e9 }
      local tilted = lahar.shape.polygon { points = { { 0, 0.1 }, { 0.15, 0.15 }, { 0.12, 0.24 }, { -0.03, 0.19 } } }
      local model = layers.new { spacing = 0.02, { tilted, steel }, walls = { floor(slip) } }
      local energy = water.energy(model)
      for _ = 1, 120 do
        model:step(0.005)
        assert.is_true(water.energy(model) < 1.001 * energy)
      end
      local a, b = model:follow { 0, 0.1 }, model:follow { 0.12, 0.24 }
      close(0.12 ^ 2 + 0.14 ^ 2, (a[1] - b[1]) ^ 2 + (a[2] - b[2]) ^ 2, 0.02)
    end)
  end

  it("slides off a ledge, and keeps its cells", function()
    local ledge = water.wall({ { -1, 0 }, { 0.3, 0 }, { 0.3, -2 } }, { slip = true })
    local model = layers.new {
      spacing = 0.02, { box(0, 0, 0.2, 0.1), rubber(1000), velocity = { 1, 0 } }, walls = { ledge },
    }
    model:step(0.005, 100)
    assert.is_true(model:stats().bounds.max[2] < 0 and model:stats().remeshes == 0)
  end)

  it("takes a law written in Lua", function()
    local function tip(law)
      local model = layers.new { spacing = 0.025, { box(0, 0, 0.3, 0.1), law }, walls = { { { 0, -1 }, { 0, 1 } } } }
      model:step(0.005, 20)
      return model:follow { 0.3, 0 }[2]
    end
    local written = material.custom {
      density = 1000,
      energy = function(F)
        local strain = (F:transpose() * F - lahar.math.identity) / 2
        return 2e5 * strain:trace() ^ 2 + 4e5 * strain:dot(strain)
      end,
    }
    close(tip(material.saint_venant { density = 1000, young = 1e6, poisson = 0.25 }), tip(written), 1e-6)
  end)

  it("gives its law's measure as a field, and no other's", function()
    local function fields(law)
      local model = layers.new { spacing = 0.05, { box(0, 0, 0.3, 0.2), law }, walls = { { { 0, -1 }, { 0, 1 } } } }
      model:step(0.002, 10)
      return table.concat(model:fields(), " "), model
    end
    assert.is_nil(fields(rubber(1000)):find "plastic_strain")
    local names, model = fields(material.damage {
      density = 2000, young = 1e7, poisson = 0.2, strength = 5e3, fracture_energy = 1,
    })
    assert.is_true(names:find "damage" ~= nil and not names:find "plastic_strain")
    assert.is_true(model:sample("damage", { 0.01, 0.19 }) > 0.1)
    assert.equal(0, model:sample("damage", { 0.29, 0.1 }))
  end)

  it("takes back its shape after it has been stretched to three times its length", function()
    local grip = water.wall({ { -1, 0.2 }, { 1, 0.2 } }, {
      motion = function(_, t) return { 0, 0.4 * math.sin(math.pi * math.min(t, 1)) ^ 2 } end,
    })
    local model = layers.new {
      spacing = 0.025, gravity = { 0, 0 }, { box(0, 0, 0.2, 0.2), rubber(1000) }, walls = { floor(), grip },
    }
    model:step(0.01, 120)
    assert.near(0.2, model:follow { 0.2, 0.1 }[1], 1e-4)
    close(0.04, model:stats().volume, 1e-4)
  end)

  -- Its flanks end below the angle of friction, and the core that Coulomb's wedges leave stays as high as it was.
  for _, law in ipairs { "drucker_prager", "mohr_coulomb" } do
    it(("of %s's sand slumps to rest #slow"):format(law), function()
      local sand = material[law] {
        density = 1600, young = 1e6, poisson = 0.3, friction_angle = 30, dilation_angle = 0, cohesion = 0,
      }
      local model = layers.new { spacing = 0.02, { box(-0.25, 0, 0.25, 0.1), sand }, walls = { floor() } }
      local first = model:stats()
      model:step(0.004, 250)
      assert.is_true(model:stats().kinetic_energy < 1e-3 * first.mass * g * 0.05)
      close(0.1, model:surface_height { x = 0 }, 0.03)
      local fall = model:surface_height { x = 0.2 } - model:surface_height { x = 0.3 }
      assert.is_true(fall > 0.02 and fall < 0.1 * math.tan(math.rad(30)))
      assert.near(0, layers.drift(first, model:stats()), 0.05)
    end)
  end

  it("throws no crumb of sand much faster than it can fall #slow", function()
    local sand = material.drucker_prager {
      density = 1600, young = 1e6, poisson = 0.3, friction_angle = 30, dilation_angle = 0, cohesion = 0,
    }
    local model = layers.new { spacing = 0.02, { box(-0.35, 0, 0.35, 0.1), sand }, walls = { floor() } }
    for _ = 1, 150 do
      model:step(0.004)
      assert.is_true(water.top_speed(model) < 2 * math.sqrt(2 * g * 0.1))
    end
  end)

  it("refuses to follow a point where there is no solid", function()
    local model = layers.new { spacing = 0.1, { box(0, 0, 1, 1), layers.fluid(1000) } }
    assert.error_matches(function() model:follow { 0.5, 0.5 } end, "has no solid")
  end)
end)
