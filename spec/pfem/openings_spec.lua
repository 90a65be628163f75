local lahar = require "lahar"
local support = require "spec.support"
local water = require "spec.support.water"

local fluid = lahar.material.newtonian { density = 1000, viscosity = 1e-3 }

local function line(...)
  return lahar.mesh.polyline { points = { ... } }
end

local function empty_tank()
  local model = lahar.pfem.new { name = "water", spacing = 0.02, gravity = { 0, -water.g } }
  return model:add_wall { mesh = line(table.unpack(water.tank(0.6, 0.6))) }
end

local function fails(text, call)
  local ok, message = pcall(call)
  assert.is_false(ok)
  assert.matches(text, tostring(message), 1, true)
end

describe("an inlet", function()
  it("starts dry, and its jet falls freely and narrows", function()
    local model = empty_tank()
    model:add_inlet { mesh = line({ 0.24, 0.5 }, { 0.36, 0.5 }), material = fluid, velocity = { 0, -1 } }
    assert.equal(0, model:stats().count)
    model:step(0.004, 50)
    local stats = model:stats()
    support.close(1000 * 0.12 * 0.2, stats.inflow, 1e-9)
    support.close(stats.inflow, stats.mass, 1e-12)
    support.close(0.12 * 0.2, stats.volume, 0.005)
    local high, low = model:sample("velocity", { 0.3, 0.38 })[2], model:sample("velocity", { 0.3, 0.26 })[2]
    support.close(2 * water.g * 0.12, low ^ 2 - high ^ 2, 0.05)
    assert.is_nil(model:sample("velocity", { 0.25, 0.3 }))
  end)

  it("lies on a wall under water, and follows a function that starts from rest", function()
    local model = empty_tank():add { shape = water.box(0, 0, 0.6, 0.2), material = fluid }
    local function ramp(_, t) return { t, 0 } end
    model:add_inlet { mesh = line({ 0, 0.06 }, { 0, 0.14 }), material = fluid, velocity = ramp }
    model:step(0.005, 100)
    support.close(0.6 * 0.2 + 0.08 * 0.5 ^ 2 / 2, model:stats().volume, 1e-3)
    support.close(1000 * 0.08 * 0.5 ^ 2 / 2, model:stats().inflow, 1e-3)
    support.close(0.5, model:sample("velocity", { 0.001, 0.1 })[1], 0.05)
  end)

  it("is wetted again after it has stopped and drained", function()
    local function pulses(_, t) return { t % 1 < 0.3 and 0.5 or 0, 0 } end
    local model = empty_tank():add_inlet { mesh = line({ 0, 0.2 }, { 0, 0.3 }), material = fluid, velocity = pulses }
    model:step(0.005, 255)
    support.close(1000 * 0.1 * 0.5 * 0.575, model:stats().mass, 0.03) -- a switch takes a step
  end)

  it("pours a jet in 3D", function()
    local model = lahar.pfem.new { spacing = 0.04, gravity = { 0, 0, -water.g } }
    model:add_inlet {
      mesh = lahar.mesh.box { min = { 0, 0, 0 }, max = { 0.16, 0.16, 0 }, cells = { 1, 1, 0 } },
      material = fluid, velocity = { 0, 0, -1 },
    }
    model:step(0.005, 40)
    support.close(0.16 ^ 2 * 0.2, model:stats().volume, 0.02)
    local function square(z) return model:sample("velocity", { 0.08, 0.08, z })[3] ^ 2 end
    support.close(2 * water.g * 0.12, square(-0.24) - square(-0.12), 0.1)
  end)

  it("refuses to feed a closed, full vessel", function()
    local model = water.new {
      spacing = 0.02, shape = water.box(0, 0, 0.2, 0.2), walls = { water.closed_tank(0.2, 0.2) },
    }
    model:add_inlet { mesh = line({ 0, 0.05 }, { 0, 0.15 }), material = fluid, velocity = { 0.1, 0 } }
    fails("feeds a vessel that is closed and full", function() model:step(0.001) end)
    assert.equal(0, model:time())
  end)

  it("refuses bad options", function()
    local function add(mesh, velocity)
      return function() empty_tank():add_inlet { mesh = mesh, material = fluid, velocity = velocity }:step(0.01, 20) end
    end
    local slot = line({ 0.1, 0.5 }, { 0.2, 0.5 })
    fails("too narrow", add(line({ 0.1, 0.5 }, { 0.12, 0.5 }), { 0, -1 }))
    fails("must be flat", add(line({ 0.1, 0.5 }, { 0.2, 0.5 }, { 0.3, 0.4 }), { 0, -1 }))
    fails("points across the inlet", add(slot, { 1, 0 }))
    fails("points out of the fluid", add(slot, function(_, t) return { 0, t - 0.1 } end))
  end)
end)

describe("a channel between an inlet and an outlet", function()
  it("keeps its supercritical flow, and its balance", function()
    local model = water.new {
      spacing = 0.02, shape = water.box(0, 0, 0.6, 0.1), velocity = { 1.5, 0 },
      walls = { water.wall({ { 0, 0 }, { 0.8, 0 } }, { slip = true }) },
    }
    model:add_inlet { mesh = line({ 0, 0 }, { 0, 0.1 }), material = fluid, velocity = { 1.5, 0 } }
    model:add_outlet { plane = { point = { 0.6, 0 }, normal = { 1, 0 } } }
    model:step(0.005, 300)
    local stats = model:stats()
    support.close(60, stats.mass - stats.inflow + stats.outflow, 1e-8)
    support.close(stats.inflow, stats.outflow, 0.02)
    support.close(0.1, model:surface_height { x = 0.3 }, 0.02)
    assert.is_true(stats.bounds.max[1] < 0.61)
  end)

  it("does so in 3D #slow", function()
    local model = lahar.pfem.new { spacing = 0.04, gravity = { 0, 0, -water.g } }
    local box = lahar.mesh.box { min = { 0, 0, 0 }, max = { 1, 0.2, 0.4 }, cells = { 1, 1, 1 } }
    model:add_wall { mesh = box:group "boundary", slip = true }
    local stream = lahar.shape.box { min = { 0, 0, 0 }, max = { 0.6, 0.2, 0.16 } }
    model:add { shape = stream, material = fluid, velocity = { 2, 0, 0 } }
    model:add_inlet {
      mesh = lahar.mesh.box { min = { 0, 0, 0 }, max = { 0, 0.2, 0.16 }, cells = { 0, 1, 1 } },
      material = fluid, velocity = { 2, 0, 0 },
    }
    model:add_outlet { shape = lahar.shape.box { min = { 0.6, -1, -1 }, max = { 2, 1, 1 } } }
    local mass = model:stats().mass
    model:step(0.006, 80)
    local stats = model:stats()
    support.close(mass, stats.mass - stats.inflow + stats.outflow, 1e-9)
    assert.near(0.16, model:surface_height { x = 0.3, y = 0.1 }, 0.02) -- half a spacing
  end)
end)

describe("an outlet", function()
  it("can take all the fluid, in either dimension", function()
    for _, dimension in ipairs { 2, 3 } do
      local function vector(across, up) return dimension == 2 and { across, up } or { across, across, up } end
      local model = lahar.pfem.new { spacing = 0.03, gravity = vector(0, -water.g) }
      model:add { shape = lahar.shape.box { min = vector(0, 0), max = vector(0.1, 0.1) }, material = fluid }
      model:add_outlet { plane = { point = vector(0, -0.05), normal = vector(0, -1) } }
      local mass = model:stats().mass
      model:step(0.005, 60)
      assert.equal(0, model:stats().count)
      support.close(mass, model:stats().outflow, 1e-12)
    end
  end)
end)

describe("water that leaves through a gap", function()
  it("is reported with the place and the mass, and still counts", function()
    local model = water.new {
      spacing = 0.02, shape = water.box(0, 0, 0.6, 0.2),
      walls = { { { 0, 0.3 }, { 0, 0 }, { 0.4, 0 } }, { { 0.48, 0 }, { 0.6, 0 }, { 0.6, 0.3 } } },
    }
    local stderr, said = io.stderr, ""
    finally(function() io.stderr = stderr end) -- luacheck: ignore 122
    io.stderr = { write = function(_, text) said = said .. text end } -- luacheck: ignore 122
    model:step(0.004, 60)
    local mass, x = said:match "([%d.]+) kg/m of fluid has left the walls, near %(([%d.]+),"
    assert.near(0.44, tonumber(x), 0.04)
    assert.is_true(tonumber(mass) > 0 and model:stats().lost > tonumber(mass))
    support.close(120, model:stats().mass, 1e-9)
  end)
end)

describe("a paddle's wave #slow", function()
  it("has the height of linear wavemaker theory all along a tank with an absorbing end", function()
    local depth, length, stroke = 0.3, 1.5, 0.02
    local k = 2 * math.pi / length
    local omega = math.sqrt(water.g * k * (1 - 2 / (math.exp(2 * k * depth) + 1)))
    local grown = math.exp(2 * k * depth)
    local height = stroke * (grown + 1 / grown - 2) / ((grown - 1 / grown) / 2 + 2 * k * depth) -- of a piston
    local period = 2 * math.pi / omega
    local function paddle(_, t)
      return { stroke / 2 * math.sin(omega * t) * math.sin(math.pi / 2 * math.min(t / period / 2, 1)) ^ 2, 0 }
    end
    local model = water.new {
      spacing = 0.04, shape = water.box(0, 0, 4.5, depth),
      walls = {
        water.wall({ { -0.1, 0 }, { 4.5, 0 }, { 4.5, 0.5 } }, { slip = true }),
        water.wall({ { 0, 0 }, { 0, 0.5 } }, { slip = true, motion = paddle }),
      },
    }
    model:add_absorber { from = { 2.25, 0 }, to = { 4.5, 0 } }
    model:step(period / 80, 80 * 9)
    local records = { {}, {}, {}, {} } -- an eighth of a wave apart, so that a reflection would show
    for step = 1, 80 do
      model:step(period / 80)
      for i, record in ipairs(records) do record[step] = model:surface_height { x = 1 + i * length / 8 } end
    end
    for _, record in ipairs(records) do
      support.close(height, lahar.array(record):max() - lahar.array(record):min(), 0.05)
    end
  end)
end)
