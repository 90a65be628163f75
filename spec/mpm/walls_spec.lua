local lahar = require "lahar"
local points = require "spec.support.points"
local support = require "spec.support"

local box, G = points.box, 9.81

local function line(...) return lahar.mesh.polyline { points = { ... } } end

-- A block on a slope that falls along `heading` degrees from x. `wall` gives the options of add_wall from a function
-- that lays a mesh on the slope. Gives the acceleration downhill, and the model.
local function slide(dimension, degrees, heading, wall, transfer)
  local third = dimension == 3 or nil
  local function lay(mesh)
    if not third then return mesh:transformed { rotate = { angle = -degrees }, move = { 0.31, 0.83 } } end
    return mesh:transformed { rotate = { angle = degrees, axis = { 0, 1, 0 } } }
      :transformed { rotate = { angle = heading }, move = { 0.31, 0.32, 0.83 } }
  end
  local function turned(v)
    local ends = lay(line({ 0, 0, third and 0 }, v)):points()
    return lahar.array(ends:row(2)) - lahar.array(ends:row(1)), ends:row(1)
  end
  local model = points.new({ 1.5, 1.5, third and 1.5 }, third and 0.04 or 0.02,
    { gravity = third and { 0, 0, -G } or { 0, -G }, transfer = transfer })
  local normal, origin = turned(third and { 0, 0, 1 } or { 0, 1 })
  model:add_wall(wall(lay, { point = origin, normal = normal:totable() }))
  local block = lahar.mesh.box(third and { min = { 0, 0, 0 }, max = { 0.24, 0.2, 0.1 }, cells = { 1, 1, 1 },
    element = "hex8" } or { min = { 0, 0 }, max = { 0.24, 0.1 }, cells = { 1, 1 }, element = "quad4" })
  model:add { shape = lahar.shape.solid { mesh = lay(block) }, material = points.elastic { poisson = 0.3 } }
  model:step(0.3)
  return points.mean_velocity(model):dot((turned { 1, 0, third and 0 })) / 0.3, model
end

local function coulomb(degrees, friction)
  return G * (math.sin(math.rad(degrees)) - friction * math.cos(math.rad(degrees)))
end

local function on_plane(friction)
  return function(_, plane) return { plane = plane, friction = friction } end
end

describe("a block of points on a slope that is skew to the grid", function()
  for _, case in ipairs { { 30, 0 }, { 30, 0.3 }, { 45, 0.5 }, { 17, 0.2 }, { 30, 0.3, "apic" } } do
    local degrees, friction, transfer = table.unpack(case)
    it(("slides at %g degrees, with a friction of %g, by %s"):format(degrees, friction, transfer or "flip"), function()
      support.close(coulomb(degrees, friction), slide(2, degrees, 0, on_plane(friction), transfer), 0.03)
    end)
  end

  it("slides on a plane in 3D #slow", function()
    support.close(coulomb(30, 0.3), slide(3, 30, 25, on_plane(0.3)), 0.03)
  end)

  for _, element in ipairs { "tri3", "quad4" } do
    it("slides on a terrain of " .. element .. " #slow", function()
      local sheet = lahar.mesh.box { min = { -0.2, -0.2, 0 }, max = { 1, 0.4, 0 }, cells = { 31, 13, 0 },
        element = element }
      support.close(coulomb(30, 0.3), slide(3, 30, 25, function(lay) return { mesh = lay(sheet), friction = 0.3 } end),
        0.03)
    end)
  end

  it("stays where friction or a wall without slip can hold it, which then bears its weight", function()
    for _, friction in ipairs { 0.6, false } do
      local _, model = slide(2, 20, 0, on_plane(friction or nil))
      local before = model:stats().centre
      model:step(1)
      assert.near(before[1], model:stats().centre[1], 1e-4)
      support.close(model:stats().mass * G, model:reaction "wall1"[2], 0.01)
    end
  end)
end)

describe("the sides of the grid", function()
  local function on_floor(side, gravity, velocity)
    local model = points.new({ 1, 0.3 }, 0.02, { gravity = gravity, boundary = { ymin = side } })
    model:add { shape = box({ 0.1, 0 }, { 0.3, 0.08 }), material = points.elastic(), velocity = velocity }
    model:step(0.3)
    return points.mean_velocity(model) / 0.3, model
  end

  it("slip, rub or stick", function()
    assert.near(5, on_floor("slip", { 5, -10 }):get(1), 1e-9)
    support.close(2, on_floor({ friction = 0.3 }, { 5, -10 }):get(1), 0.03)
    for _, side in ipairs { "stick", { friction = 0.8 } } do
      local _, model = on_floor(side, { 5, -10 })
      local settled = model:field "displacement":mean(1) -- it slips a little while it takes up its weight
      model:step(0.5)
      assert.near(settled, model:field "displacement":mean(1), 1e-4) -- its shear is density g H^2 / mu, or 6e-5 m
    end
  end)

  it("let go of what leaves them, unless they stick", function()
    assert.near(1, on_floor({ friction = 0.5 }, { 0, 1 }):get(2), 1e-9)
    assert.near(0, select(2, on_floor("stick", { 0, 1 })):field "displacement":mean(2), 1e-5)
  end)

  it("hold both ways if they are planes of symmetry", function()
    local velocity = on_floor("symmetry", { 5, 1 })
    assert.near(5, velocity:get(1), 1e-9)
    assert.near(0, velocity:get(2), 0.02)
  end)

  it("do not squeeze a body that rattles between them", function()
    local model = points.new({ 0.1, 1 }, 0.05)
    model:add { shape = box({ 0, 0.2 }, { 0.1, 0.8 }), material = points.elastic { poisson = 0.3 },
      velocity = function(x) return { 0.01 * math.cos(20 * x[2]), 0.02 * (x[2] - 0.5) } end }
    local energy = model:stats().kinetic_energy
    model:step(5)
    assert.is_true(model:stats().kinetic_energy < energy)
    assert.is_true(points.largest(model, "stress") < 400) -- density c v
  end)

  it("report the time and the mass of points that leave through an open one", function()
    local model = points.new({ 1, 1 }, 0.1, { boundary = { xmax = "open" } })
    model:add { shape = box({ 0.7, 0.4 }, { 0.9, 0.6 }), material = points.elastic(), velocity = { 1, 0 } }
    local warnings = points.warnings_of(function() model:step(0.2) end)
    assert.matches("8 points have left the grid, with a mass of 20 kg/m, the first at t = 0.12", warnings[1], 1, true)
    assert.same({ 8, 8, 8 }, { model:stats().count, model:stats().lost, #model:field "stress" })
    assert.near(40, model:stats().mass + model:stats().lost_mass, 1e-12)
    warnings = points.warnings_of(function() model:step(0.1, 3) end)
    assert.matches("16 points have left", warnings[1], 1, true)
    assert.same({ 0, 0 }, { model:stats().count, #model:field "position" })
  end)
end)

describe("a wall of material points", function()
  local function behind_gate(motion, options)
    local model = points.new({ 0.5, 0.3 }, 0.01, options or { gravity = { 0, -G }, boundary = { ymin = "stick" } })
    model:add { shape = box({ 0, 0 }, { 0.1, 0.1 }), material = points.sand() }
    return model:add_wall { name = "gate", mesh = line({ 0.1, -0.01 }, { 0.1, 0.15 }), slip = true, motion = motion }
  end

  it("holds sand until it is withdrawn", function()
    local model = behind_gate(function(_, t) return { 0, 2 * math.max(t - 0.2, 0) } end):geostatic()
    model:step(0.2)
    assert.is_true(points.largest(model, "displacement") < 1e-4)
    support.close(-0.5 * 1500 * G * 0.1 ^ 2 / 2, model:reaction "gate"[1], 0.15) -- at rest, less what the floor takes
    model:step(0.3)
    assert.is_true(model:stats().bounds.max[1] > 0.18)
    assert.near(0.6, model:interface "gate":get "displacement":get(1, 2), 1e-12)
  end)

  it("lets no point through, however thin it is and however fast they come", function()
    local model = points.new({ 1, 1 }, 0.02, { gravity = { 0, -G } })
    model:add { shape = lahar.shape.sphere { centre = { 0.47, 0.7 }, radius = 0.1 }, material = points.sand(),
      velocity = { 0, -15 } }
    model:add_wall { mesh = line({ 0.2, 1 }, { 0.5, 0.2 }, { 0.8, 1 }), friction = 0.1 }
    for _ = 1, 10 do
      model:step(0.01)
      for _, x in ipairs(model:field "position":totable()) do assert(x[2] > 0.2 + math.abs(x[1] - 0.5) * 8 / 3) end
    end
  end)

  it("follows its interface, and its impulse with the floor's and the weight's is the change of momentum", function()
    local model, impulse = behind_gate(), lahar.array { 0, 0 }
    local gate, mass = model:interface "gate", model:stats().mass
    for step = 1, 20 do
      gate:set("velocity", lahar.array { { -0.02 * step, 0 }, { -0.02 * step, 0 } })
      model:step(0.005)
      local force = gate:get "force"
      impulse = impulse + 0.005 * lahar.array { -force:sum(1), -force:sum(2) - mass * G }
      for _, side in ipairs(model:grid():sides()) do impulse = impulse + 0.005 * lahar.array(model:reaction(side)) end
    end
    assert.near(-4 * 0.1 ^ 2 / 2, gate:get "displacement":get(1, 1), 1e-12)
    assert.near(0, (impulse - lahar.array(model:stats().momentum)):norm(), 1e-9)
    assert.is_true(model:field "position":max(1) < 0.08)
  end)

  it("bends a post of fem that it is coupled to #slow", function()
    local post = lahar.mesh.box { min = { 0.1, 0 }, max = { 0.12, 0.14 }, cells = { 1, 7 }, element = "quad9" }
    local solid = lahar.fem.new { mesh = post, analysis = "implicit", damping = { mass = 100 },
      material = points.elastic { density = 8000, young = 2e8 } }
    solid:fix { on = "ymin" }
    local sand = points.new({ 0.3, 0.2 }, 0.01, { gravity = { 0, -G }, damping = { mass = 50 } })
    sand:add { shape = box({ 0, 0 }, { 0.1, 0.1 }), material = points.sand() }
    sand:add_wall { name = "post", mesh = post:group "boundary", slip = true }
    lahar.coupling.dirichlet_neumann { flow = sand:interface "post", structure = solid:interface "boundary" }
      :step(5e-4, 400)
    local thrust = sand:reaction "post"[1]
    support.close(thrust, solid:reaction "ymin"[1], 0.03)
    support.close(-0.3 / 0.7 * 1500 * G * 0.1 ^ 2 / 2, thrust, 0.2) -- elastic, and a little more from the first blow
  end)

  it("cuts a shape if it is a plane, and refuses to take all of it", function()
    local plane = { point = { 0, 0.5 }, normal = { 1, 1 } }
    local model = points.new({ 1, 1 }, 0.05):add_wall { plane = plane }
    model:add { shape = box({ 0, 0 }, { 0.5, 0.5 }), material = points.elastic() }
    support.close(0.125, model:stats().volume, 2e-3)
    local late = points.new({ 1, 1 }, 0.05):add { shape = box({ 0, 0 }, { 0.5, 0.5 }), material = points.elastic() }
    support.fails(function() late:add_wall { plane = { point = { 0, 0.6 }, normal = { 0, 1 } } } end, "normal")
    support.close(0.125, late:add_wall { plane = plane }:stats().volume, 0.06) -- by whole points
    late:step(1e-3)
    support.fails(function() late:add_wall { plane = { point = { 0, 0.3 }, normal = { 0, 1 } } } end, "first step")
  end)

  it("refuses bad options, and a motion that is none", function()
    local model = behind_gate(function(_, t) return t < 0.01 and { 0, 0 } or { 0, 0 / 0 } end)
    local plane = { point = { 0, 0 }, normal = { 0, 1 } }
    support.fails(function() model:add_wall { plane = plane, slip = true, friction = 0.3 } end, "friction alone")
    support.fails(function() model:add_wall { plane = plane, name = "gate" } end, "already")
    support.fails(function() model:add_wall { mesh = line({ 0, 0, 0 }, { 1, 1, 1 }) } end, "in 3D")
    support.fails(function() model:reaction "gat" end, "did you mean 'gate'")
    support.fails(function() model:interface "gate":set("velocity", lahar.array.zeros(2, 2)) end, "follows its motion")
    support.fails(function() model:solve(0.02) end, "the motion of the wall 'gate'")
    support.fails(function() model:commit() end, "call solve")
  end)
end)
