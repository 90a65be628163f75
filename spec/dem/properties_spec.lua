-- What holds for any crowd of particles. Each has enough spheres for several chunks, whose borders are computed twice.
local grains = require "spec.support.grains"
local lahar = require "lahar"
local support = require "spec.support"

local function cross(a, b)
  return { a[2] * b[3] - a[3] * b[2], a[3] * b[1] - a[1] * b[3], a[1] * b[2] - a[2] * b[1] }
end

local function same(x) return x end

-- A jittered lattice that falls in on itself. `turn` maps its vectors, and `move` its points after that.
local function cloud(changes, options, turn, move)
  local dem, seed = grains.new(changes, options), 12345
  turn, move = turn or same, move or same
  local function noise()
    seed = seed * 48271 % 2147483647
    return 2 * seed / 2147483647 - 1
  end
  for n = 0, 511 do
    local x, v = { n % 8, n // 8 % 8, n // 64 }, {}
    for k = 1, 3 do
      x[k] = 0.021 * (x[k] - 3.5) + 4e-4 * noise()
      v[k] = -8 * x[k] + 0.3 * noise()
    end
    dem:add { position = move(turn(x)), velocity = turn(v), radius = 0.009 + 0.001 * noise(),
      spin = turn { 40 * noise(), 40 * noise(), 40 * noise() } }
  end
  return dem
end

local function with_clusters(dem)
  for side = -1, 1, 2 do
    dem:add { position = { 0.115 * side, 0, 0.01 }, cluster = grains.block({ 2, 3, 2 }, 0.01),
      velocity = { -2 * side, 0.1, 0 }, spin = { 30, -20, 40 } }
  end
  return dem
end

local function angular_momentum(dem)
  local sum = lahar.array { 0, 0, 0 }
  for id = 1, dem:stats().count do
    local p = dem:particle(id)
    sum = sum + lahar.array(p.angular_momentum) + p.mass * lahar.array(cross(p.position, p.velocity))
  end
  return sum
end

describe("a crowd of particles", function()
  it("keeps its momentum and angular momentum", function()
    for _, rolling_friction in ipairs { 0, 0.2 } do
      local dem = with_clusters(cloud { rolling_friction = rolling_friction })
      local start, turning = dem:stats(), angular_momentum(dem)
      dem:step(0.03)
      assert.is_true(dem:stats().kinetic_energy < 0.5 * start.kinetic_energy)
      assert.near(0, grains.distance(start.momentum, dem:stats().momentum), 1e-13 * start.mass) -- speeds are 1 m/s
      assert.near(0, (turning - angular_momentum(dem)):norm(), 1e-13 * start.mass)
    end
  end)

  it("keeps its energy without friction and damping, and with friction alone never gains any", function()
    for _, friction in ipairs { 0, 0.5 } do
      local dem = cloud { restitution = 1, friction = friction }
      local start, most_contacts = dem:stats().kinetic_energy, 0
      repeat
        dem:step(0.004)
        most_contacts = math.max(most_contacts, dem:stats().contacts)
        assert.is_true(dem:stats().kinetic_energy < 1.002 * start)
      until most_contacts > 50 and dem:stats().contacts == 0
      if friction == 0 then support.close(start, dem:stats().kinetic_energy, 0.002) end
    end
  end)

  it("moves alike when it is turned and moved, though that sorts it otherwise", function()
    local c, s = math.cos(1), math.sin(1)
    local function turn(x) return { c * x[3] - s * x[1], s * x[3] + c * x[1], x[2] } end
    local function move(x) return { x[1] + 3, x[2] - 2, x[3] + 1 } end
    local material, options = { rolling_friction = 0.1 }, { substep = 2e-5 }
    local plain, turned = cloud(material, options), cloud(material, options, turn, move)
    plain:step(0.024)
    turned:step(0.024)
    assert.is_true(plain:stats().contacts > 100)
    for id = 1, 512 do
      assert.near(0, grains.distance(turn(plain:particle(id).velocity), turned:particle(id).velocity), 1e-6)
    end
  end)

  it("has at every substep the contacts that a search from scratch finds", function()
    local dem = with_clusters(cloud({}, { substep = 4e-5 }))
    dem:step(0.012)
    for _ = 1, 25 do
      dem:step(4e-5, 7)
      local kept, saved = dem:stats().contacts, dem:save()
      local fresh = with_clusters(cloud({}, { substep = 4e-5 }))
      fresh:restore(saved)
      fresh:set_field("velocity", fresh:field "velocity")
      assert.equal(fresh:stats().contacts, kept)
    end
  end)

  it("takes the same bits from a saved state, a solve that is repeated, or one that is looked at", function()
    local dem = with_clusters(cloud({ rolling_friction = 0.1 }, { substep = 4e-5, walls = {
      { plane = { point = { 0, 0, -0.085 }, normal = { 0, 0, 1 } } } }, gravity = { 0, 0, -300 } }))
    dem:step(0.015)
    local saved = dem:save()
    dem:step(0.002, 3)
    local expected, stats = dem:field "velocity", dem:stats()
    assert.is_true(stats.contacts > 100 and stats.wall_contacts > 5)
    dem:restore(saved)
    for _ = 1, 3 do
      dem:solve(0.001)
      dem:solve(0.002)
      local contacts = dem:stats().contacts
      dem:commit()
      assert.equal(contacts, dem:stats().contacts)
    end
    assert.is_true(expected == dem:field "velocity")
    assert.same(stats, dem:stats())
  end)
end)
