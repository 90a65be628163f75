local lahar = require "lahar"
local water = require "spec.support.water"
local box, g = water.box, water.g

local function pool(spacing, depth)
  local tank = { { -0.3, 1 }, { -0.3, 0 }, { 0.3, 0 }, { 0.3, 1 } }
  return water.new { spacing = spacing, shape = box(-0.3, 0, 0.3, depth), walls = { tank } }
end

describe("a body in pfem's water", function()
  it("takes the place of the fluid, and floats at rest where Archimedes puts it", function()
    local model = pool(0.02, 0.2)
    local name = model:add_body { shape = box(-0.1, 0.17, 0.1, 0.27), density = 300 }
    assert.near(0.6 * 0.2 - 0.2 * 0.03, model:stats().volume, 1e-6)
    assert.near(6 * g, model:body(name).force[2], 1e-3)
    model:step(0.01, 50)
    local body = model:body(name)
    assert.near(6, body.mass, 1e-12)
    assert.near(0.22, body.position[2], 1e-6)
    assert.near(6 * g, model:interface(name):get "force":column(2):sum(), 1e-3)
    assert.near(0, water.top_speed(model), 1e-5)
    assert.equal(2, #model:walls())
  end)

  it("rises as its added mass allows, however light it is", function()
    for _, density in ipairs { 1e-3, 500, 3000 } do
      local model = water.new { spacing = 0.02, shape = box(0, 0, 1.2, 1.2), walls = { water.tank(1.2, 2) } }
      local disc = lahar.shape.sphere { centre = { 0.6, 0.6 }, radius = 0.08 }
      model:add_body { shape = disc, density = density, slip = true }
      model:step(0.005)
      -- A cylinder's added mass is that of the water that it displaces. The tank adds about 6 % to it.
      assert.near(1, model:body "body1".velocity[2] / (0.005 * g * (1000 - density) / (1060 + density)), 0.03)
    end
  end)

  it("shares its momentum with the fluid", function()
    local model = water.new { spacing = 0.02, gravity = { 0, 0 }, shape = box(0, 0, 0.4, 0.4) }
    model:add_body { shape = box(0.15, 0.15, 0.25, 0.25), density = 200, velocity = { 1, 0 }, rotation = 30, spin = 3 }
    model:step(0.005)
    local body = model:body "body1"
    assert.near(2, body.mass * body.velocity[1] + model:stats().momentum[1], 0.01)
    assert.is_true(body.velocity[1] < 0.3)
  end)

  it("settles on the surface at a hundredth of the water's density", function()
    local model = pool(0.02, 0.2)
    model:add_body { shape = box(-0.1, 0.25, 0.1, 0.35), density = 10, rotation = 20 }
    model:step(0.02, 100)
    assert.near(0.249, model:body "body1".position[2], 0.005)
    assert.near(0, model:body "body1".rotation, 2)
  end)

  it("sinks, and rests on the floor with its weight under water", function()
    local model = pool(0.02, 0.3)
    model:add_body { shape = box(-0.1, 0.05, 0.1, 0.15), density = 2500, rotation = 10 }
    model:step(0.02, 100)
    model:step(1)
    local body = model:body "body1"
    assert.near(0.052, body.position[2], 1e-4)
    assert.near(0, body.kinetic_energy, 1e-6)
    assert.near(0.6, body.contact_force[2] / (body.mass * g), 0.03)
  end)

  it("is lifted off a dry floor by a slow flood #slow", function()
    local model = water.new { spacing = 0.02, shape = box(-0.5, 0, -0.2, 0.4), walls = {
      { { -0.5, 1 }, { -0.5, 0 }, { 0.3, 0 }, { 0.3, 1 } }, { { -0.2, 0.015 }, { -0.2, 1 } },
    } }
    model:add_body { shape = box(0, 0, 0.2, 0.1), density = 500, friction = 5 }
    model:step(0.02, 400)
    local level = (0.3 * 0.4 + 0.2 * 0.05) / 0.8
    assert.near(level, model:body "body1".position[2], 0.02)
  end)

  it("is thrown against a coupled post, which stops it #slow", function()
    local post = lahar.mesh.box { min = { 0.4, 0 }, max = { 0.43, 0.2 }, cells = { 2, 8 }, element = "quad9" }
    local rubber = lahar.material.neo_hookean { density = 2500, young = 1e7, poisson = 0.3 }
    local solid = lahar.fem.new { mesh = post, analysis = "implicit", material = rubber }
    solid:fix { on = "ymin" }
    local flow = water.new { spacing = 0.015, shape = box(0, 0, 0.2, 0.3), walls = { water.tank(1, 1) } }
    flow:add_wall { name = "post", mesh = post:group "boundary" }
    flow:add_body { shape = box(0.25, 0, 0.33, 0.08), density = 500 }
    local coupled = lahar.coupling.dirichlet_neumann {
      flow = flow:interface "post", structure = solid:interface "boundary",
    }
    coupled:step(0.004, 60)
    assert.near(0.36, flow:body "body1".position[1], 0.005)
  end)

  it("lies between walls that yield to it and the fluid", function()
    local model = pool(0.03, 0.2)
    model:add_wall { name = "shelf", mesh = lahar.mesh.polyline { points = { { -0.2, 0.1 }, { 0.2, 0.1 } } } }
    model:add_body { shape = box(-0.1, 0.1, 0.1, 0.25), density = 2000 }
    local shelf = model:interface "shelf"
    shelf:set("mobility", lahar.array { { 0, 1e-5 }, { 0, 1e-5 } })
    shelf:set("velocity", lahar.array { { 0, 0 }, { 0, 0 } })
    model:step(0.005)
    assert.is_true(shelf:get "force":get(1, 2) < -100)
    assert.near(1e-5 * shelf:get "force":get(1, 2), shelf:get "velocity":get(1, 2), 1e-8)
  end)
end)

describe("a body in pfem's water, in 3D", function()
  local function basin(density, bottom, shape)
    local function block(x, y, low, high) return lahar.shape.box { min = { -x, -y, low }, max = { x, y, high } } end
    local model = lahar.pfem.new { spacing = 0.035, gravity = { 0, 0, -g } }
    local fluid = lahar.material.newtonian { density = 1000, viscosity = 1e-3 }
    model:add { shape = block(0.2, 0.2, 0, 0.2), material = fluid }
    local tank = lahar.mesh.box {
      min = { -0.2, -0.2, 0 }, max = { 0.2, 0.2, 1 }, cells = { 1, 1, 1 }, element = "hex8",
    }
    model:add_wall { name = "tank", mesh = tank:group "boundary" }
    model:add_body { shape = shape or block(0.1, 0.1, bottom, bottom + 0.1), density = density }
    return model
  end

  it("floats where Archimedes puts it", function()
    local model = basin(500, 0.15)
    model:step(0.01, 30)
    assert.near(0.2, model:body "body1".position[3], 0.035 / 4) -- its edges are cut at this spacing
  end)

  it("hangs in it if it is as dense, though the facets cut into it", function()
    local model = basin(1000, nil, lahar.shape.sphere { centre = { 0, 0, 0.1 }, radius = 0.06 })
    model:step(0.01, 5)
    assert.near(0, model:body "body1".velocity[3] / (0.05 * g), 0.03 / 1.5) -- 3 % of its buoyancy, with its added mass
  end)

  it("rests on the floor with its weight under water, and the tank bears both", function()
    local model = basin(2500, 0)
    model:step(0.01, 5)
    local body = model:body "body1"
    assert.near(0.6, body.contact_force[3] / (body.mass * g), 0.02)
    assert.near(-1, model:interface "tank":get "force":column(3):sum() / ((body.mass + model:stats().mass) * g), 0.01)
  end)

  it("sinks to the floor, or leaves it for the surface #slow", function()
    local heavy, light = basin(2500, 0.05), basin(300, 0)
    heavy:step(0.01, 50)
    light:step(0.01, 60)
    assert.near(0.05, heavy:body "body1".position[3], 0.002)
    assert.is_true(light:body "body1".position[3] > 0.15)
  end)
end)

describe("pfem:add_body", function()
  local function measure(options)
    local model = lahar.pfem.new { spacing = 0.02 }
    options.density = 1
    return model:body(model:add_body(options))
  end
  local function block(min, max) return lahar.shape.box { min = min, max = max } end

  it("takes a mesh, or shapes in any combination", function()
    local corner = measure { shape = box(0, 0, 0.2, 0.2) - box(0.1, 0.1, 0.3, 0.3) }
    assert.near(0.03, corner.volume, 1e-6)
    assert.near(0.25 / 3, corner.position[1], 1e-5)
    local disc = measure { shape = lahar.shape.sphere { centre = { 5, 5 }, radius = 0.1 } }
    assert.near(1, disc.volume / (math.pi * 0.01), 0.005)
    local angle = measure { shape = block({ 0, 0, 0 }, { 0.2, 0.1, 0.1 }) + block({ 0, 0, 0 }, { 0.1, 0.1, 0.2 }) }
    assert.near(0.003, angle.volume, 1e-6)
    local ball = measure { shape = lahar.shape.sphere { centre = { 0, 0, 0 }, radius = 0.1 } }
    assert.near(1, ball.volume / (4e-3 / 3 * math.pi), 0.01)
    local mesh = lahar.mesh.box { min = { 0, 0, 0 }, max = { 0.1, 0.2, 0.3 }, cells = { 2, 2, 2 }, element = "hex8" }
    local turned = measure { mesh = mesh, rotation = { 0, 30, 40 } }
    assert.near(0.006, turned.volume, 1e-12)
    assert.near(40, turned.rotation[3], 1e-9)
  end)

  it("refuses bodies that start inside each other or a wall, and stays usable", function()
    local model = pool(0.02, 0.2)
    model:add_body { name = "raft", shape = box(-0.1, 0.15, 0.1, 0.25), density = 500 }
    for _, shape in ipairs {
      box(0.05, 0.2, 0.2, 0.3), box(-0.1, 0.15, 0.1, 0.25), box(-0.03, 0.17, 0.03, 0.23), box(-0.2, 0.1, 0.2, 0.4),
    } do
      assert.error_matches(function() model:add_body { shape = shape, density = 500 } end,
        "pfem:add_body: the body 'body2' and the body 'raft' overlap near")
    end
    assert.error_matches(function() model:add_body { shape = box(0.15, 0, 0.25, 0.1), density = 1, rotation = 20 } end,
      "and the wall 'wall1' overlap")
    assert.error_matches(function() model:add_wall { plane = { point = { 0, 0 }, normal = { 1, 0 } } } end,
      "pfem:add_wall: the body 'raft' and the wall 'wall2' overlap")
    model:add_body { shape = box(0.1, 0.15, 0.2, 0.25), density = 500 } -- they may touch
    model:step(0.01, 5)
  end)

  it("refuses what is too thin, and other bad input", function()
    local model = pool(0.02, 0.2)
    local function refused(options, message)
      options.shape, options.density = options.shape or box(0, 0.3, 0.1, 0.4), options.density or 1
      assert.error_matches(function() model:add_body(options) end, message)
    end
    refused({ shape = box(0, 0.3, 0.2, 0.305) }, "too thin or too small for a spacing of 0.02 m")
    refused({ shape = box(0, 0.3, 0.1, 0.4) * box(0.2, 0.3, 0.3, 0.4) }, "the shape is empty")
    refused({ shape = block({ 0, 0, 0 }, { 1, 1, 1 }) }, "the body is in 3D")
    refused({ spin = { 0, 0, 1 } }, "in 2D, 'spin' is a number")
    refused({ density = 0 }, "density")
    refused({ name = "wall1" }, "the name 'wall1' is taken")
    model:add_body { name = "raft", shape = box(0, 0.3, 0.1, 0.4), density = 1 }
    assert.error_matches(function() model:body "rafd" end, "did you mean 'raft'")
    assert.error_matches(function() model:interface "raft":set("velocity", model:interface "raft":get "velocity") end,
      "moves freely")
    model:step(0.01)
    refused({}, "has begun")
  end)
end)

it("a box that rocks in 3D opens no crack down its edges #slow", function()
  local function block(x, y, bottom, top) return lahar.shape.box { min = { -x, -y, bottom }, max = { x, y, top } } end
  local model = lahar.pfem.new { spacing = 0.0125, gravity = { 0, 0, -9.81 } }
  local tank = lahar.mesh.box { min = { -0.135, -0.15, 0 }, max = { 0.135, 0.15, 1 }, cells = { 1, 1, 1 } }
  model:add {
    shape = block(0.135, 0.15, 0, 0.15), material = lahar.material.newtonian { density = 1000, viscosity = 1e-3 },
  }
  model:add_wall { mesh = tank:group "boundary" }
  model:add_body { density = 500, rotation = { 0, 2, 0 }, shape = block(0.075, 0.1, 0.1, 0.2) }
  model:step(0.01, 52)
  -- The tilt stores half the weight times the metacentric height of 12.5 mm times its square.
  assert.is_true(model:stats().kinetic_energy < 1.5 * 9.81 * 0.0125 * math.rad(2) ^ 2 / 2)
end)
