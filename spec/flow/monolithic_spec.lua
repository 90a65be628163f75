local flows = require "spec.support.flows"
local lahar = require "lahar"
local support = require "spec.support"

local function fluid(density, viscosity)
  return lahar.material.newtonian { density = density, viscosity = viscosity }
end

local function tank(size, spacing, depth, options)
  options = options or {}
  options.scheme = "monolithic"
  return flows.tank(size, spacing, depth, options)
end

local function energy(flow)
  local stats = flow:stats()
  return stats.kinetic_energy + stats.mass * 9.81 * stats.centre[2]
end

describe("the monolithic scheme, with one fluid,", function()
  it("has Ghia's velocities at Re 100", function()
    local flow = tank({ 1, 1 }, 1 / 18, nil,
      { liquid = fluid(1, 0.01), gravity = { 0, 0 }, boundary = { ymax = { velocity = { 1, 0 } } } })
    flow:step(10)
    for y, u in pairs { [0.1719] = -0.1015, [0.4531] = -0.2109, [0.8516] = 0.23151 } do
      assert.near(u, flow:sample("velocity", { 0.5, y })[1], 0.02)
    end
  end)

  it("has the series' peak in a square duct, at steps far beyond the explicit limit", function()
    local flow = tank({ 0.01, 0.01, 0.0017 }, 0.0007, nil,
      { liquid = fluid(1000, 10), boundary = { zmin = "open", zmax = "open" } })
    flow:step(0.05)
    support.close(-0.07367 * 9810 * 0.01 ^ 2 / 10, flow:sample("velocity", { 0.005, 0.005, 0.001 })[3], 0.01)
  end)

  it("lets a written vortex decay at its viscous rate", function()
    local flow = tank({ math.pi, math.pi }, 0.1, nil, { liquid = fluid(1, 0.02), gravity = { 0, 0 },
      boundary = { xmin = "slip", xmax = "slip", ymin = "slip", ymax = "slip" } })
    local velocity = flow:field "position"
    for i = 1, #velocity do
      local x, y = table.unpack(velocity:row(i))
      velocity:set_row(i, { math.sin(x) * math.cos(y), -math.cos(x) * math.sin(y) })
    end
    flow:set_field("velocity", velocity)
    flow:step(3)
    support.close(math.pi ^ 2 / 4 * math.exp(-4 * 0.02 * 3), flow:stats().kinetic_energy, 0.01)
  end)

  for _, case in ipairs { { 1e-5, 1e-5 }, { 2e-3, 0.02 }, { 0.03, 0.3 }, { 2e-3, 0.02, 0.04 } } do
    local grain_size, discharge, thickness = table.unpack(case)
    it(("has Ergun's drop of pressure in %dD, in a bed of %g m grains"):format(#case, grain_size), function()
      local function point(x, y) return { x, y, thickness and y * thickness / 0.1 } end
      local flow = tank(point(1, 0.1), 0.021, nil,
        { gravity = point(0, 0), boundary = { xmin = { velocity = point(discharge, 0) }, xmax = "open" } })
      flow:add_porous { shape = flows.box(point(0.2, 0), point(0.73, 0.1)), porosity = 0.4, grain_size = grain_size }
      flow:step(0.02, 20)
      local drop = flow:sample("pressure", point(0.1, 0.05)) - flow:sample("pressure", point(0.9, 0.05))
      support.close(0.53 * flows.ergun(0.4, grain_size, discharge), drop, 0.01)
      support.close(discharge / 0.4, flow:sample("velocity", point(0.5, 0.05))[1], 0.01)
    end)
  end
end)

describe("the monolithic scheme, between planes that cut the grid,", function()
  local angle = math.rad(20)
  local along, normal = { math.cos(angle), math.sin(angle) }, { -math.sin(angle), math.cos(angle) }
  local open_ends = { xmin = "open", xmax = "open" }

  local function across(offset) return { 0.4 + offset * normal[1], 0.28 + offset * normal[2] } end

  -- A channel 0.2 wide that rises to the right.
  local function channel(options, slip)
    local flow = tank({ 0.8, 0.56 }, 0.02, nil, options)
    for side, name in pairs { [-1] = "lower", [1] = "upper" } do
      flow:add_wall { name = name, slip = slip,
        plane = { point = across(0.1 * side), normal = { -side * normal[1], -side * normal[2] } } }
    end
    return flow
  end

  local function speed_at(flow, offset)
    local velocity = flow:sample("velocity", across(offset))
    return velocity[1] * along[1] + velocity[2] * along[2]
  end

  it("has Poiseuille's profile, and the walls carry the weight", function()
    local flow = channel { liquid = fluid(1, 0.1), gravity = along, boundary = open_ends }
    flow:step(0.01, 30)
    for _, offset in ipairs { 0, 0.05 } do support.close((0.1 ^ 2 - offset ^ 2) / 0.2, speed_at(flow, offset), 0.04) end
    local force = flow:interface "lower":get "force":sum(1) + flow:interface "upper":get "force":sum(1)
    support.close(0.2 * 0.8, force, 0.03)
  end)

  it("lets a thin fluid fall freely if they slip", function()
    local flow = channel({ liquid = fluid(1, 1e-6), gravity = along, boundary = open_ends }, true)
    flow:step(0.01, 60)
    for _, offset in ipairs { -0.09, 0, 0.09 } do support.close(0.6, speed_at(flow, offset), 0.01) end
    support.close(0.6, flows.top_speed(flow), 0.02)
  end)

  it("takes an even flow from an inlet that they cut", function()
    local flow = channel({ gravity = { 0, 0 }, boundary = { xmin = { velocity = along }, xmax = "open" } }, true)
    flow:step(0.4)
    support.close(1, flows.top_speed(flow), 0.01)
  end)
end)

describe("the monolithic scheme keeps still water still", function()
  local DEPTH = 0.1487
  local settings = {
    ["in a tank"] = function() end,
    ["on a steep plane"] = function(flow) flow:add_wall { plane = { point = { 0.1, 0 }, normal = { 3, 1 } } } end,
    ["on a gentle beach"] = function(flow)
      flow:add_wall { mesh = lahar.mesh.polyline { points = { { 0, 0.21 }, { 0.5, 0.085 } } } }
    end,
    ["in a dam of silt"] = function(flow)
      flow:add_porous { shape = lahar.shape.polygon { points = { { 0.1, 0 }, { 0.45, 0 }, { 0.3, 0.2 } } },
        porosity = 0.4, grain_size = 1e-5 }
    end,
  }
  for name, set_up in pairs(settings) do
    it(name, function()
      local flow = tank({ 0.5, 0.22 }, 0.013, DEPTH, { surface_tension = 0.072 })
      set_up(flow)
      flow:step(1.5)
      assert.near(0, flows.top_speed(flow), 1e-6)
      assert.near(DEPTH, flow:surface_height { 0.48 }, 1e-6)
      support.close(9.81 * (1000 * (DEPTH - 0.1) + 1.2 * (0.22 - DEPTH)), flow:sample("pressure", { 0.48, 0.1 }), 1e-3)
    end)
  end

  it("on a skew plane in a closed tank, in 3D", function()
    local flow = tank({ 0.5, 0.3, 0.4 }, 0.04, 0.23, { boundary = {} })
    flow:add_wall { plane = { point = { 0.3, 0, 0.1 }, normal = { 1, 0.4, 2 } } }
    flow:step(0.3)
    assert.near(0, flows.top_speed(flow), 1e-6)
  end)
end)

describe("the monolithic scheme, with two fluids,", function()
  it("shears two layers as their viscosities say", function()
    local flow = tank({ 0.1, 1 }, 0.02, 0.5, { liquid = fluid(1, 4), gas = fluid(1, 1), gravity = { 0, 0 },
      boundary = { ymax = { velocity = { 1e-3, 0 } }, xmin = "open", xmax = "open" } })
    flow:step(0.02, 40)
    support.close(1e-3 / 5 / 2, flow:sample("velocity", { 0.05, 0.25 })[1], 0.03)
  end)

  it("gives Laplace's pressure", function()
    local flow = tank({ 0.004, 0.004 }, 0.004 / 16, nil, { gravity = { 0, 0 }, surface_tension = 0.072,
      fill = lahar.shape.sphere { centre = { 0, 0 }, radius = 0.0025 }, boundary = { xmin = "slip", ymin = "slip" } })
    flow:step(0.005)
    support.close(0.072 / 0.0025, flow:sample("pressure", { 0, 0 }) - flow:sample("pressure", { 0.004, 0.004 }), 0.02)
  end)

  it("drains a column as Darcy's law has it, though its sides stick", function()
    local flow = tank({ 0.04, 1 }, 0.02, 0.8, { boundary = { ymin = "open", ymax = "open" } })
    flow:add_porous { shape = flows.box({ 0, 0 }, { 0.04, 0.4 }), porosity = 0.4, grain_size = 2e-4 }
    flow:step(5)
    local conductivity = 9810 * 1e-3 / flows.ergun(0.4, 2e-4, 1e-3)
    support.close(1000 * 0.04 * 0.8 * (1 - math.exp(-conductivity * 5 / 0.4)), flow:stats().outflow, 0.01)
  end)

  it("has interFoam's front in a dam break", function()
    local flow = tank({ 0.584, 0.4 }, 0.012, nil, { fill = flows.box({ 0, 0 }, { 0.146, 0.292 }) })
    flow:step(0.002, 100)
    support.close(0.444, flow:stats().bounds.max[1], 0.05)
  end)

  it("loses energy in a splash too fine for its grid, and keeps the mass #slow", function()
    local flow = tank({ 0.58, 0.3 }, 0.02, nil, { fill = flows.box({ 0, 0 }, { 0.25, 0.13 }), boundary = {} })
    local mass, last = flow:stats().mass, energy(flow)
    for _ = 1, 3 do
      flow:step(0.01, 50)
      assert.is_true(energy(flow) < last)
      last = energy(flow)
    end
    support.close(mass, flow:stats().mass, 1e-9)
  end)

  it("raises the water before a piston, in a closed tank", function()
    local flow = tank({ 0.6, 0.5 }, 0.025, nil, { fill = flows.box({ 0.107, 0 }, { 0.6, 0.2 }), boundary = {} })
    flow:add_wall { plane = { point = { 0.107, 0 }, normal = { 1, 0 } },
      motion = function(_, t) return { 0.1 * (1 - math.cos(math.pi * math.min(t / 4, 1))), 0 } end }
    flow:step(0.02, 200)
    support.close(0.2 * 0.493 / 0.293, flow:surface_height { 0.45 }, 0.01)
  end)
end)

describe("the monolithic scheme refuses", function()
  it("a sheet, and goes on without it", function()
    local flow = tank({ 1, 1 }, 0.1, 0.5)
    local gate = lahar.mesh.polyline { points = { { 0.5, 0 }, { 0.5, 1 } } }
    support.fails(function() flow:add_wall { mesh = gate } end, "wet on both sides", 'scheme = "projection"')
    flow:add_wall { plane = { point = { 0.2, 0 }, normal = { 1, 1 } } }:step(0.01)
    assert.equal(1, #flow:walls())
  end)

  it("grains", function()
    local vector, number = lahar.array { { 0.5, 0.5 } }, lahar.array { 1e-3 }
    local grains = { position = vector, velocity = vector, force = vector, mass = number, volume = number }
    support.fails(function() tank({ 1, 1 }, 0.1, 0.5):admit(grains) end, "no moving grains", 'scheme = "projection"')
  end)

  it("a closed box with a net inflow", function()
    local late = tank({ 1, 1 }, 0.1, 0.5, { boundary = { xmin = { velocity = function(_, t) return { t, 0 } end } } })
    support.fails(function() late:step(0.01) end, "closed", "net inflow")
  end)

  it("a state of the other scheme", function()
    support.fails(function() tank({ 1, 1 }, 0.1, 0.5):restore(flows.tank({ 1, 1 }, 0.1, 0.5):save()) end, "scheme")
  end)
end)
