local grains = require "spec.support.grains"
local lahar = require "lahar"
local support = require "spec.support"

local g = grains.g

-- The speed at which a particle leaves the floor, over that at which it came.
local function rebound(dem, particle, speed, dimension)
  local up = dimension or 3
  particle.velocity = up == 2 and { 0, -speed } or { 0, 0, -speed }
  local id = dem:add(particle)
  repeat dem:step(50 * dem:stable_dt()) until dem:particle(id).velocity[up] > 0 and dem:stats().wall_contacts == 0
  return dem:particle(id).velocity[up] / speed
end

describe("an impact", function()
  local alumina = { density = 4000, young = 3.8e11, poisson = 0.23, friction = 0 }

  it("has the restitution asked for, with default substeps, wherever in one it begins", function()
    for _, dimension in ipairs { 2, 3 } do
      for _, e in ipairs { 0.1, 0.2, 0.4, 0.6, 0.8, 0.95, 1 } do
        for k, speed in ipairs { 0.01, 0.3, 3.9, 3.9, 3.9, 60 } do
          alumina.restitution = e
          local dem = grains.new(alumina, {
            dimension = dimension, walls = { grains.floor({ rigid = true }, dimension) },
          })
          local height = 0.0025 + speed * k * 1.37e-8
          local position = dimension == 2 and { 0, height } or { 0, 0, height }
          support.close(e, rebound(dem, { position = position, radius = 0.0025 }, speed, dimension), 0.01)
        end
      end
    end
  end)

  it("of unlike spheres takes the lower restitution, and keeps momentum", function()
    local dem = grains.new { restitution = 0.9 }
    local a = dem:add { position = { 0, 0, 0 }, radius = 0.2, velocity = { 1, 0, 0 } }
    local b = dem:add {
      position = { 0.22, 0, 0 }, radius = 0.01, material = grains.material { young = 1e9, restitution = 0.3 },
    }
    local before = dem:stats().momentum[1]
    dem:step(0.03)
    support.close(0.3, dem:particle(b).velocity[1] - dem:particle(a).velocity[1], 0.01)
    support.close(before, dem:stats().momentum[1], 1e-13)
  end)

  it("follows Hertz: test 1 of Chung and Ooi (2011)", function()
    local dem = grains.new { density = 2800, young = 4.8e10, poisson = 0.2, restitution = 1 }
    dem:add { position = { -0.01, 0, 0 }, radius = 0.01, velocity = { 10, 0, 0 } }
    dem:add { position = { 0.01, 0, 0 }, radius = 0.01, velocity = { -10, 0, 0 } }
    local force, overlap = 0, 0
    repeat
      dem:step(1e-7)
      local first = dem:particle(1)
      force, overlap = math.max(force, -first.force[1]), math.max(overlap, 0.02 + 2 * first.position[1])
    until dem:stats().contacts == 0
    support.close(274.1e-6, overlap, 0.001)
    support.close(10697, force, 0.001)
    support.close(40.34e-6, dem:time(), 0.003) -- one step is 0.25 %
  end)

  it("that slides throughout loses the tangential speed and gains the spin of Coulomb's law", function()
    local dem = grains.new({ young = 1e11, friction = 0.1, restitution = 0.6 }, { walls = { grains.floor() } })
    dem:add { position = { 0, 0, 0.0101 }, radius = 0.01, velocity = { 3, 0, -1 } }
    dem:step(1e-3)
    support.close(0.16, 3 - dem:particle(1).velocity[1], 0.01)
    support.close(2.5 * 0.16 / 0.01, dem:particle(1).spin[2], 0.01)
  end)

  it("off centre keeps angular momentum, and gains no energy", function()
    for _, e in ipairs { 0.4, 1 } do
      local dem = grains.new { restitution = e, rolling_friction = e < 1 and 0.1 or 0 }
      dem:add { position = { 0, 0, 0 }, radius = 0.1, velocity = { 1, 0, 0 }, spin = { 3, 5, -20 } }
      dem:add { position = { 0.16, 0.05, 0.02 }, radius = 0.06 }
      local function about_z()
        local sum = 0
        for id = 1, 2 do
          local p = dem:particle(id)
          sum = sum + p.angular_momentum[3] + p.mass * (p.position[1] * p.velocity[2] - p.position[2] * p.velocity[1])
        end
        return sum
      end
      local momentum, energy = about_z(), dem:stats().kinetic_energy
      dem:step(0.1)
      assert.is_true(math.abs(dem:particle(2).spin[3]) > 1 and dem:stats().kinetic_energy < energy)
      support.close(momentum, about_z(), 1e-12)
    end
  end)
end)

describe("a contact between two spheres", function()
  -- They overlap for 10 microseconds, too short a time to be pushed apart.
  local function pressed(changes, speed, spin)
    local dem = grains.new(changes, { substep = 1e-7 })
    dem:add { position = { 0, 0, 0 }, radius = 0.1, velocity = { 0, speed, 0 }, spin = spin }
    dem:add { position = { 0.399, 0, 0 }, radius = 0.3 }
    dem:step(1e-5)
    return dem:particle(1), dem:particle(2), dem
  end
  local radius, overlap = 0.075, 0.001

  it("has Mindlin's stiffness", function()
    local shear = 1e7 / (4 * (2 - 0.3) * (1 + 0.3))
    local small, large = pressed({ restitution = 1 }, 1)
    support.close(-grains.hertz(radius, overlap), small.force[1], 1e-3)
    -- The normal has turned by the shift over the distance.
    local friction = -8 * shear * math.sqrt(radius * overlap) * 1e-5
    support.close(friction - small.force[1] * 1e-5 / 0.399, small.force[2], 1e-3)
    support.close(0.3 * friction, large.torque[3], 0.005)
  end)

  -- The tangential force after they have slid, and after a further moment at this rate along or about their normal.
  local function friction_after(field, small_rate, large_rate)
    local small, large, dem = pressed({ restitution = 1 }, 1)
    local normal = lahar.array(large.position) - lahar.array(small.position)
    normal = normal / normal:norm()
    dem:set_field("velocity", lahar.array.zeros(2, 3))
    dem:set_field(field, lahar.array { (small_rate * normal):totable(), (large_rate * normal):totable() })
    dem:step(1e-5)
    local function tangential(force) return lahar.array(force) - lahar.array(force):dot(normal) * normal end
    return tangential(small.force), tangential(dem:particle(1).force)
  end

  it("turns its friction as both spin about their normal", function()
    local before, after = friction_after("spin", math.pi / 2e-5, math.pi / 2e-5)
    assert.near(0, grains.distance({ 0, 0, before:get(2) }, after:totable()), 1e-3 * before:norm())
  end)

  it("loses friction with the radius of its patch", function()
    local before, after = friction_after("velocity", -0.75 * overlap / 1e-5, 0)
    support.close(0.5 * before:get(2), after:get(2), 1e-3)
  end)

  it("in 2D has the dashpots of a linear oscillator, the tangential one half the normal", function()
    local dem = grains.new({ restitution = 0.95 }, { dimension = 2 })
    dem:add { position = { 0, 0 }, radius = 0.1, velocity = { 0.01, 0.02 } }
    dem:add { position = { 0.199, 0 }, radius = 0.1 }
    local stiffness, ratio = math.pi / 4 * 1e7 / 1.82, -math.log(0.95) / math.pi
    local dashpot = 2 * ratio * math.sqrt(stiffness * 2500 * math.pi * 0.01 / 2)
    local force = dem:particle(1).force
    support.close(0.01 * dashpot, -force[1] - stiffness * 0.001, 0.03) -- a contact that cannot pull needs 2 % more
    support.close(-force[1] - stiffness * 0.001, -force[2], 1e-6)
  end)

  it("resists rolling up to its limit", function()
    local small, large = pressed({ friction = 0, rolling_friction = 0.1, restitution = 1 }, 0, { 0, 0, 1e3 })
    support.close(0.1 * radius * small.force[1], small.torque[3], 1e-6)
    support.close(-small.torque[3], large.torque[3], 1e-12)
  end)
end)

describe("a particle on a slope", function()
  local function travel(changes, angle, dimension)
    local along, down = g * math.sin(math.rad(angle)), -g * math.cos(math.rad(angle))
    changes.young = 1e9
    local dem = grains.new(changes, {
      gravity = dimension == 2 and { along, down } or { along, 0, down }, walls = { grains.floor({}, dimension) },
    })
    dem:add { position = dimension == 2 and { 0, 0.1 } or { 0, 0, 0.1 }, radius = 0.1 }
    dem:step(0.1)
    local speed = dem:particle(1).velocity[1]
    dem:step(0.2)
    return (dem:particle(1).velocity[1] - speed) / 0.2, dem:particle(1)
  end

  it("rolls as a sphere in 3D and as a cylinder in 2D", function()
    support.close(5 / 7 * g / 2, travel({}, 30), 0.001)
    local acceleration, disc = travel({}, 30, 2)
    support.close(2 / 3 * g / 2, acceleration, 0.001)
    support.close(2500 * math.pi * 0.01, disc.mass, 1e-12)
    support.close(-disc.velocity[1] / 0.1, disc.spin, 0.001)
    support.close(disc.mass * g * math.cos(math.pi / 6) / (math.pi / 4 * 1e9 / 1.82), 0.1 - disc.position[2], 0.001)
  end)

  it("slides where friction cannot make it roll", function()
    support.close(g * (0.5 - 0.1 * math.cos(math.pi / 6)), travel({ friction = 0.1 }, 30), 0.001)
  end)

  it("is slowed by rolling resistance, or held by it without creeping", function()
    support.close(5 / 7 * g * (0.5 - 0.2 * math.cos(math.pi / 6)),
      travel({ friction = 1, rolling_friction = 0.2 }, 30), 0.001)
    assert.near(0, select(2, travel({ rolling_friction = 0.3 }, 10)).velocity[1], 1e-7)
  end)
end)

describe("the memory of a contact", function()
  it("turns with it", function()
    -- A sphere that friction holds on a tilted table stays put while table and gravity's pull turn against each other.
    local dem = grains.new({ rolling_friction = 0.5 }, { gravity = { 0, 0, -g } })
    local function tilt(x, t)
      local angle = 0.2 * (1 - math.cos(math.pi * math.min(t, 1))) / 2
      return { x[1] * (math.cos(angle) - 1), 0, x[1] * math.sin(angle) }
    end
    dem:add_wall(grains.floor { motion = tilt })
    dem:add { position = { 0.3, 0, 0.05 }, radius = 0.05 }
    dem:step(1.3)
    local p = dem:particle(1)
    assert.near(0.3, p.position[1] * math.cos(0.2) + p.position[3] * math.sin(0.2), 5e-4)
    assert.near(0, grains.distance(p.force, { 0, 0, p.mass * g }), 1e-3 * p.mass * g)
  end)

  it("survives the sorting that other particles cause", function()
    local function pyramid(disturbed)
      local dem = grains.new({ friction = 0.8, rolling_friction = 0.3 },
        { gravity = { 0, -g }, substep = 5e-5, walls = { grains.floor({}, 2) } })
      for _, x in ipairs { { 0.051, 0.05 }, { 0, 0.137 }, { -0.051, 0.05 } } do
        dem:add { position = x, radius = 0.05 }
      end
      for k = 1, 10 do
        dem:step(0.02)
        for i = 1, disturbed and 50 or 0 do dem:add { position = { (-1) ^ i * (1 + k), 0.2 * i }, radius = 0.05 } end
      end
      return dem:particle(2)
    end
    local alone = pyramid(false)
    assert.near(0.136, alone.position[2], 0.001)
    assert.near(0, grains.distance(alone.position, pyramid(true).position), 1e-7)
  end)
end)

describe("a cluster", function()
  it("keeps its angular momentum and energy through 100 turns about its unstable axis", function()
    local dem = grains.new { young = 1e3 } -- so soft that only the spin limits the substep
    dem:add { cluster = grains.block({ 4, 2, 1 }, 0.1), position = { 0, 0, 0 }, spin = { 0.3, 2 * math.pi, 0.2 } }
    local start, flipped = dem:particle(1), false
    for _ = 1, 100 do
      dem:step(1)
      local centres = dem:field "position"
      flipped = flipped or centres:get(5, 2) < centres:get(1, 2)
    end
    assert.is_true(flipped)
    assert.same(start.angular_momentum, dem:particle(1).angular_momentum)
    support.close(start.kinetic_energy, dem:stats().kinetic_energy, 1e-6)
  end)

  it("precesses as a symmetric top does", function()
    local dem = grains.new()
    dem:add { cluster = grains.block({ 1, 1, 3 }, 0.1), position = { 0, 0, 0 }, spin = { 3, 0, 5 } }
    local momentum = lahar.array(dem:particle(1).angular_momentum)
    local across = momentum:get(1) / 3
    dem:step(math.pi * across / momentum:norm()) -- half a turn of its axis about the angular momentum
    local mirrored = momentum * (2 * momentum:get(3) / momentum:dot(momentum)) - lahar.array { 0, 0, 1 }
    assert.near(0, grains.distance((0.1 * mirrored):totable(), dem:field "position":row(3)), 1e-5)
  end)

  it("has the restitution of its material on 1, 4 or 25 spheres at once", function()
    for _, e in ipairs { 0.2, 0.7 } do
      for _, n in ipairs { 1, 2, 5 } do
        local dem = grains.new({ restitution = e, young = 1e9 }, { walls = { grains.floor() } })
        support.close(e, rebound(dem, { cluster = grains.block({ n, n, 2 }, 0.1), position = { 0, 0, 0.151 } }, 2),
          0.01)
      end
    end
  end)

  it("has it too at a point off its centre", function()
    local dem = grains.new({ young = 1e11, friction = 0 }, { walls = { grains.floor() } })
    dem:add {
      cluster = grains.block({ 5, 1, 1 }, 0.1), position = { 0, 0, 0.2001 }, velocity = { 0, 0, -1 },
      orientation = { angle = 30, axis = { 0, 2, 0 } },
    }
    assert.near(0.1001, dem:field "position":get(5, 3), 1e-12)
    assert.near(30, dem:particle(1).orientation.angle, 1e-12)
    dem:step(2e-3)
    support.close(0.5, dem:field "velocity":get(5, 3), 0.01)
  end)

  it("rests on another, which counts as one contact", function()
    local dem = grains.new({}, { gravity = { 0, 0, -g }, walls = { grains.floor() } })
    dem:add { cluster = grains.block({ 3, 3, 1 }, 0.1), position = { 0, 0, 0.1 } }
    dem:add { cluster = grains.block({ 2, 2, 1 }, 0.1), position = { 0, 0, 0.288 } }
    dem:step(0.1, 10)
    local stats = dem:stats()
    assert.same({ 2, 13, 1, 9 }, { stats.count, stats.spheres, stats.contacts, stats.wall_contacts })
    support.close(2500 * (0.4 * 0.4 + 0.3 * 0.3) * 0.2, stats.mass, 1e-12)
    support.close(-stats.mass * g, grains.total(dem:interface "floor")[3], 1e-4)
  end)
end)
