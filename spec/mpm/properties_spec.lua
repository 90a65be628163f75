-- What must hold of any model of material points, on seeded cases.
local lahar = require "lahar"
local points = require "spec.support.points"
local support = require "spec.support"

local function between(low, high) return low + (high - low) * math.random() end

local MATERIALS = {
  points.sand { young = 2e5 }, points.elastic({ young = 2e5, poisson = 0.3 }, "neo_hookean"),
  lahar.material.herschel_bulkley { density = 1500, yield_stress = 100, consistency = 5 },
}

-- Balls of sand, rubber and mud, which are thrown about in a rough box with a ramp and a baffle.
local function jumble(dimension, transfer)
  local function at(x, y, height) return dimension == 3 and { x, y, height } or { x, height } end
  local boundary = {}
  for _, side in ipairs { "xmin", "xmax", "ymin", "ymax", dimension == 3 and "zmin" or nil } do
    boundary[side] = { friction = between(0, 0.8) }
  end
  local model = points.new(at(1, 0.3, 0.6), dimension == 3 and 0.05 or 0.025,
    { gravity = at(between(-3, 3), 1, -10), boundary = boundary, transfer = transfer })
  model:add_wall { name = "ramp", plane = { point = at(0.5, 0, 0), normal = at(-0.2, 0.05, 1) }, friction = 0.4 }
  model:add_wall { name = "baffle", friction = 0.3,
    mesh = dimension == 2 and lahar.mesh.polyline { points = { { 0.33, 0 }, { 0.33, 0.3 } } }
      or lahar.mesh.box { min = { 0.33, 0, 0 }, max = { 0.33, 0.3, 0.3 }, cells = { 0, 2, 2 }, element = "tri3" } }
  for i, material in ipairs(MATERIALS) do
    model:add { shape = lahar.shape.sphere { centre = at(0.3 * i - 0.12, 0.15, between(0.2, 0.3)), radius = 0.1 },
      material = material, velocity = at(between(-2, 2), between(-1, 1), between(-2, 0)) }
  end
  return model
end

local function energy(model)
  local stats = model:stats()
  return stats.kinetic_energy - stats.mass * lahar.array(model.gravity):dot(lahar.array(stats.centre))
end

describe("any model of material points", function()
  for seed, case in ipairs { { 2, "flip" }, { 2, "apic" }, { 3, "flip" }, { 3, "apic" } } do
    it(("keeps its mass, balances its impulses and makes no energy, in %dD by %s"):format(case[1], case[2]), function()
      math.randomseed(seed)
      local model, dt = jumble(case[1], case[2]), 0.02
      local first, most = model:stats(), energy(model)
      local momentum = lahar.array(first.momentum)
      for _ = 1, 20 do
        model:step(dt)
        momentum = momentum + dt * first.mass * lahar.array(model.gravity)
        for _, name in ipairs { "ramp", "baffle", table.unpack(model:grid():sides()) } do
          momentum = momentum + dt * lahar.array(model:reaction(name))
        end
        assert.is_true(energy(model) < most)
      end
      assert.equal(first.mass, model:stats().mass)
      assert.near(0, (momentum - lahar.array(model:stats().momentum)):norm() / first.mass, 1e-11)
    end)
  end

  it("gives back the velocities and the stresses that it is given", function()
    math.randomseed(5)
    for _, law in ipairs { "linear_elastic", "saint_venant", "neo_hookean" } do
      local model = points.new({ 1, 1, 1 }, 0.25)
      model:add { shape = points.box({ 0, 0, 0 }, { 0.5, 0.25, 0.25 }),
        material = points.elastic({ poisson = 0.3 }, law) }
      for name, size in pairs { velocity = 1, stress = 2e4 } do
        local given = model:field(name)
        for i = 1, #given do
          for k = 1, given:columns() do given:set(i, k, size * between(-1, 1) / i) end
        end
        model:set_field(name, given)
        assert.near(0, (model:field(name) - given):rms(), 1e-10 * size)
      end
    end
  end)
end)

describe("the default geostatic stress", function()
  local function layer(dimension, material, degrees, heading)
    local function at(x, y, height) return dimension == 3 and { x, y, height } or { x, height } end
    local lean = math.tan(math.rad(degrees))
    local model = points.new(at(1, 1, 3), 1,
      { gravity = at(10 * lean * math.cos(heading), 10 * lean * math.sin(heading), -10) })
    return model:add { shape = points.box(at(0, 0, 0), at(1, 1, 2)), material = material }:geostatic()
  end

  it("bears the weight on any slope that the soil can stand on, and is not refused on a steeper one", function()
    math.randomseed(6)
    for case = 1, 40 do
      local dimension, angle = 2 + case % 2, between(5, 50)
      local soil = case % 3 == 0 and points.sand({ friction_angle = angle }, "mohr_coulomb")
        or points.sand { friction_angle = angle, fit = case % 3 == 1 and "plane_strain" or "compression" }
      local steepest = math.deg(math.atan(math.sin(math.rad(angle)))) -- of a cone without dilation, in plane strain
      local model = layer(dimension, soil, case < 7 and 0 or between(0, 0.99 * steepest), between(0, 7))
      local stress, depth = model:field "stress":row(1), 1.75
      support.close(-15000 * depth, stress[dimension], 1e-9)
      assert.near(1500 * depth * model.gravity[1], stress[dimension == 2 and 4 or 6], 1e-4)
      support.close(-15000 * depth, layer(dimension, soil, 70, 0):field "stress":get(1, dimension), 1e-9)
    end
  end)

  it("is the elastic one as deep as a metal's law can carry that, and nearer to a pressure below", function()
    local stress = layer(2, points.elastic({ yield_stress = 1e4, poisson = 0.2 }, "von_mises"), 0, 0):field "stress"
    support.close(0.25, stress:max(1) / stress:max(2), 1e-6)
    assert.near(1e4, stress:get(1, 1) - stress:get(1, 2), 1e3)
  end)
end)
