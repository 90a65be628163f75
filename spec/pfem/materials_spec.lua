local lahar = require "lahar"
local layers = require "spec.support.layers"
local support = require "spec.support"
local water = require "spec.support.water"

local box, close, fluid, g = water.box, support.close, layers.fluid, water.g

local function two_layers(upper, o)
  o = o or {}
  return layers.new {
    spacing = o.spacing or 0.025, gravity = o.gravity, walls = { o.wall or water.tank(0.4, 2) },
    { box(0, 0, 0.4, 0.15), fluid(1000) }, { box(0, 0.15, 0.4, 0.3), upper },
  }
end

describe("two fluids", function()
  for name, upper in pairs { oil = fluid(800), air = fluid(1, 1.8e-5), tar = fluid(900, 50) } do
    -- A pressure that is linear in each cell is exact.
    it("stay still as " .. name .. " on water", function()
      local model = two_layers(upper)
      model:step(0.005, 60)
      close(0.15 * g * (1000 + upper.density), model:sample("pressure", { 0.2, 0 }), 1e-4)
      close(0.1 * g * upper.density, model:sample("pressure", { 0.13, 0.2 }), 1e-4)
      assert.near(0, water.top_speed(model), 1e-6)
      close(-0.06 * g * (1000 + upper.density), model:interface "wall1":get "force":sum(2), 1e-5)
    end)
  end

  it("are told apart by the totals and by a field", function()
    local model = two_layers(fluid(800))
    local stats = model:stats()
    for i, density in ipairs { 1000, 800 } do
      close(0.06, stats.materials[i].volume, 1e-6)
      close(0.06 * density, stats.materials[i].mass, 1e-6)
      close(0.15 * i - 0.075, stats.materials[i].centre[2], 1e-6)
      assert.equal(i, model:sample("material", { 0.1, 0.148 + 0.004 * (i - 1) }))
    end
    close(108, stats.mass, 1e-6)
    assert.equal("cell", model:field_info "material".location)
  end)

  it("count as one if they are alike", function()
    local model = two_layers(fluid(1000))
    assert.equal(1, #model:stats().materials)
    close(120, model:stats().materials[1].mass, 1e-12)
    assert.same({ "position", "velocity", "pressure", "mass" }, model:fields())
  end)

  -- The relative error in the period of a standing wave on the seam, in a closed tank.
  local function period_error(spacing)
    local k, seam = math.pi / 0.4, {}
    for i = 0, 20 do seam[i + 1] = { 0.02 * i, 0.15 + 0.004 * math.cos(k * 0.02 * i) } end
    table.move({ { 0.4, 0 }, { 0, 0 } }, 1, 2, 22, seam)
    local model = layers.new {
      spacing = spacing, walls = { water.wall(water.closed_tank(0.4, 0.3), { slip = true }) },
      { lahar.shape.polygon { points = seam }, fluid(1000) }, { box(0, 0, 0.4, 0.3), fluid(500) },
    }
    local times, centres = {}, {}
    for i = 1, 200 do
      model:step(0.01)
      times[i], centres[i] = model:time(), model:stats().materials[1].centre[1]
    end
    local rises = water.rises(times, centres, 0.2)
    return (rises[2] - rises[1]) * math.sqrt(g * k * (1 - 2 / (math.exp(0.3 * k) + 1)) / 3) / (2 * math.pi) - 1
  end

  -- The two fluids share the seam's nodes, so a layer half a cell thick cannot slip: an error of about k h / 4.
  it("carry a wave on their seam at the period of linear theory, to first order", function()
    local coarse, fine = period_error(0.02), period_error(0.01)
    assert.near(0, fine, 0.025)
    assert.near(2, coarse / fine, 0.5)
  end)

  it("share a shear by their viscosities", function()
    local lid = water.wall({ { -1, 0.1 }, { 2, 0.1 } }, { motion = function(_, t) return { 0.001 * t, 0 } end })
    local model = layers.new {
      spacing = 0.0125, gravity = { 0, 0 }, walls = { { { -1, 0 }, { 2, 0 } }, lid },
      { box(0, 0, 1, 0.05), fluid(1000, 300) }, { box(0, 0.05, 1, 0.1), fluid(1000, 100) },
    }
    model:step(0.1, 5)
    close(0.001 / 4, model:sample("velocity", { 0.5, 0.05 })[1], 0.02)
  end)

  for _, density in ipairs { 800, 1 } do
    it(("keep their volumes through 200 remeshes, at densities of 1000 and %g #slow"):format(density), function()
      local function shaking(_, t) return { 0.03 * (1 - math.cos(7 * t)), 0 } end
      local tank = water.wall(water.tank(0.4, 2), { motion = shaking })
      local model = two_layers(fluid(density), { spacing = 0.015, wall = tank })
      local first = model:stats()
      repeat
        model:step(0.005)
        local last = model:stats()
        local volume, mass = layers.drift(first, last)
        assert.near(0, volume, 0.01)
        assert.near(0, mass, 1e-11)
        assert.equal(model:mesh():stats().cells + last.drops, #model:field "material")
      until last.remeshes >= 200
    end)
  end

  it("change places if the heavier is on top #slow", function()
    local model = two_layers(fluid(2000, 1), { gravity = { 0.5, -g } })
    local first = model:stats()
    model:step(0.01, 400)
    local last = model:stats()
    assert.is_true(last.materials[2].centre[2] < 0.1 and last.materials[1].centre[2] > 0.2)
    assert.near(0, layers.drift(first, last), 0.01)
  end)
end)

describe("two fluids in 3D", function()
  for seam, upper in pairs { [0.15] = fluid(800), [0.13] = fluid(1), [0.171] = fluid(900, 5) } do
    it(("stay still, with a density of %g above %g m"):format(upper.density, seam), function()
      local model = layers.in_space(upper, { seam = seam })
      close(0.045 * seam, model:stats().materials[1].volume, 1e-4)
      model:step(0.005, 30)
      close(g * (1000 * seam + upper.density * (0.3 - seam)), model:sample("pressure", { 0.1, 0.1, 0 }), 1e-3)
      close(0.1 * g * upper.density, model:sample("pressure", { 0.1, 0.1, 0.2 }), 1e-2)
      assert.near(0, water.top_speed(model), 1e-3)
      assert.equal(2, model:sample("material", { 0.1, 0.1, seam + 0.002 }))
    end)
  end

  it("keep their volumes, and their order, while they slosh #slow", function()
    local function shaking(_, t) return { 0.02 * (1 - math.cos(9 * t)), 0, 0 } end
    local model = layers.in_space(fluid(800), { seam = 0.15, motion = shaking })
    local first = model:stats()
    repeat
      model:step(0.01)
      local volume, mass = layers.drift(first, model:stats())
      assert.near(0, volume, 0.01)
      assert.near(0, mass, 1e-11)
    until model:stats().remeshes >= 30
    assert.near(0.075, model:stats().materials[1].centre[3], 0.015)
  end)
end)

describe("a pfem model of several materials refuses", function()
  it("a material that an earlier region hides", function()
    local model = layers.new { spacing = 0.05, { box(0, 0, 1, 1), fluid(1000) }, { box(0.2, 0.2, 0.6, 0.6), fluid(1) } }
    assert.error_matches(function() model:stats() end, "material 2 has no room")
  end)

  it("a ninth material", function()
    local regions = { spacing = 0.1 }
    for i = 1, 9 do regions[i] = { box(i, 0, i + 1, 1), fluid(1000 + i) } end
    assert.error_matches(function() layers.new(regions) end, "at most 8 materials")
  end)

  it("the state of a model with other materials", function()
    local state = two_layers(fluid(800)):save()
    assert.error_matches(function() two_layers(fluid(700)):restore(state) end, "another spacing, density")
    assert.error_matches(function() two_layers(fluid(1000)):restore(state) end, "another kind of model")
  end)
end)
