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

describe("a drop without gravity", function()
  local function drop(scheme, velocity)
    local flow = lahar.flow.new { grid = lahar.grid { min = { 0, 0 }, max = { 1, 1 }, spacing = 1 / 32 },
      liquid = flows.water, fill = lahar.shape.sphere { centre = { 0.35, 0.6 }, radius = 0.2 }, scheme = scheme,
      boundary = { xmin = "open", xmax = "open", ymin = "open", ymax = "open" } }
    local field = flow:field "position"
    for i = 1, #field do field:set_row(i, velocity(table.unpack(field:row(i)))) end
    flow:set_field("velocity", field)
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
      local field = flow:field "position"
      for i = 1, #field do
        local x, y = table.unpack(field:row(i))
        local spin = math.max(0, math.min(1, 5 * (0.95 - math.sqrt(x * x + y * y))))
        field:set_row(i, { -spin * y, spin * x })
      end
      flow:set_field("velocity", field)
      local before = flow:stats().kinetic_energy
      flow:step(0.01, 30)
      support.close(before, flow:stats().kinetic_energy, 0.05) -- a plain Laplacian would stop it
    end)
  end
end)
