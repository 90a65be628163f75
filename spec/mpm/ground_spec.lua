local lahar = require "lahar"
local points = require "spec.support.points"
local support = require "spec.support"

local box = points.box

describe("a geostatic start", function()
  for dimension = 2, 3 do
    local third = dimension == 3 or nil
    local function at(x, height) return third and { x, x, height } or { x, height } end

    it(("leaves layers at rest under their weight, in %dD"):format(dimension), function()
      local ground = points.new(at(0.2, 1.2), 0.05, { gravity = at(0, -10) })
      ground:add { shape = box(at(0, 0), at(0.2, 0.5)), material = points.sand { density = 2000 } }
      ground:add { shape = box(at(0, 0.5), at(0.2, 1)), material = points.elastic { poisson = 0.2 },
        per_cell = third and 27 or 9 }
      ground:geostatic():step(0.1)
      local deep, shallow = ground:sample("stress", at(0.1, 0.2)), ground:sample("stress", at(0.1, 0.8))
      support.close(-11000, deep[dimension], 0.01)
      support.close(-5500, deep[1], 0.01)
      support.close(-2000, shallow[dimension], 0.01)
      support.close(-500, shallow[1], 0.01)
      assert.is_true(points.largest(ground, "velocity") < 5e-3) -- without it, g H / c is 0.3 m/s
      support.close(ground:stats().mass * 10, ground:reaction(third and "zmin" or "ymin")[dimension], 1e-3)
      assert.is_nil(ground:sample("stress", at(0.1, 1.02)))
    end)
  end

  it("rests on a plane too", function()
    local ground = points.new({ 0.2, 1.2 }, 0.05, { gravity = { 0, -10 } })
    ground:add_wall { plane = { point = { 0, 0.1 }, normal = { 0, 1 } } }
    ground:add { shape = box({ 0, 0 }, { 0.2, 1 }), material = points.sand() }:geostatic { k0 = 0.7 }:step(0.1)
    assert.is_true(points.largest(ground, "velocity") < 5e-3)
    support.close(0.7 * -15000 * 0.85, ground:sample("stress", { 0.1, 0.15 })[1], 0.02)
  end)

  it("refuses a stress that the soil cannot carry, and changes nothing", function()
    local ground = points.new({ 1, 1 }, 0.1, { gravity = { 0, -10 } })
    support.fails(function() ground:geostatic() end, "call add first")
    ground:add { shape = box({ 0, 0 }, { 1, 0.5 }), material = points.sand() }
    support.fails(function() ground:geostatic { k0 = 0.1 } end, "try another k0")
    assert.equal(0, points.largest(ground, "stress"))
  end)
end)

describe("a load on material points", function()
  local function column(load, height)
    local model = points.new({ 0.1, 1.2 }, 0.05, { damping = { mass = 100 } })
    model:add { shape = box({ 0, 0 }, { 0.1, height or 1 }), material = points.elastic() }
    load.within = load.within or box({ -1, 0.9 }, { 1, 2 })
    model:load(load):step(0.4)
    return model
  end

  it("presses the free surface alone, and gives an even stress up to it", function()
    for _, load in ipairs {
      { pressure = 1e3 }, { traction = { 0, -1e3 }, within = box({ 0, 0.999 }, { 0.1, 1 }) },
      { pressure = function(x, t) return math.min(t / 0.05, 1) * 1e3 * x[2] end },
    } do
      local model = column(load)
      model:step(0.01)
      support.close(100, model:reaction "ymin"[2], 0.005)
      local stress = model:field "stress"
      assert.near(-1e3, stress:min(2), 15)
      assert.near(-1e3, stress:max(2), 15)
      support.close(-1e-3 * 0.5, model:sample("displacement", { 0.05, 0.5 })[2], 0.01)
    end
  end)

  it("stays the true stress of a column that it squeezes by a fifth", function()
    local model = points.new({ 0.1, 0.6 }, 0.05, { damping = { mass = 200 } })
    model:add { shape = box({ 0, 0 }, { 0.1, 0.5 }), material = points.elastic({}, "neo_hookean") }
    local stretch = 0.8
    local pressure = 5e5 * (1 / stretch - stretch)
    model:load { within = box({ -1, 0.4 }, { 1, 1 }),
      pressure = function(_, t) return pressure * math.min(t / 0.1, 1) end }
    model:step(0.3)
    support.close(-pressure, model:field "stress":mean(2), 0.01)
    support.close(stretch * 0.05, model:stats().volume, 0.01)
  end)

  it("has the area of a surface that is skew to the grid, in 3D", function()
    local ball = points.new({ 1, 1, 1 }, 0.04)
    ball:add { shape = lahar.shape.sphere { centre = { 0.5, 0.5, 0.5 }, radius = 0.2 }, material = points.elastic() }
    ball:load { within = box({ 0, 0, 0 }, { 1, 1, 1 }), traction = { 10, 0, 0 } }
    ball:load { within = box({ 0, 0, 0.5 }, { 1, 1, 1 }), pressure = 10 }:step(1e-3)
    support.close(10 * 4 * math.pi * 0.2 ^ 2, ball:stats().momentum[1] / 1e-3, 0.02)
    support.close(-10 * math.pi * 0.2 ^ 2, ball:stats().momentum[3] / 1e-3, 0.02)
  end)

  it("turns with the surface if it is a pressure", function()
    local block = points.new({ 1, 1 }, 0.05, { transfer = "apic" })
    block:add { shape = box({ 0.4, 0.4 }, { 0.6, 0.6 }), material = points.elastic(),
      velocity = function(x) return { -10 * (x[2] - 0.5), 10 * (x[1] - 0.5) } end }
    block:load { within = box({ 0, 0.599 }, { 1, 1 }), pressure = 100 }:step(math.pi / 20) -- a quarter turn
    support.close(20 / 10, block:stats().momentum[1], 0.03)
    support.close(-20 / 10, block:stats().momentum[2], 0.03)
  end)

  it("needs a surface, and one kind", function()
    support.fails(function() column { within = box({ 0, 0.2 }, { 1, 0.4 }), pressure = 1 } end, "no free surface")
    support.fails(function() column { pressure = 1, traction = { 0, 1 } } end, "exactly one of")
    support.fails(function() column { pressure = function() return "high" end } end, "the pressure of a load")
  end)
end)

describe("grains in a fluid", function()
  local function bed(options)
    local model = points.new({ 0.2, 1 }, 0.05, { gravity = { 0, -10 } })
    options.material = points.sand()
    return model:add(options)
  end

  it("take its force and its added mass, and tell it the rest", function()
    local grains = bed { shape = box({ 0, 0.5 }, { 0.2, 0.7 }), porosity = 0.4, grain_size = 1e-3 }
    local before = grains:skeleton()
    assert.near(0.6 * 0.04, before.volume:sum(), 1e-12)
    local force = before.force * -0.4
    grains:immerse { force = force, added_mass = before.mass * 0.5 }
    assert.is_true(grains:skeleton().force == before.force)
    grains:solve(0.01)
    local change = grains:velocity_change():mean(2)
    assert.near(-6 / 1.5 * 0.01, change, 0.2 * 4 * grains:stable_dt()) -- wet grains lead by a fifth of a substep
    grains:commit()
    assert.near(-600, grains:skeleton().force:sum(2), 1e-9)
    assert.near(change, grains:skeleton().velocity:mean(2), 1e-12)
  end)

  it("start at their buoyant weight", function()
    local grains = bed { shape = box({ 0, 0 }, { 0.2, 0.5 }), porosity = 0.4, grain_size = 1e-3 }:geostatic()
    local lift = lahar.array.zeros(160, 2)
    for i = 1, #lift do lift:set(i, 2, 0.6 * 1000 * 10 * 0.025 ^ 2) end
    grains:immerse { force = lift, at_start = true }
    grains:step(0.05)
    support.close(-900 * 10 * 0.4, grains:sample("stress", { 0.1, 0.1 })[2], 0.01)
  end)

  it("need a grain size and a porosity", function()
    local shape = box({ 0, 0 }, { 0.2, 0.5 })
    support.fails(function() bed { shape = shape, porosity = 0.4 }:skeleton() end, "no grain_size", "ground_spec.lua:")
    support.fails(function() bed { shape = shape, grain_size = 1e-3 }:skeleton() end, "no porosity")
  end)
end)

describe("a clay whose elasticity cannot hold its critical slope", function()
  local function warnings(shear_modulus, shear_coupling)
    local clay = lahar.material.cam_clay { density = 1500, critical_slope = 1.2, compression_index = 0.05,
      swelling_index = 0.01, preconsolidation = 100, reference_pressure = 100, shear_modulus = shear_modulus,
      shear_coupling = shear_coupling }
    return points.warnings_of(function()
      points.new({ 1, 1 }, 0.1):add { shape = points.box({ 0, 0 }, { 0.2, 0.2 }), material = clay }
    end)
  end

  it("is warned of", function()
    assert.matches("shear_coupling of 384 or more", warnings(0, 80)[1], 1, true)
    assert.same({ {}, {} }, { warnings(0, 400), warnings(5e4, 80) })
  end)
end)
