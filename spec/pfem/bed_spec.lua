local lahar = require "lahar"
local scene = require "lahar.scene"
local support = require "spec.support"
local water = require "spec.support.water"

local fluid = lahar.material.newtonian { density = 1000, viscosity = 1e-3 }
local DEPTH, SPEED, ROUGHNESS = 0.12, 2, 2e-3
local STRESS = 1000 * (0.41 * SPEED / math.log(11 * DEPTH / ROUGHNESS)) ^ 2

local function fails(text, call)
  local ok, message = pcall(call)
  assert.is_false(ok)
  assert.matches(text, tostring(message), 1, true)
end

local function soil_mass(model)
  local stats = model:bed():stats()
  return stats.mass + stats.sediment + stats.outflow
end

-- A fast, even stream over a bed whose top is at a height of 0.
local function channel(spacing, soil, dimension)
  local function at(x, y, z) return dimension == 3 and { x, y, z } or { x, z } end
  local model = lahar.pfem.new { spacing = spacing, gravity = at(0, 0, -water.g) }
  local flume = lahar.mesh.box { min = at(0, 0, -0.05), max = at(0.6, 0.16, 0.3), cells = at(1, 1, 1) }
  model:add_wall { mesh = flume:group "boundary", slip = true }
  local stream = lahar.shape.box { min = at(0, 0, 0), max = at(0.4, 0.16, DEPTH) }
  model:add { shape = stream, material = fluid, velocity = at(SPEED, 0, 0) }
  model:add_inlet {
    mesh = dimension == 3 and lahar.mesh.box { min = { 0, 0, 0 }, max = { 0, 0.16, DEPTH }, cells = { 0, 1, 1 } }
      or lahar.mesh.polyline { points = { { 0, 0 }, { 0, DEPTH } } },
    material = fluid, velocity = at(SPEED, 0, 0),
  }
  model:add_outlet { plane = { point = at(0.4, 0, 0), normal = at(1, 0, 0) } }
  soil.shape, soil.roughness = lahar.shape.box { min = at(0, 0, -0.05), max = at(0.6, 0.16, 0) }, ROUGHNESS
  return model:add_bed(soil)
end

local function pond(soil)
  local model = water.new { spacing = 0.025, shape = water.box(0, 0, 1.5, 0.2), walls = { water.tank(1.5, 0.6) } }
  return model:add_bed(soil)
end

describe("a bed under an even stream", function()
  for _, spacing in ipairs { 0.02, 0.01 } do
    it(("recedes at stress times speed over the erosion energy, at a spacing of %g m"):format(spacing), function()
      local model = channel(spacing, { erosion_energy = 2e5 })
      model:step(0.004, 50)
      local here = model:bed():at { x = 0.15 }
      support.close(STRESS, here.shear_stress, 0.05)
      support.close(STRESS * SPEED / 2e5 * 0.2, -here.height, 0.05)
    end)
  end

  it("does so in 3D", function()
    local model = channel(0.04, { erosion_energy = 2e5 }, 3)
    local mass = soil_mass(model)
    model:step(0.004, 50)
    support.close(STRESS * SPEED / 2e5 * 0.2, -model:bed():at { x = 0.15, y = 0.08 }.height, 0.05)
    support.close(mass, soil_mass(model), 1e-12)
  end)

  it("keeps the mass of its soil, of which the outlet takes some", function()
    local model = channel(0.02, { erosion_energy = 500 })
    support.close(1600 * 0.6 * 0.05, soil_mass(model), 1e-12)
    model:step(0.004, 80)
    support.close(1600 * 0.6 * 0.05, soil_mass(model), 1e-12)
    assert.is_true(model:bed():stats().outflow > 0)
    local parts = scene.capture(model).parts
    assert.same({ "bed1", "bed1 sediment" }, { parts[2].name, parts[3].name })
    assert.is_true(#parts[3].radii > 0)
  end)

  it("takes back only the grains that are too coarse for its stress, by Shields's number", function()
    local critical, lost = STRESS / (0.05 * 1650 * water.g), {}
    for i, size in ipairs { 0.7 * critical, 1.4 * critical } do
      local model = channel(0.02, { erosion_energy = 4e3, grain_size = size })
      model:step(0.004, 100)
      lost[i] = -model:bed():at { x = 0.25 }.height / (STRESS * SPEED / 4e3 * 0.4)
    end
    assert.near(1, lost[1], 0.1)
    assert.is_true(lost[2] < 0.7)
  end)

  it("follows a criterion, traced or pointwise", function()
    local function traced(stress, _, x) return lahar.math.where(lahar.math.less(x[1], 0.2), 1e-4 * stress, 0) end
    local function plain(stress, _, x) return x[1] < 0.2 and 1e-4 * stress or 0 end
    for _, soil in ipairs { { criterion = traced }, { criterion = plain, pointwise = true } } do
      local model = channel(0.02, soil)
      model:step(0.002, 100)
      support.close(1e-4 * STRESS * 0.2, -model:bed():at { x = 0.12 }.height, 0.05)
      assert.near(0, model:bed():at { x = 0.3 }.height, 1e-12)
    end
  end)

  it("refuses a criterion that gives no rate", function()
    local model = channel(0.02, { criterion = function(stress) return -stress end })
    fails("must be finite, and at least 0", function() model:step(0.002, 2) end)
    fails("the criterion's rate", function() channel(0.02, { criterion = function() end }) end)
  end)
end)

describe("a bank", function()
  local steep = lahar.shape.polygon { points = { { 0.9, 0 }, { 1.5, 0 }, { 1.5, 0.3 }, { 1, 0.3 } } }

  it("stands in still water, which it displaces, if it is less steep than its angle of repose", function()
    local model = pond { shape = steep, erosion_energy = 100, angle_of_repose = 75 }
    support.close(0.9 * 0.2 + 0.2 ^ 2 / 6, model:stats().volume, 0.002)
    model:step(0.01, 50)
    assert.is_true(water.top_speed(model) < 1e-3)
    assert.near(0, model:bed():stats().eroded, 1e-9)
  end)

  it("recedes along its normal", function()
    local model = water.new { spacing = 0.025, shape = water.box(0, 0, 1.5, 0.2), walls = { water.tank(1.5, 0.6) },
      velocity = { 0.01, 0 } }
    model:add_bed { shape = lahar.shape.polygon { points = { { 0.9, 0 }, { 1.5, 0 }, { 1.5, 0.36 } } },
      criterion = function() return 2e-3 end }
    model:step(0.01)
    local first = model:bed():at { x = 1.05 }.thickness
    model:step(0.01, 10)
    support.close(2e-4 * math.sqrt(1 + 0.6 ^ 2), first - model:bed():at { x = 1.05 }.thickness, 0.01)
  end)

  it("slumps to that angle if it is steeper, and spreads on the floor", function()
    local model = pond { shape = steep, erosion_energy = 1e9 }
    local bed, mass = model:bed(), soil_mass(model)
    model:step(0.01, 200)
    assert.near(33, math.deg(math.atan(bed:at { x = 1 }.height - bed:at { x = 0.85 }.height, 0.15)), 1.5)
    support.close(mass, bed:stats().mass, 1e-6)
  end)

  it("drops a body that stands on it when waves undermine it #slow", function()
    local model = pond { shape = steep, erosion_energy = 10, angle_of_repose = 75, grain_size = 1e-4 }
    model:add_wall {
      mesh = lahar.mesh.polyline { points = { { 0.1, 0 }, { 0.1, 0.6 } } },
      motion = function(_, t) return { 0.04 * math.min(t, 1) * math.sin(6 * t), 0 } end,
    }
    model:add_body { name = "lorry", shape = water.box(1.02, 0.3, 1.14, 0.36), density = 2000 }
    model:step(0.01, 50)
    assert.near(0.33, model:body "lorry".position[2], 0.005)
    model:step(0.01, 700)
    assert.is_true(model:body "lorry".position[2] < 0.25)
  end)

  it("refuses bad options", function()
    fails("erosion_energy", function() pond { shape = steep } end)
    fails("too small for a spacing", function() pond { shape = water.box(3, 1, 3.01, 2), erosion_energy = 1 } end)
    fails("denser than the fluid", function()
      pond { shape = steep, erosion_energy = 1, density = 500, grain_density = 900 }:stats()
    end)
    local weightless = lahar.pfem.new { spacing = 0.1 }
    fails("needs gravity", function() weightless:add_bed { shape = steep, erosion_energy = 1 } end)
  end)
end)

describe("sediment", function()
  it("spills from a shelf, and sinks at its grains' terminal speed", function()
    local model = water.new { spacing = 0.02, shape = water.box(0, 0, 0.4, 0.5), walls = { water.tank(0.4, 0.6) } }
    model:add_bed { shape = water.box(0, 0.4, 0.2, 0.44), erosion_energy = 1e9, name = "shelf" }
    model:step(0.01, 30)
    local before = model:bed().sediment:mesh():points():column(2):min()
    model:step(0.01, 50)
    -- (2650 - 1000) g d = 18 mu w / d + 3/4 rho w^2, for d = 1 mm
    local terminal = (math.sqrt(18 ^ 2 + 3000 * 1650 * water.g * 1e-3) - 18) / 1500
    support.close(terminal, (before - model:bed().sediment:mesh():points():column(2):min()) / 0.5, 0.1)
  end)
end)
