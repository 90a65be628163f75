-- Beds, bodies and openings with the fluids and spacings that their own specs leave out.
local lahar = require "lahar"
local support = require "spec.support"
local water = require "spec.support.water"

local g, box = water.g, water.box

local function fluid(viscosity, density)
  return lahar.material.newtonian { density = density or 1000, viscosity = viscosity or 1e-3 }
end

local function block(min, max) return lahar.shape.box { min = min, max = max } end

local function add_tank(model, max, options)
  options = options or {}
  local zeros, ones = { 0, 0, max[3] and 0 }, { 1, 1, max[3] and 1 }
  options.mesh = lahar.mesh.box { min = zeros, max = max, cells = ones }:group "boundary"
  return model:add_wall(options)
end

describe("a layer on a bed", function()
  local DEPTH, PULL = 0.05, 0.5 -- m, and gravity along the bed

  local function middle_after(steps, material, speed, grain_size)
    local model = add_tank(lahar.pfem.new { spacing = 0.025, gravity = { speed and 0 or PULL, -g } }, { 4, 1 },
      { slip = true })
    model:add_bed { shape = box(0, 0, 4, 0.05), erosion_energy = 1e12, grain_size = grain_size }
    model:add { shape = box(0, 0, 4, 0.05 + DEPTH), material = material, velocity = speed and { speed, 0 } }
    model:step(0.01, steps)
    return model:sample("velocity", { 2, 0.08 })[1], model:bed():at { x = 2 }
  end

  it("flows as Nusselt's film if it is viscous, and bears on the bed with its weight", function()
    local speed, bed = middle_after(50, fluid(20, 2000))
    support.close(2000 * PULL * DEPTH ^ 2 / (3 * 20), speed, 0.02) -- six times its time to respond
    support.close(2000 * PULL * DEPTH, bed.shear_stress, 0.02)
  end)

  it("of mud is held by its yield stress", function()
    local mud = lahar.material.herschel_bulkley { density = 1000, yield_stress = 100, consistency = 1, exponent = 1 }
    local speed, bed = middle_after(30, mud)
    assert.near(0, speed, 0.01 * PULL) -- what it gains in one step
    assert.is_true(bed.shear_stress > 0 and bed.shear_stress < 1.02 * 1000 * PULL * DEPTH) -- the end wall bears some
  end)

  it("meets Blasius's friction if the grains are too fine to be rough", function()
    local _, bed = middle_after(2, fluid(), 0.2, 1e-6)
    support.close(0.3164 / 8 * (4 * 0.2 * DEPTH / 1e-6) ^ -0.25 * 1000 * 0.2 ^ 2, bed.shear_stress, 0.02)
  end)

  it("is slowed by the stress on the bed", function()
    local speed = middle_after(30, fluid(), 1, 0.01)
    local friction = (0.41 / math.log(11 * DEPTH / 0.025)) ^ 2
    support.close(1 - 1 / (1 + friction * 0.3 / DEPTH), 1 - speed, 0.03)
  end)
end)

describe("a solid", function()
  it("that is denser than the grains slides on a dry bed by Coulomb's law, and erodes none", function()
    local model = add_tank(lahar.pfem.new { spacing = 0.025, gravity = { 0, -g } }, { 1, 1 })
    model:add_bed { shape = box(0, 0, 1, 0.1), erosion_energy = 1e3 }
    model:add { shape = box(0.1, 0.1, 0.3, 0.2), friction = 0.1, velocity = { 2, 0 },
      material = lahar.material.neo_hookean { density = 3000, young = 1e7, poisson = 0.3 } }
    model:step(0.005, 40)
    support.close(0.1 * g * 0.2, 2 - model:stats().momentum[1] / model:stats().mass, 0.03)
    assert.equal(0, model:bed():stats().eroded)
  end)
end)

describe("a body in 3D", function()
  local function sphere_in(viscosity, options)
    local model = add_tank(lahar.pfem.new { spacing = 0.05, gravity = { 0, 0, -g } }, { 0.48, 0.48, 1 })
    model:add { shape = block({ 0, 0, 0 }, { 0.48, 0.48, 0.48 }), material = fluid(viscosity) }
    options.shape = lahar.shape.sphere { centre = { 0.24, 0.24, 0.24 }, radius = 0.08 }
    model:add_body(options)
    return model
  end

  it("rises through syrup at Stokes's speed, as the walls hinder it", function()
    local model = sphere_in(100, { density = 500 })
    model:step(0.01, 20)
    -- Happel and Brenner's factor, at the centre of a sphere that has the tank's volume.
    local x = 0.08 / (0.48 * (3 / (4 * math.pi)) ^ (1 / 3))
    local hindrance = (1 - x ^ 5) / (1 - 9 / 4 * x + 5 / 2 * x ^ 3 - 9 / 4 * x ^ 5 + x ^ 6)
    local stokes = 2 / 9 * 500 * g * 0.08 ^ 2 / 100
    support.close(stokes / hindrance, model:body "body1".velocity[3], 0.2) -- it is three spacings across
  end)

  it("that is light loses its spin to a thick fluid, and does not swing", function()
    local model = sphere_in(2, { density = 50, spin = { 0, 0, 1 } })
    for _ = 1, 6 do
      model:step(0.005)
      assert.near(0.25, model:body "body1".spin[3], 0.25) -- the fluid that it drags is far heavier than it
    end
  end)

  it("is buoyed up on the floor by the layer that it lies in", function()
    local model = add_tank(lahar.pfem.new { spacing = 0.035, gravity = { 0, 0, -g } }, { 0.4, 0.4, 1 })
    model:add { shape = block({ 0, 0, 0 }, { 0.4, 0.4, 0.2 }), material = fluid(0.01, 2000) }
    model:add { shape = block({ 0, 0, 0.2 }, { 0.4, 0.4, 0.3 }), material = fluid(1e-4, 200) }
    model:add_body { shape = block({ 0.1, 0.1, 0 }, { 0.3, 0.3, 0.1 }), density = 3000 }
    model:step(0.01, 5)
    local body = model:body "body1"
    support.close(2000 * g * body.volume, body.mass * g - body.contact_force[3], 0.03)
  end)

  it("rolls without stirring the water at its upright edges #slow", function()
    local model, fastest = add_tank(lahar.pfem.new { spacing = 0.02, gravity = { 0, 0, -g } }, { 0.27, 0.3, 1 }), 0
    model:add { shape = block({ 0, 0, 0 }, { 0.27, 0.3, 0.15 }), material = fluid() }
    model:add_body { shape = block({ 0.06, 0.05, 0.1 }, { 0.21, 0.25, 0.2 }), density = 500, rotation = { 0, 4, 0 } }
    for _ = 1, 100 do
      model:step(0.01)
      fastest = math.max(fastest, water.top_speed(model))
    end
    assert.is_true(fastest < 0.15) -- its corners go at 0.04 m/s, and the water round them at some times that
  end)
end)

describe("an outlet", function()
  it("keeps a channel's depth where the spacing is coarser", function()
    local model = lahar.pfem.new { spacing = 0.01, gravity = { 0, -g }, local_spacing = function() return 0.04 end }
    add_tank(model, { 2, 1 }, { slip = true })
    model:add { shape = box(0, 0, 1, 0.2), material = fluid(), velocity = { 3, 0 } }
    model:add_inlet { mesh = lahar.mesh.polyline { points = { { 0, 0 }, { 0, 0.2 } } }, material = fluid(),
      velocity = { 3, 0 } }
    model:add_outlet { plane = { point = { 1, 0 }, normal = { 1, 0 } } }
    model:step(0.005, 120)
    support.close(0.2, model:surface_height { x = 0.3 }, 0.01)
  end)

  it("keeps a body that has fallen into it from shortening the step", function()
    local model = add_tank(lahar.pfem.new { spacing = 0.04, gravity = { 0, -g } }, { 0.4, 1 })
    model:add_outlet { plane = { point = { 0, -0.3 }, normal = { 0, -1 } } }
    model:add_body { shape = box(0.6, 0.1, 0.7, 0.2), density = 500 }
    local first = model:stable_dt()
    model:step(0.01, 200)
    support.close(first, model:stable_dt(), 1e-6)
    support.close(-2 * g, model:body "body1".velocity[2], 1e-9)
  end)
end)
