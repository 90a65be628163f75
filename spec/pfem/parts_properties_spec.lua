-- What holds for any bed, body, opening or rock in pfem, tried on seeded random ones.
local lahar = require "lahar"
local support = require "spec.support"
local suspensions = require "spec.support.suspensions"
local water = require "spec.support.water"

local fluid = lahar.material.newtonian { density = 1000, viscosity = 1e-3 }

local function between(low, high) return low + (high - low) * math.random() end

local function for_seeds(count, name, body)
  it(name, function()
    for seed = 1, count do
      math.randomseed(seed)
      body()
    end
  end)
end

describe("in pfem", function()
  for_seeds(4, "bodies that collide gain no energy, and keep their angular momentum", function()
    local model = lahar.pfem.new { spacing = 0.02 }
    for _, side in ipairs { -1, 1 } do
      local x, y, half = 0.2 * side, between(-0.04, 0.04), between(0.04, 0.09)
      model:add_body { shape = water.box(x - half, y - 0.05, x + half, y + 0.05), density = between(100, 3000),
        rotation = between(0, 180), spin = between(-5, 5), velocity = { -side * between(0.5, 2), 0 } }
    end
    local function totals()
      local energy, turning, size = 0, 0, 0
      for _, name in ipairs { "body1", "body2" } do
        local b = model:body(name)
        local own = 2 * (b.kinetic_energy - b.mass * (b.velocity[1] ^ 2 + b.velocity[2] ^ 2) / 2) / b.spin
        energy, size = energy + b.kinetic_energy, size + b.mass * 0.1 * math.abs(b.velocity[1])
        turning = turning + own + b.mass * (b.position[1] * b.velocity[2] - b.position[2] * b.velocity[1])
      end
      return energy, turning, size
    end
    local first, turning, size = totals()
    local energy = first
    for _ = 1, 200 do
      model:step(0.002)
      assert.is_true(totals() < energy * (1 + 1e-6))
      energy = totals()
    end
    assert.is_true(energy < 0.99 * first)
    assert.near(turning, select(2, totals()), 0.05 * size) -- an impulse acts across a gap of one step's travel
  end)

  for_seeds(4, "a bed keeps its soil, and the fluid its volume, however a flood tears at it", function()
    local points = { { 1, 0 }, { 0, 0 } }
    for k = 0, 8 do points[#points + 1] = { k / 8, between(0.03, 0.15) } end
    local model = water.new { spacing = 0.025, shape = water.box(0, 0, between(0.3, 0.5), 0.45),
      walls = { water.tank(1, 2) } }
    model:add_bed { shape = lahar.shape.polygon { points = points }, erosion_energy = 10 ^ between(1.5, 3),
      grain_size = 10 ^ between(-4, -2), angle_of_repose = between(20, 70) }
    local soil, volume = model:bed():stats().mass, model:stats().volume
    model:step(0.01, 60)
    local now = model:bed():stats()
    assert.is_true(now.eroded > 0)
    support.close(soil, now.mass + now.sediment, 1e-12)
    support.close(volume, model:stats().volume, 0.01)
    for k = 0, 40 do assert.is_true(model:bed():at { x = k / 40 }.thickness >= 0) end
  end)

  for_seeds(4, "an inlet at any angle gives its flux, and the masses balance", function()
    local model = water.new { spacing = 0.02, shape = water.box(0, 0, 0.8, 0.1), walls = { water.tank(0.8, 1) } }
    local lean, skew, width, speed = between(-1.2, 1.2), between(-0.5, 0.5), between(0.08, 0.15), between(0.5, 1.5)
    model:add_inlet {
      mesh = lahar.mesh.polyline {
        points = { { 0.3, 0.35 }, { 0.3 + width * math.cos(lean), 0.35 + width * math.sin(lean) } } },
      material = fluid, velocity = { speed * math.sin(lean + skew), -speed * math.cos(lean + skew) },
    }
    model:add_outlet { shape = lahar.shape.sphere { centre = { 0.8, 0 }, radius = between(0.08, 0.15) } }
    local mass = model:stats().mass
    model:step(0.005, 100)
    local stats = model:stats()
    support.close(1000 * width * speed * math.cos(skew) * 0.5, stats.inflow, 0.01)
    support.close(mass, stats.mass - stats.inflow + stats.outflow, 1e-12)
    support.close(stats.mass / 1000, stats.volume, 0.01)
  end)

  for_seeds(3, "an absorber slows a drifting drop at its rate, by the square of the way", function()
    local rate, part = between(1, 10), between(0.3, 1.3)
    local model = water.new { spacing = 0.01, gravity = { 0, 0 }, shape = water.box(0, 0, 0.04, 0.04),
      velocity = { 0, 1 } }
    model:add_absorber { from = { -100 * part, 0 }, to = { 100 * (1 - part), 0 }, rate = rate }
    model:step(0.001, 100)
    local stats = model:stats()
    support.close(math.exp(-0.1 * rate * math.min(part, 1) ^ 2), stats.momentum[2] / stats.mass, 0.01)
  end)

  for d = 2, 3 do
    for_seeds(2, ("rocks as dense as the water hang in it anywhere, and fall above it, in %dD"):format(d), function()
      local dem, model = suspensions.tank { kind = "pfem", dimension = d, spacing = 0.1, width = 0.5, depth = 0.4,
        density = 1000 }
      for id = 1, 60 do
        local x = { between(0.001, 0.499), between(0.001, 0.499) }
        x[d] = id % 3 > 0 and between(0.001, 0.39) or between(0.42, 0.6)
        dem:add { position = x, radius = 5e-4 }
      end
      lahar.coupling.mixture { grains = dem, fluid = model }:step(0.005, 4)
      for id = 1, 60 do assert.near(id % 3 > 0 and 0 or -0.02 * water.g, dem:particle(id).velocity[d], 1e-4) end
    end)
  end

  it("a suspension is as viscous as Einstein and Roscoe have it", function()
    local solid, across, viscosity = 0.3, 36, 10
    local model = water.new { spacing = 1 / 12, gravity = { 0, 0 }, shape = water.box(0, 0, 1, 1),
      viscosity = viscosity, walls = { water.wall(water.closed_tank(1, 1), { slip = true }) },
      velocity = function(x)
        local a, b = math.pi * x[1], math.pi * x[2]
        return { 1e-3 * math.sin(a) * math.cos(b), -1e-3 * math.cos(a) * math.sin(b) }
      end }
    local dem = suspensions.tank { kind = "pfem", dimension = 2, spacing = 1, width = 1, depth = 1, density = 1000,
      young = 100, gravity = 0 }
    suspensions.lattice(dem, 1, across, across, 0, math.sqrt(solid / math.pi) / across)
    local mixture = lahar.coupling.mixture { grains = dem, fluid = model }
    mixture:step(0.02, 5)
    local first = mixture:stats().kinetic_energy
    mixture:step(0.02, 20)
    local rate = math.log(first / mixture:stats().kinetic_energy) / 0.4 -- Taylor and Green's is 4 pi^2 nu
    support.close(viscosity * (1 - solid) ^ -2.5, 1000 * rate / (4 * math.pi ^ 2), 0.05)
  end)
end)
