-- pfem in 3D.
local lahar = require "lahar"
local basin = require "spec.support.basin"
local support = require "spec.support"

local box, shell, sheet, close, fails, g = basin.box, basin.shell, basin.sheet, support.close, support.fails, basin.g

local function tank(length, width) return { name = "tank", mesh = shell({ 0, 0, 0 }, { length, width, 1 }) } end

describe("still water in 3D", function()
  local function assert_still(model, point, depth)
    model:step(0.01, 30)
    close(1000 * g * depth, model:sample("pressure", point), 1e-4)
    assert.near(0, basin.fastest(model), 1e-4)
    assert.equal(0, model:stats().remeshes)
  end

  it("stays still in a tank, which bears its weight", function()
    local model = basin.new { spacing = 0.06, shape = box({ 0, 0, 0 }, { 0.6, 0.4, 0.3 }), walls = { tank(0.6, 0.4) } }
    assert_still(model, { 0.6, 0.13, 0.05 }, 0.25)
    close(-1000 * g * 0.072, model:interface "tank":get "force":sum(3), 1e-4)
    close(0.3, model:surface_height { x = 0.31, y = 0.4 }, 1e-5)
    close(0.3, model:surface_height { 0, 0.1 }, 1e-5)
    assert.is_nil(model:surface_height { 0.7, 0.1 })
    assert.is_nil(model:sample("pressure", { 0.61, 0.1, 0.1 }))
  end)

  it("stays still at map coordinates, among planes", function()
    local x, y, z, walls = 2.6e6, 1.2e6, 900, {}
    for i, normal in ipairs { { 1, 0, 0 }, { 0, 1, 0 }, { 0, 0, 1 }, { -1, 0, 0 }, { 0, -1, 0 } } do
      walls[i] = { plane = { point = i <= 3 and { x, y, z } or { x + 0.5, y + 0.5, z }, normal = normal } }
    end
    local model = basin.new { spacing = 0.08, shape = box({ x, y, z }, { x + 0.5, y + 0.5, z + 0.3 }), walls = walls }
    assert_still(model, { x + 0.2, y + 0.2, z }, 0.3)
  end)

  it("stays still in a bowl", function()
    local function height(x, y) return 2 * (x * x + y * y) end
    local bowl = lahar.mesh.terrain { min = { -0.5, -0.5 }, max = { 0.5, 0.5 }, cells = { 10, 10 }, height = height }
    local above = lahar.mesh.box { min = { -0.5, -0.5, 0 }, max = { 0.5, 0.5, 1 }, cells = { 10, 10, 1 } }:transformed {
      map = function(x) return { x[1], x[2], x[3] > 0 and 2 or height(x[1], x[2]) } end,
    }
    local shape = box({ -0.5, -0.5, 0 }, { 0.5, 0.5, 0.3 }) * lahar.shape.solid { mesh = above }
    assert_still(basin.new { spacing = 0.06, shape = shape, walls = { { mesh = bowl } } }, { 0.02, 0.03, 0.1 }, 0.2)
  end)

  it("presses on both sides of a thin wall", function()
    local model = basin.new {
      spacing = 0.05, shape = box({ 0, 0, 0 }, { 0.31, 0.2, 0.4 }) + box({ 0.31, 0, 0 }, { 0.6, 0.2, 0.2 }),
      walls = { tank(0.6, 0.2), { name = "dam", mesh = sheet(0.31, { 0, 0 }, { 0.2, 1 }) } },
    }
    model:step(0.01, 50)
    close(1000 * g * 0.2 * (0.4 ^ 2 - 0.2 ^ 2) / 2, model:interface "dam":get "force":sum(1), 0.02)
    close(0.4, model:surface_height { 0.15, 0.1 }, 0.01)
    close(0.2, model:surface_height { 0.45, 0.1 }, 0.02)
  end)
end)

describe("moving fluid in 3D", function()
  it("falls freely without deforming", function()
    local ball = lahar.shape.sphere { centre = { 0, 0, 0 }, radius = 0.2 }
    local model = basin.new { spacing = 0.06, shape = ball, velocity = { 1, 0, 0 } }
    model:step(0.05, 10)
    local velocity = model:field "velocity"
    assert.near(-g / 2, velocity:min(3), 1e-6)
    assert.near(-g / 2, velocity:max(3), 1e-6)
    assert.near(-g / 8, model:stats().centre[3], 2e-3)
    close(4 / 3 * math.pi * 0.2 ^ 3, model:stats().volume, 0.06) -- the facets are chords
  end)

  it("keeps its volume as it is strained, without the correction", function()
    local model = lahar.pfem.new { spacing = 0.06, gravity = { 0, 0, 0 }, volume_correction = false }:add {
      shape = lahar.shape.sphere { centre = { 0, 0, 0 }, radius = 0.2 },
      material = lahar.material.newtonian { density = 1000, viscosity = 1e-3 },
      velocity = function(x) return { x[1], x[2], -2 * x[3] } end,
    }
    local volume = model:stats().volume
    model:step(0.03, 6)
    close(volume, model:stats().volume, 0.004) -- a scheme of first order would lose 3 dt t, or 1.6 %
  end)

  it("feels the shear of the one-seventh power law on a floor", function()
    local speed, spacing = 2, 0.05
    local model = basin.new { spacing = spacing, gravity = { 0, 0, 0 }, shape = box({ 0, 0, 0 }, { 0.3, 0.3, 0.1 }),
      velocity = { speed, 0, 0 },
      walls = { { name = "floor", plane = { point = { 0, 0, 0 }, normal = { 0, 0, 1 } } } } }
    model:step(1e-3)
    local friction_speed = math.sqrt(model:interface "floor":get "force":sum(1) / 0.09 / 1000)
    close(8.3 * (friction_speed * spacing / 4 / 1e-6) ^ (1 / 7), speed / friction_speed, 0.01)
  end)

  it("sloshes across a tank's diagonal at the period of linear theory #slow", function()
    local k, depth = math.pi * math.sqrt(2), 0.3
    local model = basin.new {
      spacing = 0.06, shape = box({ 0, 0, 0 }, { 1, 1, depth }), walls = { tank(1, 1) },
      velocity = function(x)
        local a, b, level = math.pi * x[1], math.pi * x[2], 0.005 * (math.exp(k * x[3]) + math.exp(-k * x[3]))
        local rise = 0.005 * math.sqrt(2) * (math.exp(k * x[3]) - math.exp(-k * x[3]))
        return { -level * math.sin(a) * math.cos(b), -level * math.cos(a) * math.sin(b),
          rise * math.cos(a) * math.cos(b) }
      end,
    }
    local period = 2 * math.pi / math.sqrt(g * k * (1 - 2 / (math.exp(2 * k * depth) + 1)))
    local function wave() return model:surface_height { 0.05, 0.05 } - model:surface_height { 0.95, 0.05 } end
    model:step(period / 100, 25)
    local first = wave()
    model:step(period / 100, 75)
    assert.near(0, wave() / first, 2 * math.pi * (k * 0.06) ^ 2 / 3) -- the period errs at second order in k h
    model:step(period / 100, 25)
    close(first, wave(), 0.03)
  end)

  it("is sheared between plates as Couette's flow, and drags them #slow", function()
    local model = basin.new {
      spacing = 0.025, viscosity = 50, gravity = { 0, 0, 0 }, shape = box({ -0.4, 0, 0 }, { 0.4, 0.1, 0.1 }),
      walls = {
        { name = "floor", plane = { point = { 0, 0, 0 }, normal = { 0, 0, 1 } } },
        { plane = { point = { 0, 0, 0.1 }, normal = { 0, 0, 1 } }, motion = function(_,
        t) return { 0.01 * t, 0, 0 } end },
        { plane = { point = { 0, 0, 0 }, normal = { 0, 1, 0 } }, slip = true },
        { plane = { point = { 0, 0.1, 0 }, normal = { 0, 1, 0 } }, slip = true },
      },
    }
    model:step(0.3) -- long enough to creep
    close(0.003, model:sample("velocity", { 0, 0.05, 0.03 })[1], 0.01)
    local share = model:interface "floor":get "force":sum(1) / (50 * 0.1 * 0.08)
    assert.is_true(share > 0.75 and share < 1) -- each free end relieves less than one gap's length of the eight
  end)

  it("gives the walls the momentum that it loses, and keeps its volume, in a dam break #slow", function()
    local model = basin.new { spacing = 0.025, shape = box({ 0, 0, 0 }, { 0.146, 0.1, 0.292 }),
      walls = { tank(0.584, 0.1) } }
    local start, impulse = model:stats(), 0
    for step = 1, 100 do
      model:step(0.005)
      local now = model:stats()
      impulse = impulse + 0.005 * model:interface "tank":get "force":sum(1)
      if step == 40 then close(0.444, now.bounds.max[1], 0.08) end -- interFoam, in 2D
      if step == 40 then close(-impulse, now.momentum[1], 0.02) end
      close(start.volume, now.volume, 0.005)
      assert.is_true(now.kinetic_energy / now.mass + g * now.centre[3] < 1.005 * g * start.centre[3])
    end
    close(start.mass, model:stats().mass, 1e-12)
  end)

  it("never crosses a coarse wall that flaps through it #slow", function()
    local function place(z, t) return 0.3 + 0.4 * z * math.sin(12 * t) end
    local flap = { mesh = sheet(0.3, { -1, -1 }, { 1, 2 }), motion = function(x,
      t) return { place(x[3], t) - 0.3, 0, 0 } end }
    local model = basin.new { spacing = 0.04, shape = box({ 0, 0, 0 }, { 0.6, 0.12, 0.2 }),
      walls = { tank(0.6, 0.12), flap } }
    local function mass_behind()
      local sum, mass = 0, model:field "mass"
      for i, x in ipairs(model:field "position":totable()) do
        if x[1] < place(x[3], model:time()) then sum = sum + mass:get(i, 1) end
      end
      return sum
    end
    local start = mass_behind()
    model:step(0.01, 70)
    close(start, mass_behind(), 1e-9)
    close(0.6 * 0.12 * 0.2, model:stats().volume, 0.01)
  end)
end)

describe("pfem in 3D refuses", function()
  it("a mix of dimensions, a wall of lines, and a shape too thin for the spacing", function()
    local model = basin.new { spacing = 0.1, shape = box({ 0, 0, 0 }, { 0.3, 0.3, 0.3 }) }
    local water = lahar.material.newtonian { density = 1000, viscosity = 1e-3 }
    fails(function() model:add_wall { mesh = lahar.mesh.polyline { points = { { 0, 0 }, { 1, 0 } } } } end, "in 2D")
    fails(function() model:add_wall { mesh = lahar.mesh.polyline { points = { { 0, 0, 0 }, { 1, 0, 0 } } } } end,
      "surfaces")
    fails(function() model:surface_height { x = 0.1 } end, "{ x, y }")
    fails(function() model:add { shape = box({ 0, 0 }, { 1, 1 }), material = water } end, "in 2D")
    fails(function() basin.new { spacing = 0.1, shape = box({ 0, 0, 0 }, { 1, 1, 0.001 }) }:stats() end, "too thin")
  end)
end)

it("opens no void where flat cells lie on a wall, deep in a swirl", function()
  -- Which flat cells arise depends on rounding, and at this size some do.
  local width, speed = 5 * (0.01 * (math.pi / 6 / (1 - 0.9)) ^ (1 / 3)), 0.06
  local h = width / 4
  local depth = h * 8 + 11 * h
  local _, model = require "spec.support.suspensions".tank {
    kind = "pfem", dimension = 3, spacing = h, width = width, depth = depth, viscosity = 0.044558200487067,
  }
  local x = model:field "position"
  local velocity = 0 * x
  for i = 1, #x do
    local across, up = 2 * math.pi * x:get(i, 1) / width, math.pi * x:get(i, 3) / depth
    velocity:set(i, 1, -speed * width / depth / 2 * math.sin(across) * math.cos(up))
    velocity:set(i, 3, speed * math.cos(across) * math.sin(up))
  end
  model:set_field("velocity", velocity)
  for _ = 1, 60 do
    model:step(0.0115)
    assert.is_true(basin.fastest(model) < 1.1 * speed) -- nothing drives the swirl
  end
  assert.is_true(model:stats().remeshes >= 2)
end)
