local flows = require "spec.support.flows"
local lahar = require "lahar"
local support = require "spec.support"

local function line(...)
  return lahar.mesh.polyline { points = { ... } }
end

local function total_force(flow, name)
  return flow:interface(name):get "force":sum(1)
end

describe("walls that cut the grid", function()
  local angle = math.rad(20)
  local along, normal = { math.cos(angle), math.sin(angle) }, { -math.sin(angle), math.cos(angle) }

  -- A channel 0.2 wide that rises to the right, with gravity along it.
  local function channel(viscosity, options)
    local flow = lahar.flow.new { grid = lahar.grid { min = { 0, 0 }, max = { 2, 1 }, spacing = 0.02 },
      liquid = lahar.material.newtonian { density = 1, viscosity = viscosity }, gravity = along,
      boundary = { xmin = "open", xmax = "open" } }
    for side, name in pairs { [-1] = "lower", [1] = "upper" } do
      flow:add_wall { name = name, slip = options.slip, two_sided = options.two_sided, plane = {
        point = { 1 + 0.1 * side * normal[1], 0.5 + 0.1 * side * normal[2] },
          normal = { -side * normal[1], -side * normal[2] },
      } }
    end
    return flow
  end

  local function speed_at(flow, offset)
    local velocity = flow:sample("velocity", { 1 + offset * normal[1], 0.5 + offset * normal[2] })
    return velocity[1] * along[1] + velocity[2] * along[2]
  end

  for _, two_sided in ipairs { false, true } do
    it("hold Poiseuille's profile, " .. (two_sided and "as sheets" or "as planes"), function()
      local flow = channel(0.1, { two_sided = two_sided })
      flow:step(0.002, 200)
      for _, offset in ipairs { 0, 0.05 } do
        support.close((0.1 ^ 2 - offset ^ 2) / 0.2, speed_at(flow, offset), two_sided and 0.08 or 0.03)
      end
      if not two_sided then support.close(0.2 * 2, total_force(flow, "lower") + total_force(flow, "upper"), 0.03) end
    end)
  end

  it("let the fluid fall freely along them if they slip", function()
    local flow = channel(0.1, { slip = true })
    flow:step(0.01, 50)
    for _, offset in ipairs { -0.09, 0, 0.09 } do support.close(0.5, speed_at(flow, offset), 0.01) end
  end)

  it("keep water on one side, and carry its thrust", function()
    local flow = flows.tank({ 1, 0.6 }, 0.025, nil, { fill = flows.box({ 0, 0 }, { 0.41, 0.4 }) })
    flow:add_wall { name = "gate", mesh = line({ 0.41, 0 }, { 0.41, 0.6 }) }
    flow:step(0.5)
    assert.near(0, flows.top_speed(flow), 1e-8)
    assert.is_nil(flow:surface_height { 0.45 })
    support.close(0.41 * 0.4, flow:stats().volume, 1e-3)
    support.close(0.41, flow:stats().bounds.max[1], 1e-4)
    local force = flow:interface "gate":get "force"
    support.close(9.81 * 998.8 * 0.4 ^ 2 / 2, force:sum(1), 0.005)
    support.close(0.4 / 3, 0.6 * force:get(2, 1) / force:sum(1), 0.01)
  end)

  it("buoy a hollow body up, in 3D", function()
    local body = { min = { 0.31, 0.28, 0.2 }, max = { 0.71, 0.68, 0.53 } }
    local flow = flows.tank({ 1, 1, 1 }, 0.05, nil,
      { fill = flows.box({ 0, 0, 0 }, { 1, 1, 0.8 }) - lahar.shape.box(body) })
    body.cells, body.element = { 2, 2, 2 }, "hex8"
    flow:add_wall { name = "body", mesh = lahar.mesh.box(body):group "boundary" }
    support.close(9.81 * 998.8 * 0.4 * 0.4 * 0.33, flow:interface "body":get "force":sum(3), 0.01)
  end)
end)

describe("a wall that moves", function()
  local function stroke(t) return 0.1 * (1 - math.cos(math.pi * math.min(t / 4, 1))) end
  local pistons = {
    plane = { plane = { point = { 0.107, 0 }, normal = { 1, 0 } } },
    sheet = { mesh = line({ 0.107, 0 }, { 0.107, 0.6 }) },
  }
  for name, piston in pairs(pistons) do
    it("raises the water before it, and lets none by: a " .. name, function()
      local flow = flows.tank({ 0.6, 0.6 }, 0.025, nil, { fill = flows.box({ 0.107, 0 }, { 0.6, 0.2 }) })
      piston.motion = function(_, t) return { stroke(t), 0 } end
      local before = flow:add_wall(piston):stats().volume
      flow:step(0.02, 200)
      support.close(before, flow:stats().volume, 1e-6)
      support.close(0.2 * 0.493 / 0.293, flow:surface_height { 0.45 }, 0.01)
      assert.near(0, flow:sample("liquid_fraction", { 0.25, 0.1 }) or 0, 1e-9)
      assert.is_true(flow:stats().kinetic_energy < flow:stats().mass * 0.02 ^ 2 / 2) -- a quarter of its top speed
    end)
  end

  it("feels the mass that it accelerates, and goes where its interface is set", function()
    local flow = lahar.flow.new { grid = lahar.grid { min = { 0, 0 }, max = { 1, 0.1 }, spacing = 0.025 },
      liquid = flows.water, boundary = { xmin = "open", xmax = "open", ymin = "slip", ymax = "slip" } }
    local wall = flow:add_wall { name = "plate", mesh = line({ 0.4, 0 }, { 0.4, 0.1 }) }:interface "plate"
    for step = 1, 10 do
      wall:set("velocity", lahar.array { { 0.1 * step, 0 }, { 0.1 * step, 0 } })
      flow:step(0.05)
      support.close(-1000 * 0.1 * 2, wall:get "force":sum(1), 0.03) -- one cell's water is not between two centres
    end
    support.close(0.25, wall:get "displacement":get(1, 1), 1e-12)
    wall:set("displacement", lahar.array.zeros(2, 2))
    flow:step(0.25, 2)
    assert.same({ 0, 0 }, { wall:get "displacement":norm(), wall:get "velocity":norm() })
  end)

  it("may not squeeze a closed space full of liquid", function()
    local flow = lahar.flow.new { grid = lahar.grid { min = { 0, 0 }, max = { 1, 0.2 }, spacing = 0.05 },
      liquid = flows.water }
    flow:add_wall { plane = { point = { 0.1, 0 }, normal = { 1, 0 } }, motion = function(_, t) return { t, 0 } end }
    support.fails(function() flow:step(0.01) end, "closed space")
  end)

  it("bends a structure as far as beam theory has it #slow", function()
    local post = lahar.mesh.box { min = { 0.2, 0 }, max = { 0.22, 0.2 }, cells = { 2, 10 }, element = "quad9" }
    local solid = lahar.fem.new { mesh = post, analysis = "implicit", damping = { mass = 150 },
      material = lahar.material.linear_elastic { density = 2000, young = 1e8, poisson = 0 } }
    solid:fix { on = "ymin" }
    local flow = flows.tank({ 0.3, 0.25 }, 0.01, nil, { fill = flows.box({ 0, 0 }, { 0.2, 0.18 }) })
    flow:add_wall { name = "post", mesh = post:group "boundary" }
    local coupled = lahar.coupling.dirichlet_neumann { flow = flow:interface "post",
      structure = solid:interface "boundary",
      accelerator = lahar.coupling.aitken {}, tolerance = 1e-6 }
    coupled:step(0.004, 75)
    local load, stiffness = 9810 * 0.18, 1e8 * 0.02 ^ 3 / 12
    support.close(load * 0.18 ^ 3 * (0.18 / 30 + 0.02 / 24) / stiffness, solid:sample("displacement", { 0.2, 0.2 })[1],
      0.05)
  end)
end)
