local grains = require "spec.support.grains"
local lahar = require "lahar"
local support = require "spec.support"

local g, R = grains.g, 0.1

local function mesh(element, points, cells)
  return lahar.mesh.new { element = element, points = points, cells = cells }
end

-- The force on a sphere at rest, and its number of contacts.
local function force_at(wall, position, more)
  local dem = grains.new({}, { dimension = #position, walls = { wall, more } })
  dem:add { position = position, radius = R }
  return dem:particle(1).force, dem:stats().wall_contacts
end

local function assert_force(expected, force, tolerance)
  assert.near(0, grains.distance(expected, force), (tolerance or 1e-10) * grains.hertz(R, 0.001))
end

-- Every triangle with nodes of its own, as in an STL file.
local function soup(triangles)
  local points, cells, nodes = {}, {}, triangles:points()
  for _, cell in ipairs(triangles:cells "all") do
    for k = 1, #cell == 3 and 3 or 0 do points[#points + 1] = nodes:row(cell[k]) end
    if #cell == 3 then cells[#cells + 1] = { #points - 2, #points - 1, #points } end
  end
  return mesh("tri3", points, cells)
end

describe("a flat meshed floor", function()
  local function bounce(wall, x, y, speed)
    local dem = grains.new({ rolling_friction = 0.01 }, { gravity = { 0, 0, -g }, substep = 1e-4, walls = { wall } })
    dem:add { position = { x, y, 0.11 }, radius = R, velocity = { speed, speed / 2, -0.5 } }
    dem:step(0.3)
    return dem:particle(1), grains.total(dem:interface "floor")
  end
  local floors = {
    soup = soup(grains.sheet("tri3", 8)), fine = grains.sheet("tri3", 100),
    solid = lahar.mesh.box { min = { -1, -1, -0.5 }, max = { 1, 1, 0 }, cells = { 4, 4, 1 }, element = "tet10" },
  }
  for _, element in ipairs { "tri3", "tri6", "quad4", "quad8", "quad9" } do
    floors[element] = grains.sheet(element, 8)
  end

  for name, floor in pairs(floors) do
    it("of " .. name .. " acts as a plane on a face, an edge and a vertex, and when they are rolled over", function()
      for _, drop in ipairs {
        { 0.07, 0.03, 0 }, { 0.1, 0, 0 }, { 0.125, 0.125, 0 }, { 0, 0, 0 }, { -0.5, -0.25, 3 },
      } do
        local expected, load = bounce(grains.floor(), table.unpack(drop))
        local seen, seen_load = bounce({ name = "floor", mesh = floor }, table.unpack(drop))
        for _, key in ipairs { "position", "velocity", "spin" } do
          assert.near(0, grains.distance(expected[key], seen[key]), 1e-9)
        end
        assert.near(0, grains.distance(load, seen_load), 1e-8)
      end
    end)
  end

  it("does so when tilted, at map coordinates, and across the joint of two walls", function()
    local far = { 5e5, 5e6, 900 }
    local floor = grains.sheet("tri3", 50):transformed { rotate = { angle = 30, axis = { 1, 0, 0 } }, move = far }
    local n, force = { 0, -0.5, math.sqrt(0.75) }, grains.hertz(R, 0.001)
    for _, x in ipairs { 0, 1e-5, 0.013, 0.04 } do
      local centre = { far[1] + x, far[2] + 0.099 * n[2], far[3] + 0.099 * n[3] }
      assert_force({ 0, force * n[2], force * n[3] }, force_at({ mesh = floor }, centre), 1e-3)
    end
    local other = grains.sheet("quad4", 1):transformed { move = { 2, 0, 0 } }
    assert_force({ 0, 0, force }, force_at({ mesh = grains.sheet("tri3", 1) }, { 1.001, 0, 0.099 }, { mesh = other }))
  end)

  it("gives no force beyond its end", function()
    assert.same({ { 0, 0, 0 }, 0 }, { force_at({ mesh = grains.sheet("tri3", 2) }, { 1.02, 0, 0.099 }) })
  end)
end)

describe("a smooth terrain", function()
  it("acts as its triangles do one by one, though most that a rock overlaps are never measured", function()
    local function height(x, y) return 0.03 * math.sin(7 * x) * math.cos(5 * y) - 0.2 * x end
    local terrain = lahar.mesh.terrain { min = { 0, 0 }, max = { 1, 0.6 }, cells = { 50, 30 }, height = height }
    local function rolled(wall)
      local dem = grains.new({ young = 3e6 }, { gravity = { 0, 0, -g }, substep = 2e-4, walls = { { mesh = wall } } })
      for k = 1, 4 do
        local x, y = 0.1 + 0.01 * k, 0.12 * k
        dem:add { position = { x, y, height(x, y) + 0.06 }, radius = 0.05, velocity = { 1, 0, -1 } }
      end
      dem:step(0.6)
      return dem:field "position"
    end
    assert.near(0, (rolled(terrain) - rolled(soup(terrain))):norm(), 1e-9)
  end)
end)

describe("the double hierarchy", function()
  local F = grains.hertz(R, 0.001)
  local cube = lahar.mesh.box { min = { 0, 0, 0 }, max = { 1, 1, 1 }, cells = { 2, 2, 2 } }

  it("gives one contact on a convex edge or corner, and one a side in a concave one", function()
    local a, b = 0.099 / math.sqrt(2), 0.099 / math.sqrt(3)
    local skin = { mesh = cube:group "boundary" }
    assert_force({ F * a / 0.099, 0, F * a / 0.099 }, force_at(skin, { 1 + a, 0.5, 1 + a }))
    assert_force({ F * b / 0.099, F * b / 0.099, F * b / 0.099 }, force_at({ mesh = cube }, { 1 + b, 1 + b, 1 + b }))
    assert_force({ F, 0, F }, force_at(skin, { 0.099, 0.5, 0.099 }))
    assert_force({ F, F, F }, force_at(skin, { 0.099, 0.099, 0.099 }))
  end)

  it("lets the force pass smoothly over a faint crease", function()
    local points = { { -1, -1, 0.002 }, { 0, -1, 0 }, { 1, -1, 0.002 }, { -1, 1, 0.002 }, { 0, 1, 0 }, { 1, 1, 0.002 } }
    local valley = mesh("quad4", points, { { 1, 2, 5, 4 }, { 2, 3, 6, 5 } })
    for k = -10, 10 do support.close(F, force_at({ mesh = valley }, { k * 3e-5, 0, 0.099 })[3], 0.002) end
  end)

  it("holds a sphere all round in a net that wraps it", function()
    local points, cells = {}, {}
    for k = 0, 5 do
      local radius = 0.099 / math.cos(math.pi / 6)
      points[k + 1], cells[k + 1] = { radius * math.cos(k * math.pi / 3), 0, radius * math.sin(k * math.pi / 3) },
        { k + 1, (k + 1) % 6 + 1 }
    end
    local force, contacts = force_at({ mesh = mesh("line2", points, cells) }, { 0, 0, 0 })
    assert_force({ 0, 0, 0 }, force)
    assert.equal(6, contacts)
  end)

  it("meets a warped quadrilateral on its true surface", function()
    local saddle = mesh("quad4", { { -1, -1, 0.3 }, { 1, -1, -0.3 }, { 1, 1, 0.3 }, { -1, 1, -0.3 } },
      { { 1, 2, 3, 4 } })
    local n = lahar.array { -0.3 * 0.2, -0.3 * 0.5, 1 } -- of z = 0.3 x y, at (0.5, 0.2)
    n = n / n:norm()
    assert_force((F * n):totable(), force_at({ mesh = saddle },
      (lahar.array { 0.5, 0.2, 0.03 } + 0.099 * n):totable()), 1e-8)
  end)

  it("meets lines, with and without a radius, and vertices, as it does a plane", function()
    local cable = lahar.mesh.polyline { points = { { -1, 0, 0 }, { 1, 0, 0 } }, spacing = 0.01 }
    for _, x in ipairs { 0, 0.004 } do
      assert_force({ 0, 0.6 * F, 0.8 * F }, force_at({ mesh = cable }, { x, 0.6 * 0.099, 0.8 * 0.099 }))
      assert_force({ 0, 0, F }, force_at({ mesh = cable, radius = 0.05 }, { x, 0, 0.149 }))
    end
    assert_force({ F, 0, 0 }, force_at({ mesh = cable }, { 1.099, 0, 0 }))
    assert_force({ 0, -F, 0 }, force_at({ mesh = mesh("point", { { 0, 1, 0 } }, { { 1 } }) }, { 0, 0.901, 0 }))
  end)

  it("takes the surfaces and the lines of one mesh", function()
    local cable = lahar.mesh.polyline { points = { { 1, 1, 0 }, { 3, 1, 0 } } }
    local both = { mesh = lahar.mesh.merge { parts = { net = grains.sheet("tri3", 2), cable = cable } } }
    for _, x in ipairs { 0.5, 1, 2 } do assert_force({ 0, 0, F }, force_at(both, { x, 1, 0.099 })) end
  end)

  it("works in 2D", function()
    local step = { mesh = lahar.mesh.polyline { points = { { 0, 1 }, { 0, 0 }, { 1, 0 }, { 1, -1 } }, spacing = 0.01 } }
    local line = math.pi / 4 * 1e7 / 1.82 * 0.001
    assert_force({ line, line }, force_at(step, { 0.099, 0.099 }))
    assert_force({ 0.6 * line, 0.8 * line }, force_at(step, { 1 + 0.6 * 0.099, 0.8 * 0.099 }))
  end)
end)

describe("a wall without thickness", function()
  it("stops a fast sphere, even a soft one that sinks past its centre", function()
    for _, speed in ipairs { 10, 100, 300 } do
      local dem = grains.new({}, { walls = { { mesh = grains.sheet("tri3", 10) } } })
      dem:add { position = { 0.03, 0.01, 1 }, radius = R, velocity = { 0, 0, -speed } }
      dem:step(0.2)
      support.close(0.5 * speed, dem:particle(1).velocity[3], 0.01)
    end
  end)

  it("strikes a sphere at rest, however far it goes in one step", function()
    local dem = grains.new({}, { walls = { { name = "bat", mesh = grains.sheet("quad4", 4) } } })
    dem:add { position = { 0, 0, 5 }, radius = R }
    local bat = dem:interface "bat"
    local way = bat:get "displacement"
    for i = 1, #way do way:set(i, 3, 20) end
    bat:set("displacement", way)
    dem:step(1)
    support.close(30, dem:particle(1).velocity[3], 0.01)
    assert.is_true(way == bat:get "displacement")
    dem:step(0.01)
    assert.is_true(way == bat:get "displacement")
    assert.equal(20, dem:walls()[1]:points():max(3))
  end)
end)

describe("a wall's interface", function()
  it("spreads a force by the shape functions", function()
    for element, weights in pairs { quad4 = { 0.5625, 0.1875, 0.1875, 0.0625 }, line2 = { 0.75, 0.25 } } do
      local wall = element == "quad4" and grains.sheet("quad4", 1)
        or lahar.mesh.polyline { points = { { -1, -0.5, 0 }, { 1, -0.5, 0 } } }
      local dem = grains.new({}, { gravity = { 0, 0, -g }, walls = { { name = "floor", mesh = wall } } })
      dem:add { position = { -0.5, -0.5, R }, radius = R }
      dem:step(0.1, 5)
      local force = dem:interface "floor":get "force"
      for i, weight in ipairs(weights) do support.close(-weight * dem:stats().mass * g, force:get(i, 3), 1e-4) end
    end
  end)

  it("gives the mean force, which balances the particles' momentum in every step", function()
    local dem = grains.new({}, { walls = { { name = "floor", mesh = grains.sheet("tri6", 6) } } })
    dem:add { position = { 0, 0, 0.11 }, radius = R, velocity = { 2, 1, -3 } }
    dem:add {
      position = { 0.5, 0, 0.13 }, cluster = grains.block({ 2, 2, 1 }, R), velocity = { 0, 1, -3 }, spin = { 1, 2, 3 },
    }
    local floor = dem:interface "floor"
    for _ = 1, 12 do
      local before = lahar.array(dem:stats().momentum)
      dem:step(3e-3)
      assert.near(0, (lahar.array(dem:stats().momentum) - before + 3e-3 * lahar.array(grains.total(floor))):norm(),
        1e-11)
      assert.is_true(floor:get "force" == floor:get "mean_force")
    end
    assert.is_true(dem:stats().momentum[3] > 0)
  end)

  it("gives a force without a jump at the first touch, which a coupling loop could not converge on", function()
    for _, dimension in ipairs { 2, 3 } do
      local function impulse(gap)
        local dem = grains.new({}, { dimension = dimension, substep = 1e-4, walls = { grains.floor({}, dimension) } })
        local function along(x, up) return dimension == 2 and { x, up } or { x, 0, up } end
        dem:add { position = along(0, R + gap), radius = R, velocity = along(1, -1) }
        dem:step(3e-4)
        return grains.total(dem:interface "floor")
      end
      local scale = lahar.array(impulse(1e-4)):norm()
      for _, gap in ipairs { 1e-4, 2e-4, 3e-4 } do
        assert.near(0, grains.distance(impulse(gap - 1e-11), impulse(gap + 1e-11)), 1e-4 * scale)
      end
    end
  end)

  it("reaches a velocity evenly and keeps it, and is put in place by a commit", function()
    local dem = grains.new({}, { dimension = 2, walls = { grains.floor({}, 2) } })
    local floor, up = dem:interface "floor", lahar.array { { 0, 1 }, { 0, 1 } }
    floor:set("velocity", 2 * up)
    dem:step(0.5, 2)
    assert.is_true(1.5 * up == floor:get "displacement")
    dem:solve(1)
    floor:set("displacement", 3 * up)
    dem:commit()
    assert.is_true(3 * up == floor:get "displacement" and 2 * up == floor:get "velocity")
  end)
end)

describe("a wall with a motion", function()
  it("is followed through many periods of one long step", function()
    local function shaken(steps)
      local function motion(_, t) return { 0, 0, 0.002 * (1 - math.cos(8 * math.pi * t)) } end
      local dem = grains.new({}, { gravity = { 0, 0, -g }, walls = { grains.floor { motion = motion } } })
      dem:add { position = { 0, 0, R }, radius = R }
      dem:step(1.0625 / steps, steps)
      return dem:particle(1).velocity[3]
    end
    support.close(shaken(500), shaken(1), 0.002)
    -- The contact is a spring, whose square frequency is 1.5 g over the overlap at rest, and amplifies the motion.
    local overlap = (2500 * 4 / 3 * math.pi * R ^ 3 * g / grains.hertz(R, 1)) ^ (2 / 3)
    support.close(0.002 * 8 * math.pi / (1 - (8 * math.pi) ^ 2 * overlap / (1.5 * g)), shaken(1), 0.01)
  end)

  it("drags a sphere to 2/7 of its speed, unless it has no friction", function()
    for friction, expected in pairs { [0] = 0, [0.5] = 2 / 7 } do
      local belt = {
        mesh = grains.sheet("tri3", 20), friction = friction, motion = function(_, t) return { t, 0, 0 } end,
      }
      local dem = grains.new({ young = 1e8 }, { gravity = { 0, 0, -g }, walls = { belt } })
      dem:add { position = { 0.5, 0, R }, radius = R }
      dem:step(0.3)
      assert.near(expected, dem:particle(1).velocity[1], 0.002)
      support.fails(function() dem:interface "wall1":set("velocity", lahar.array.zeros(441, 3)) end,
        "follows its motion")
    end
  end)
end)

describe("a wall's own friction", function()
  it("holds above that of the particles, and below it", function()
    for _, friction in ipairs { 0.1, 0.6 } do
      local floor = { plane = grains.floor().plane, friction = friction }
      local dem = grains.new({ young = 1e9, friction = 0.3 }, { gravity = { 0, 0, -g }, walls = { floor } })
      dem:add { position = { 0, 0, R }, radius = R, velocity = { 5, 0, 0 } }
      dem:step(0.1)
      support.close(friction * g * 0.1, 5 - dem:particle(1).velocity[1], 1e-3)
    end
  end)
end)

describe("the picture of planes", function()
  it("is cut to the particles and to each other", function()
    local side = { plane = { point = { 0, 0, 0 }, normal = { 1, 0, 0 } } }
    local dem = grains.new({}, { walls = { grains.floor(), side } })
    dem:add { position = { R, 5, R }, radius = R }
    local floor = dem:walls()[1]:points()
    assert.near(0, floor:min(1), 1e-12)
    assert.is_true(floor:max(1) > 0.2 and floor:min(2) < 4.9 and floor:min(2) > 4.8 and floor:max(3) == 0)
  end)
end)
