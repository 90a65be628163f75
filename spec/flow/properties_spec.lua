local flows = require "spec.support.flows"
local lahar = require "lahar"
local support = require "spec.support"

local function between(low, high)
  return low + (high - low) * math.random()
end

-- A closed tank with a blob over a pond, a slope and rock fill, all at random.
local function splash(dimension, viscosity)
  local function point(x, across, up) return dimension == 2 and { x, up } or { x, across, up } end
  local fill = flows.box(point(0, 0, 0), point(1, 1, between(0.1, 0.2)))
    + lahar.shape.sphere { centre = point(between(0.2, 0.4), 0.15, 0.3), radius = between(0.09, 0.13) }
  local flow = flows.tank(point(0.63, 0.3, 0.5), 0.033, nil, { fill = fill, boundary = {},
    liquid = lahar.material.newtonian { density = 1000, viscosity = viscosity } })
  flow:add_wall { plane = { point = point(between(0.3, 0.5), 0, 0), normal = point(-1, 0.2, between(1, 3)) },
    slip = math.random() < 0.5 }
  return flow:add_porous { shape = flows.box(point(0, 0, 0), point(between(0.1, 0.2), 1, 0.25)),
    porosity = between(0.3, 0.6), grain_size = 10 ^ between(-3, -1) }
end

describe("a random splash in a closed tank", function()
  for seed, case in ipairs { { 2, 1e-3 }, { 2, 0.1 }, { 2, 10 }, { 2, 1e3 }, { 3, 1e-3 } } do
    it(("keeps its mass and its fractions, and makes no energy: %dD, %g Pa s"):format(case[1], case[2]), function()
      math.randomseed(seed)
      local flow = splash(case[1], case[2])
      local function energy(stats) return stats.kinetic_energy + 9.81 * stats.mass * stats.centre[case[1]] end
      local first = flow:stats()
      for _ = 1, 4 do
        flow:step(0.15)
        local stats, fraction = flow:stats(), flow:field "liquid_fraction"
        support.close(first.mass, stats.mass, 1e-12)
        assert.is_true(fraction:min() >= 0 and fraction:max() <= 1)
        assert.is_true(energy(stats) < energy(first))
      end
    end)
  end

  it("of a thick liquid goes on with the same bits after a restore", function()
    math.randomseed(1)
    local flow = splash(2, 100)
    flow:step(0.05)
    local state = flow:save()
    flow:step(0.05)
    local expected = flow:field "pressure"
    flow:step(0.1)
    flow:restore(state)
    flow:step(0.05)
    assert.equal(expected, flow:field "pressure")
  end)
end)

local function set_velocity(model, velocity)
  local field = model:field "position"
  for i = 1, #field do field:set_row(i, velocity(table.unpack(field:row(i)))) end
  model:set_field("velocity", field)
end

describe("a stream", function()
  for _, scheme in ipairs { "projection", "monolithic" } do
    it("carries a jet across it along at its own speed, by the scheme " .. scheme, function()
      local function jet(x) return 0.1 * math.exp(-((x - 0.3) / 0.1) ^ 2) end
      local flow = lahar.flow.new { grid = lahar.grid { min = { 0, 0 }, max = { 1, 0.12 }, spacing = 0.01 },
        liquid = flows.water, scheme = scheme,
        boundary = { xmin = { velocity = { 1, 0 } }, xmax = "open", ymin = "open", ymax = "open" } }
      set_velocity(flow, function(x) return { 1, jet(x) } end)
      flow:step(0.2)
      for _, x in ipairs { 0.4, 0.5, 0.6 } do
        assert.near(jet(x - 0.2), flow:sample("velocity", { x, 0.06 })[2], 0.005)
      end
    end)
  end
end)

describe("grains that get a blow which the fluid did not foresee", function()
  it("share all of its momentum with the water in their pores", function()
    local flow = lahar.flow.new { grid = lahar.grid { min = { 0, 0 }, max = { 0.2, 0.1 }, spacing = 0.02 },
      liquid = flows.water, boundary = { xmin = "open", xmax = "open", ymin = "slip", ymax = "slip" } }
    local grains = lahar.mpm.new { grid = flow:grid() }
    grains:add { shape = flows.box({ 0, 0 }, { 0.2, 0.1 }), porosity = 0.4, grain_size = 1e-4,
      material = lahar.material.linear_elastic { density = 1500, young = 1e6, poisson = 0.3 } }
    local skeleton = grains:skeleton()
    flow:admit(skeleton)
    flow:set_drag { ratio = 1e6 * skeleton.volume }
    flow:solve(1e-3)
    local speed = skeleton.mass / (skeleton.mass + flow:grain_loads().added_mass) -- after a blow of 1 m/s
    flow:react(lahar.linalg.multiply(speed, lahar.array { { 1, 0 } }))
    support.close(skeleton.mass:sum(), (skeleton.mass * speed):sum() + flow:stats().momentum[1], 1e-6)
  end)
end)

describe("two drops that collide in a near vacuum", function()
  it("keep their momentum", function()
    local flow = lahar.flow.new { grid = lahar.grid { min = { 0, 0 }, max = { 1, 1 }, spacing = 1 / 40 },
      liquid = flows.water, gas = lahar.material.newtonian { density = 1e-3, viscosity = 1e-8 },
      fill = lahar.shape.sphere { centre = { 0.3, 0.47 }, radius = 0.15 }
        + lahar.shape.sphere { centre = { 0.68, 0.55 }, radius = 0.1 },
      boundary = { xmin = "open", xmax = "open", ymin = "open", ymax = "open" } }
    set_velocity(flow, function(x) return { x < 0.52 and 1 or -1, 0 } end)
    local before = flow:stats()
    flow:step(0.2)
    for k = 1, 2 do assert.near(before.momentum[k] / before.mass, flow:stats().momentum[k] / before.mass, 5e-4) end
  end)
end)

describe("a drop without gravity", function()
  local function drop(scheme, velocity)
    local flow = lahar.flow.new { grid = lahar.grid { min = { 0, 0 }, max = { 1, 1 }, spacing = 1 / 32 },
      liquid = flows.water, fill = lahar.shape.sphere { centre = { 0.35, 0.6 }, radius = 0.2 }, scheme = scheme,
      boundary = { xmin = "open", xmax = "open", ymin = "open", ymax = "open" } }
    set_velocity(flow, velocity)
    return flow
  end

  for _, scheme in ipairs { "projection", "monolithic" } do
    it("keeps its momentum and its shape as it flies, by the scheme " .. scheme, function()
      local flow = drop(scheme, function() return { 3, -2 } end)
      flow:step(0.1)
      local stats = flow:stats()
      support.close(3, stats.momentum[1] / stats.mass, 0.005) -- the air is a hundredth of the mass
      assert.near(0.65, stats.centre[1], 0.003)
      assert.near(0.4, stats.centre[2], 0.003)
      for k = 1, 2 do support.close(0.4, stats.bounds.max[k] - stats.bounds.min[k], 0.04) end
    end)
  end

  for _, scheme in ipairs { "projection", "monolithic" } do
    it("turns as a whole without loss, however thick, by the scheme " .. scheme, function()
      local flow = lahar.flow.new { grid = lahar.grid { min = { -1, -1 }, max = { 1, 1 }, spacing = 1 / 16 },
        liquid = lahar.material.newtonian { density = 1000, viscosity = 1e3 },
        fill = lahar.shape.sphere { centre = { 0, 0 }, radius = 0.5 }, boundary = { ymax = "open" }, scheme = scheme }
      set_velocity(flow, function(x, y)
        local spin = math.max(0, math.min(1, 5 * (0.95 - math.sqrt(x * x + y * y))))
        return { -spin * y, spin * x }
      end)
      local before = flow:stats().kinetic_energy
      flow:step(0.01, 30)
      support.close(before, flow:stats().kinetic_energy, 0.05) -- a plain Laplacian would stop it
    end)
  end
end)
