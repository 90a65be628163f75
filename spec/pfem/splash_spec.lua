local lahar = require "lahar"
local points = require "spec.support.points"
local support = require "spec.support"
local water = require "spec.support.water"

local box, close = water.box, support.close

local function every_node(model, passes)
  local positions = model:field "position"
  for i = 1, #positions do
    local x = positions:row(i)
    assert(passes(x[1], x[2]), ("a node is at (%g, %g) at t = %g s"):format(x[1], x[2], model:time()))
  end
end

describe("a violent flow", function()
  local function dam(walls)
    table.insert(walls, 1, water.closed_tank(1, 1))
    return water.new { spacing = 0.025, shape = box(0, 0, 0.3, 0.5), walls = walls }
  end

  it("keeps its mass and volume, gains no energy, and takes its drops back", function()
    local model = dam { { { 0.6, 0 }, { 0.6, 0.1 } }, water.arc({ 0.8, 0.15 }, 0.06, 0, 360, 24) }
    local energy, most_drops = water.energy(model), 0
    local noise = 0.01 * energy -- of remeshing: what three of the 300 nodes hold
    for _ = 1, 40 do
      model:step(0.1)
      local stats = model:stats()
      close(150, stats.mass, 1e-12)
      close(0.15, stats.volume, 0.01)
      assert.is_true(water.energy(model) < energy + noise)
      energy, most_drops = math.min(energy, water.energy(model)), math.max(most_drops, stats.drops)
      every_node(model, function(x, y)
        return x > 0 and x < 1 and y > 0 and y < 1 and (x - 0.8) ^ 2 + (y - 0.15) ^ 2 > 0.059 ^ 2
      end)
    end
    assert.is_true(most_drops >= 5 and model:stats().drops < most_drops / 2)
    assert.is_true(model:stats().remeshes > 0 and model:stats().volume_moved > 0)
  end)

  it("gives the walls the momentum that it loses", function()
    local model, impulse = dam {}, { 0, 0 }
    for _ = 1, 400 do
      model:step(0.002)
      local force = model:interface "wall1":get "force"
      impulse = { impulse[1] + 0.002 * force:sum(1), impulse[2] + 0.002 * force:sum(2) }
    end
    local momentum, scale = model:stats().momentum, 150 * math.sqrt(water.g * 0.5)
    assert.near(0, momentum[1] + impulse[1], 0.01 * scale) -- only remeshing upsets the balance
    assert.near(-150 * water.g * 0.8, momentum[2] + impulse[2], 0.01 * scale)
  end)

  it("does not cross a wall without thickness, at any speed", function()
    local model = water.new {
      spacing = 0.02, gravity = { 0, 0 }, shape = lahar.shape.sphere { centre = { 0, 0 }, radius = 0.1 },
      velocity = { 300, 0 }, walls = { { { 0.3, -100 }, { 0.31, 100 } } },
    }
    model:step(1e-3, 3)
    every_node(model, function(x, y) return x < 0.305 + y * 5e-5 end)
    assert.is_true(model:stats().momentum[1] < 0.2 * 300 * model:stats().mass)
  end)

  it("is not crossed by a fast piston that slides on the floor", function()
    local piston = water.wall({ { 0, 0 }, { 0, 5 } }, { motion = function(_, t) return { 10 * t * t, 0 } end })
    local model = water.new { spacing = 0.02, shape = box(0, 0, 0.4, 0.1), walls = { { { -1, 0 }, { 9, 0 } }, piston } }
    for _ = 1, 10 do
      model:step(0.025)
      every_node(model, function(x, y) return x > 10 * model:time() ^ 2 and y > 0 end)
    end
    close(0.04, model:stats().volume, 0.01)
  end)

  it("stays in a drum that turns", function()
    for _, sides in ipairs { 3, 4, 6 } do
      local drum = water.arc({ 0, 0 }, 0.3, 0, 360, sides)
      local shape = lahar.shape.polygon { points = drum } * box(-1, -1, 1, 0)
      drum.motion = function(x, t)
        local c, s = math.cos(4 * t) - 1, math.sin(4 * t)
        return { c * x[1] - s * x[2], s * x[1] + c * x[2] }
      end
      local model = water.new { spacing = 0.02, shape = shape, walls = { drum } }
      model:step(0.005, 200)
      every_node(model, function(x, y) return x * x + y * y < 0.09 end)
    end
  end)

  it("stays in a vessel whose one smooth wall meets itself at a corner", function()
    local vessel = water.arc({ 0, 0 }, 0.3, -45, 225, 40)
    table.insert(vessel, 1, { 0, -0.3 * math.sqrt(2) })
    table.insert(vessel, vessel[1])
    local ball = lahar.shape.sphere { centre = { 0.1, 0 }, radius = 0.12 }
    local model = water.new { spacing = 0.015, shape = ball, walls = { vessel } }
    model:step(0.8)
    every_node(model, function(x, y) return y > math.abs(x) - 0.3 * math.sqrt(2) end)
  end)

  it("is cut off by a gate that shuts on it", function()
    local gate = { { 0.3, 0.1 }, { 0.3, 0.6 }, { 0.35, 0.6 }, { 0.35, 0.1 }, { 0.3, 0.1 } }
    gate.motion = function(_, t) return { 0, -math.min(0.1, 0.25 * t) } end
    local model = dam { gate }
    model:step(0.005, 100)
    local level = model:surface_height { x = 0.15 }
    model:step(0.005, 100)
    close(level, model:surface_height { x = 0.15 }, 0.1) -- it sloshes; through the open gate it would halve
    close(150, model:stats().mass, 1e-12)
    every_node(model, function(x, y) return x < 0.3 or x > 0.35 or y > 0.5 end)
  end)

  it("merges a falling body into a pool", function()
    local shape = box(0, 0, 0.4, 0.1) + lahar.shape.sphere { centre = { 0.2, 0.15 }, radius = 0.04 }
    local model = water.new { spacing = 0.01, viscosity = 2, shape = shape, walls = { water.tank(0.4, 1) } }
    model:step(2.5)
    local level = 0.1 + math.pi * 0.04 ^ 2 / 0.4
    close(level, model:surface_height { x = 0.2 }, 0.01)
    close(water.density * water.g * level, model:sample("pressure", { 0.2, 0 }), 0.01)
  end)

  -- Von Mises (1917): a plane jet from a sharp slot contracts to pi / (pi + 2) of its width.
  it("drains through a slot at the rate of free-streamline theory #slow", function()
    local walls = { { { -0.25, 1 }, { -0.25, 0 }, { -0.03, 0 } }, { { 0.03, 0 }, { 0.25, 0 }, { 0.25, 1 } } }
    local model = water.new { spacing = 0.006, shape = box(-0.25, 0, 0.25, 0.4), walls = walls }
    local function root_level() return math.sqrt(model:surface_height { x = 0.14 }) end
    local before
    local warnings = points.warnings_of(function()
      model:step(0.25)
      before = root_level()
      model:step(0.3)
    end)
    assert.matches("has left the walls", warnings[1])
    local coefficient = (before - root_level()) / 0.3 * 2 * 0.5 / (0.06 * math.sqrt(2 * water.g))
    close(math.pi / (math.pi + 2), coefficient, 0.08) -- the jet contracts a slot's width lower, under more head
  end)
end)

describe("bad input to pfem", function()
  local fails, fluid = support.fails, lahar.material.newtonian { density = 1000, viscosity = 1e-3 }
  local function pool()
    return water.new { spacing = 0.05, shape = box(0, 0, 0.4, 0.2), walls = { water.tank(0.4, 1) } }
  end

  it("is refused in the set-up", function()
    local model = pool()
    fails(function() lahar.pfem.new { spacng = 1 } end, "did you mean 'spacing'")
    fails(function() lahar.pfem.new { spacing = 1 }:step(1) end, "no fluid")
    fails(function() model:add { material = fluid } end, "one of: shape, mesh")
    fails(function() model:add { material = fluid, shape = box(0, 0, 1e6, 1e6) } end, "GB of memory")
    fails(function() model:add_wall { mesh = lahar.mesh.box { min = { 0, 0 }, max = { 1, 1 }, cells = { 1, 1 } } } end,
      "mesh of lines")
    fails(function() model:add_wall { name = "wall1", plane = { point = { 0, 0 }, normal = { 0, 1 } } } end, "already")
    fails(function() model:add_wall { plane = { point = { 0, 0 }, normal = { 0, 0 } } } end, "normal")
    fails(function() model:interface "wal1" end, "did you mean 'wall1'")
    fails(function() water.new { spacing = 0.1, shape = box(0, 0, 1, 0.001) }:stats() end, "too small or thin")
    fails(function() water.new { spacing = 0.1, shape = box(0, 0, 1, 1) - box(-1, -1, 2, 2) }:stats() end, "empty")
    close(0.08, model:stats().volume, 1e-6)
  end)

  it("is refused in use", function()
    local model = pool()
    fails(function() model:step(0 / 0) end, "NaN")
    fails(function() model:commit() end, "call solve")
    fails(function() model:field "presure" end, "did you mean 'pressure'")
    fails(function() model:set_field("mass", model:field "mass") end, "cannot be set")
    local positions = model:field "position"
    fails(function() model:set_field("position", positions - 0.1) end, "a wall is in the way")
    assert.equal(positions, model:field "position")
    fails(function() model:interface "wall1":set("velocity", lahar.array.zeros(3, 2)) end, "must be 4 by 2")
    fails(function() model:interface "wall1":set("force", lahar.array.zeros(4, 2)) end, "no quantity to set 'force'")
    local other = water.new { spacing = 0.05, shape = box(0, 0, 0.4, 0.2), walls = { water.tank(0.5, 1) } }
    fails(function() model:restore(other:save()) end, "set of walls")
    model:step(0.01)
    fails(function() model:add_wall { plane = { point = { 0, 0 }, normal = { 0, 1 } } } end, "before the first step")
  end)
end)
