local lahar = require "lahar"
local points = require "spec.support.points"
local support = require "spec.support"

local box = points.box

-- A bar 1 m long, held at x = 0, that starts in its first mode. Gives the time of one period over 4 L / c.
local function bar_period(dimension, transfer, material)
  local depth = dimension == 3 and 0.05 or nil
  local bar = points.new({ 1.2, 0.05, depth }, 0.05, { boundary = { xmin = "stick" }, transfer = transfer })
  bar:add { shape = box({ 0, 0, depth and 0 }, { 1, 0.05, depth }), material = material,
    velocity = function(x) return { 0.01 * math.sin(math.pi * x[1] / 2), 0, depth and 0 } end }
  local exact, crossings, before = 4 / math.sqrt(1e6 / 1000), {}, bar:stats().momentum[1]
  while #crossings < 3 do
    bar:step(exact / 200)
    local now = bar:stats().momentum[1]
    if now * before < 0 then table.insert(crossings, bar:time() - exact / 200 * now / (now - before)) end
    before = now
  end
  return (crossings[3] - crossings[1]) / exact, bar
end

local function angular_momentum(model, centre)
  local x, v, mass, sum = model:field "position", model:field "velocity", model:field "mass", 0
  for i = 1, #x do
    sum = sum + mass:get(i) * ((x:get(i, 1) - centre) * v:get(i, 2) - (x:get(i, 2) - centre) * v:get(i, 1))
  end
  return sum
end

describe("material points", function()
  for dimension = 2, 3 do
    for _, transfer in ipairs { "flip", "apic" } do
      local name, third = (" in %dD, by %s"):format(dimension, transfer), dimension == 3 or nil

      it("vibrate as a bar does" .. name, function()
        assert.near(1, (bar_period(dimension, transfer, points.elastic())), 0.01)
      end)

      it("cross grid lines without stress" .. name, function()
        local block = points.new({ 4, 4, third and 4 }, 0.25, { transfer = transfer })
        block:add { shape = box({ 1, 1, third and 1 }, { 1.5, 1.5, third and 1.5 }), material = points.elastic(),
          velocity = { 4, 2, third and -1 } }
        local position = block:field "position"
        block:set_field("position", position + 0.0625) -- half of them are now on grid lines, and are so again and again
        block:step(2 ^ -9, 128)
        assert.is_true(points.largest(block, "stress") < 1e-10 * 1e6)
        assert.near(0.5, block:field "displacement":min(2), 1e-12)
      end)

      it("fall freely" .. name, function()
        local block = points.new({ 1, 1, third and 1 }, 0.1, { transfer = transfer, gravity = { 0, -10, third and 0 } })
        block:add { shape = box({ 0.4, 0.7, third and 0.4 }, { 0.6, 0.85, third and 0.6 }), material = points.sand() }
        block:step(0.2)
        assert.near(-2, points.mean_velocity(block):get(2), 1e-10)
        assert.near(-0.2, block:field "displacement":mean(2), 10 * 0.2 * block:stable_dt()) -- of Euler's rule
      end)
    end

    it(("keep angular momentum by apic, in %dD%s"):format(dimension, dimension == 3 and " #slow" or ""), function()
      local third = dimension == 3 or nil
      local block = points.new({ 1, 1, third and 1 }, 0.05, { transfer = "apic" })
      block:add { shape = box({ 0.3, 0.3, third and 0.4 }, { 0.7, 0.7, third and 0.6 }), material = points.elastic(),
        velocity = function(x) return { -2 * (x[2] - 0.5), 2 * (x[1] - 0.5), third and 0 } end }
      local first = angular_momentum(block, 0.5)
      block:step(math.pi / 4)
      support.close(first, angular_momentum(block, 0.5), 1e-3)
      assert.near(0.5, block:stats().centre[1], 1e-9)
      assert.is_true(points.largest(block, "stress") < 1e3) -- the spin's own is density (spin r)^2, or 300 Pa
    end)
  end

  for _, transfer in ipairs { "flip", "apic" } do
    it("keep their size through two fast turns, by " .. transfer, function()
      local block = points.new({ 1, 1 }, 0.05, { transfer = transfer })
      block:add { shape = box({ 0.3, 0.3 }, { 0.7, 0.7 }), material = points.elastic(),
        velocity = function(x) return { -5 * (x[2] - 0.5), 5 * (x[1] - 0.5) } end }
      local function size() return (block:field "position" - 0.5):rms() end
      local first, momentum = size(), angular_momentum(block, 0.5)
      block:step(4 * math.pi / 5)
      support.close(first, size(), 0.005)
      if transfer == "apic" then support.close(momentum, angular_momentum(block, 0.5), 1e-3) end
    end)
  end

  it("keep a bar's energy by flip", function()
    local _, bar = bar_period(2, "flip", points.elastic())
    bar:step(4 / math.sqrt(1000) * 2 - bar:time())
    support.close(1000 * 0.05 * 0.01 ^ 2 / 4, bar:stats().kinetic_energy, 0.03)
  end)

  local function energy(F)
    local log = lahar.math.log(F:det())
    return 5e5 / 2 * ((F:transpose() * F):trace() - 3) - 5e5 * log
  end
  for name, material in pairs {
    saint_venant = points.elastic({}, "saint_venant"),
    neo_hookean = points.elastic({}, "neo_hookean"),
    von_mises = points.elastic({ yield_stress = 1e4 }, "von_mises"),
    damage = points.elastic({ strength = 1e4, fracture_energy = 100 }, "damage"),
    drucker_prager = points.sand { density = 1000, poisson = 0, cohesion = 1e4 },
    mohr_coulomb = points.sand({ density = 1000, poisson = 0, cohesion = 1e4 }, "mohr_coulomb"),
    ["a traced law"] = lahar.material.custom { density = 1000, energy = energy },
    ["a pointwise law #slow"] = lahar.material.custom { density = 1000, pointwise = true, stress = function(F)
      return (F * F:transpose() - lahar.math.identity()) * (5e5 / F:det())
    end },
  } do
    it("vibrate with " .. name, function() assert.near(1, (bar_period(2, "flip", material)), 0.01) end)
  end

  it("slow down as damping says", function()
    local block = points.new({ 1, 1 }, 0.1, { damping = { mass = 5 } })
    block:add { shape = box({ 0.2, 0.4 }, { 0.4, 0.6 }), material = points.elastic(), velocity = { 1, 0 } }
    block:step(0.2)
    support.close(math.exp(-1), points.mean_velocity(block):get(1), 0.01)
  end)

  it("forget velocities that the grid cannot see, as smoothing says", function()
    local model = points.new({ 1, 1 }, 0.1, { smoothing = 0.5 })
    model:add_points { material = points.elastic(), position = lahar.array { { 0.52, 0.47 }, { 0.52, 0.47 } },
      volume = lahar.array { 1e-3, 1e-3 }, velocity = lahar.array { { 1, 0 }, { -1, 0 } } }
    model:step(0.4)
    support.close(1 / (1 + 0.5 * 0.4 / 0.1), model:field "velocity":max(1), 0.02) -- dv/dt = -smoothing v^2 / spacing
  end)

  it("conserve momentum when two materials collide", function()
    local pair = points.new({ 2, 1 }, 0.05)
    pair:add { shape = lahar.shape.sphere { centre = { 0.7, 0.5 }, radius = 0.15 }, material = points.elastic(),
      velocity = { 2, 0 } }
    pair:add { shape = box({ 1, 0.4 }, { 1.2, 0.7 }), material = points.sand(), per_cell = 9 }
    local first = pair:stats()
    pair:step(0.15)
    assert.near(first.momentum[1], pair:stats().momentum[1], 1e-10 * first.momentum[1])
    assert.is_true(pair:stats().kinetic_energy < 0.9 * first.kinetic_energy)
    assert.equal(2, pair:field "part":max())
  end)

  for _, transfer in ipairs { "flip", "apic" } do
    it("settle after they have splashed against every side, by " .. transfer .. " #slow", function()
      local model = points.new({ 0.5, 0.5 }, 0.025, { gravity = { 0, -10 }, transfer = transfer,
        boundary = { ymin = "stick" } })
      model:add { shape = lahar.shape.sphere { centre = { 0.2, 0.3 }, radius = 0.1 }, material = points.sand(),
        velocity = { 3, -6 } }
      local first = model:stats()
      model:step(2)
      assert.is_true(model:stats().kinetic_energy < 1e-4 * first.kinetic_energy)
      assert.is_true(model:stats().bounds.max[2] < 0.2) -- none hangs from the lid
    end)
  end

  it("move alike at map coordinates, and in a huge grid", function()
    local function slump(x, y, far)
      local model = lahar.mpm.new { gravity = { 0, -10 }, boundary = { ymin = "stick" },
        grid = lahar.grid { min = { x, y }, max = { x + far, y + far }, spacing = 0.03125 } }
      model:add { shape = box({ x, y }, { x + 0.25, y + 0.25 }), material = points.sand() }
      model:step(0.2)
      return model:field "displacement"
    end
    assert.is_true(slump(0, 0, 1) == slump(5e6, 2e3, 8192))
  end)

  it("give the same bits by many steps at once as one by one", function()
    local function run(count)
      local model = points.new({ 0.5, 0.3 }, 0.025, { gravity = { 6, -10 }, boundary = { xmax = "open" } })
      model:add { shape = box({ 0.3, 0 }, { 0.5, 0.2 }), material = points.sand() }
      model:add_wall { plane = { point = { 0.3, 0.05 }, normal = { 0.2, 1 } }, friction = 0.2 }
      points.warnings_of(function() for _ = 1, 150 // count do model:step(7e-4, count) end end)
      return model
    end
    local single, many = run(1), run(150)
    assert.is_true(single:stats().lost > 0 and single:field "stress" == many:field "stress")
    assert.same({ single:time(), single:stats(), single:reaction "wall1" },
      { many:time(), many:stats(), many:reaction "wall1" })
  end)
end)

describe("a crushable bar that strikes a floor", function()
  it("presses with the stress of a compaction shock, by APIC", function()
    local young, plateau, density, speed, m = 2e7, 2e5, 300, 40, lahar.math
    local foam = lahar.material.custom { density = density, state = { crush = 0 }, stress = function(F, state)
      local strain = m.log(F * F:transpose()) / 2
      state.crush = m.min(m.max(state.crush, -strain:trace() - plateau / young), math.log(2))
      return young * (strain:trace() + state.crush) * m.identity + 1e4 * strain:deviator()
    end }
    local bar = points.new({ 0.01, 0.55 }, 0.005,
      { transfer = "apic", boundary = { xmin = "symmetry", xmax = "symmetry" } })
    bar:add { shape = points.box({ 0, 0 }, { 0.01, 0.5 }), material = foam, velocity = { 0, -speed } }
    bar:step(5e-4)
    bar:step(1.4e-3) -- until the elastic wave nears the far end
    -- Rankine and Hugoniot's jump, from the plateau behind that wave to half the volume less the elastic strain.
    local jump, exact = speed - plateau / math.sqrt(young * density), plateau
    for _ = 1, 20 do
      exact = plateau + density * math.exp(plateau / young) * jump ^ 2 / (1 - math.exp((plateau - exact) / young) / 2)
    end
    support.close(exact, bar:reaction "ymin"[2] / 0.01, 0.08) -- the crushed layer is only a dozen cells deep
  end)
end)
