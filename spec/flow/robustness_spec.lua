local flows = require "spec.support.flows"
local lahar = require "lahar"
local support = require "spec.support"

local function fluid(viscosity, density)
  return lahar.material.newtonian { density = density or 1000, viscosity = viscosity }
end

-- Froude's scaling, with the viscosities and the surface tension to match, and a move, a mirror or a swap of axes.
local function frame(options)
  local self = { scale = options.scale or 1 }
  local origin = options.origin or { 0, 0 }
  function self.vector(x, y)
    x = options.mirrors and -x or x
    return options.swaps and { y, x } or { x, y }
  end
  function self.point(x, y)
    local v = self.vector(x, y)
    return { origin[1] + self.scale * v[1], origin[2] + self.scale * v[2] }
  end
  function self.box(width, height)
    local a, b = self.point(0, 0), self.point(width, height)
    return { min = { math.min(a[1], b[1]), a[2] }, max = { math.max(a[1], b[1]), b[2] } }
  end
  function self.flow(width, height, scheme)
    local grid, scale = self.box(0.6, 0.36), self.scale
    grid.spacing = 0.03 * scale
    return lahar.flow.new { grid = lahar.grid(grid), gravity = self.vector(0, -9.81), scheme = scheme,
      liquid = fluid(1e-3 * scale ^ 1.5), gas = fluid(1.8e-5 * scale ^ 1.5, 1.2), surface_tension = 0.07 * scale ^ 2,
      fill = lahar.shape.box(self.box(width, height)), boundary = { [options.swaps and "xmax" or "ymax"] = "open" } }
  end
  return self
end

describe("a flow", function()
  local function dam_break(scheme, set_up)
    return function(at)
      local flow = at.flow(0.203, 0.263, scheme)
      return set_up(flow, at), flow
    end
  end
  local function beach(flow, at)
    return flow:add_wall { plane = { point = at.point(0.3, 0), normal = at.vector(-1, 2) } }
  end
  local scenes = {
    ["up a beach"] = dam_break("projection", beach),
    ["up a beach, by the monolithic scheme #slow"] = dam_break("monolithic", beach),
    ["past a baffle"] = dam_break("projection", function(flow, at)
      return flow:add_wall { mesh = lahar.mesh.polyline { points = { at.point(0.34, 0), at.point(0.383, 0.13) } } }
    end),
    ["into rock fill"] = dam_break("projection", function(flow, at)
      return flow:add_porous { shape = lahar.shape.sphere { centre = at.point(0.4, 0), radius = 0.14 * at.scale },
        porosity = 0.4, grain_size = 0.02 * at.scale }
    end),
    ["under a slide"] = function(at)
      local flow = beach(at.flow(0.6, 0.1), at)
      local grains = lahar.mpm.new { grid = flow:grid(), gravity = flow.gravity }
      grains:add { shape = lahar.shape.sphere { centre = at.point(0.15, 0.18), radius = 0.07 * at.scale },
        porosity = 0.4, grain_size = 0.005 * at.scale,
        material = lahar.material.linear_elastic { density = 1500, young = 1e5 * at.scale, poisson = 0.3 } }
      return lahar.coupling.mixture { grains = grains, fluid = flow }, flow
    end,
  }
  for name, scene in pairs(scenes) do
    it("is similar from millimetres to kilometres, on a map, mirrored and on its side: " .. name, function()
      local function energy(options)
        local at = frame(options)
        local model, flow = scene(at)
        model:step(0.01 * at.scale ^ 0.5, 20)
        return flow:stats().kinetic_energy / at.scale ^ 3
      end
      local plain = energy {}
      for _, scale in ipairs { 1e-3, 1e4 } do support.close(plain, energy { scale = scale }, 1e-6) end
      support.close(plain, energy { origin = { 5.2e6, 1500 } }, 1e-4)
      support.close(plain, energy { mirrors = true }, 0.01)
      support.close(plain, energy { swaps = true }, 0.02) -- the axes are swept in another order
    end)
  end

  it("leaves a gate that is drawn up with the same energy, wherever that stands in its cell", function()
    local function energy(x)
      local flow = flows.tank({ 0.8, 0.4 }, 0.02, nil, { fill = flows.box({ 0, 0 }, { x, 0.293 }) })
      flow:add_wall { mesh = lahar.mesh.polyline { points = { { x, 0 }, { x, 0.4 } } },
        motion = function(_, t) return { 0, 0.8 * t } end }
      flow:step(0.005, 60)
      assert.near(0, flow:stats().volume_added / flow:stats().volume, 1e-6)
      return flow:stats().kinetic_energy
    end
    support.close(energy(0.2099), energy(0.2101), 0.02) -- on either side of the cells' centres
  end)
end)

describe("still water", function()
  local function stir(flow, speed)
    local velocity = flow:field "velocity"
    math.randomseed(1)
    for i = 1, #velocity do velocity:set_row(i, { speed * (math.random() - 0.5), speed * (math.random() - 0.5) }) end
    flow:set_field("velocity", velocity)
  end

  it("calms down on a beach after the least stir", function()
    local flow = flows.tank({ 0.4, 0.24 }, 0.02, 0.115)
    stir(flow:add_wall { plane = { point = { 0.05, 0 }, normal = { -1, 2 } } }, 1e-4)
    flow:step(30)
    local earlier = flows.top_speed(flow)
    flow:step(30)
    assert.is_true(flows.top_speed(flow) < math.min(earlier, 1e-3))
  end)

  for _, gravity in ipairs { { 2, -9.6 }, { -7, -7 } } do
    it(("stays still under a gravity of (%g, %g)"):format(table.unpack(gravity)), function()
      local rise = -0.2 * gravity[1] / gravity[2]
      local points = { { 0, 0 }, { 0.4, 0 }, { 0.4, 0.293 + rise }, { 0, 0.293 - rise } }
      local flow = flows.tank({ 0.4, 0.6 }, 0.02, nil,
        { gravity = gravity, fill = lahar.shape.polygon { points = points } })
      flow:step(1)
      assert.near(0, flows.top_speed(flow), 1e-8)
    end)
  end

  it("stays still round a hollow body whose mesh lies a little inside the hole in the fill", function()
    local centre, points = { 0.25, 0.17 }, {}
    for i = 0, 24 do
      points[i + 1] = { 0.25 + 0.1 * math.cos(i * math.pi / 12), 0.17 + 0.1 * math.sin(i * math.pi / 12) }
    end
    points[25] = points[1]
    local flow = flows.tank({ 0.5, 0.45 }, 0.013, nil,
      { fill = flows.box({ 0, 0 }, { 0.5, 0.35 }) - lahar.shape.sphere { centre = centre, radius = 0.1 } })
    flow:add_wall { mesh = lahar.mesh.polyline { points = points } }:step(0.3)
    assert.near(0, flows.top_speed(flow), 1e-6)
  end)

  it("stays in its place as a drop, for 65 times its capillary time #slow", function()
    local flow = lahar.flow.new { grid = lahar.grid { min = { 0, 0 }, max = { 0.008, 0.008 }, spacing = 0.008 / 28 },
      liquid = fluid(0.03), fill = lahar.shape.sphere { centre = { 0.0041, 0.00393 }, radius = 0.0025 },
      surface_tension = 0.072 }
    flow:step(1)
    assert.near(0, (lahar.array(flow:stats().centre) - lahar.array { 0.0041, 0.00393 }):norm(), 0.008 / 28)
    assert.near(0, flows.top_speed(flow), 0.02 * math.sqrt(0.072 / 1000 / 0.0025))
  end)
end)

describe("a thick liquid", function()
  for _, viscosity in ipairs { 1e3, 1e6 } do
    it(("of %g Pa s levels a wave at the rate of creeping flow"):format(viscosity), function()
      local length, depth, points = 0.5, 0.3, { { 0.5, 0 }, { 0, 0 } }
      for i = 0, 50 do points[i + 3] = { i / 50 * length, depth + 0.02 * math.cos(math.pi * i / 50) } end
      local flow = flows.tank({ length, 0.42 }, 0.02, nil, { liquid = fluid(viscosity),
        fill = lahar.shape.polygon { points = points }, boundary = { xmin = "slip", xmax = "slip", ymax = "open" } })
      flow:step(0.6)
      -- Stokes's equations in a layer on a bed without slip; w is the velocity at the height y.
      local k = math.pi / length
      local function sinh(x) return (math.exp(x) - math.exp(-x)) / 2 end
      local function cosh(x) return (math.exp(x) + math.exp(-x)) / 2 end
      local x = k * depth
      local rate = 9810 / (2 * viscosity * k) * (sinh(x) * cosh(x) - x) / (cosh(x) ^ 2 + x * x)
      local function w(y) return (cosh(x) + x * sinh(x)) * (sinh(y) - y * cosh(y)) + x * cosh(x) * y * sinh(y) end
      local tilt = (flow:surface_height { 0 } - flow:surface_height { length }) / 2
      local speed = (flow:sample("velocity", { length, 0.2 })[2] - flow:sample("velocity", { 0, 0.2 })[2]) / 2
      support.close(rate * tilt * w(k * 0.2) / w(x), speed, 0.08) -- the surface's thickness is a tenth of 1 / k
      assert.is_true(flows.top_speed(flow) < 2 * rate * tilt)
    end)
  end

  it("spreads as Huppert's similarity solution has it", function()
    local flow = flows.tank({ 0.4, 0.14 }, 0.01, nil, { liquid = fluid(100), fill = flows.box({ 0, 0 }, { 0.15, 0.1 }),
      boundary = { xmin = "slip", ymax = "open" } })
    flow:step(3)
    local front = 1.411 * (9.81 * 0.015 ^ 3 * 3 / 0.3) ^ 0.2
    support.close(front, flow:stats().bounds.max[1], 0.05)
    support.close(0.015 / (0.841 * front), flow:surface_height { 0 }, 0.03)
  end)

  for _, viscosity in ipairs { 0.1, 1e5 } do
    it(("of %g Pa s has Poiseuille's fall of pressure within two steps"):format(viscosity), function()
      local flow = lahar.flow.new { grid = lahar.grid { min = { 0, 0 }, max = { 0.004, 0.001 }, spacing = 5e-5 },
        liquid = fluid(viscosity), boundary = { xmin = { velocity = { 1e-3, 0 } }, xmax = "open" } }
      flow:step(0.01)
      assert.is_true(flow:stats().iterations < 100) -- a few for each pass, and far fewer passes than are allowed
      flow:step(0.01)
      local fall = flow:sample("pressure", { 0.0015, 5e-4 }) - flow:sample("pressure", { 0.0025, 5e-4 })
      support.close(12 * viscosity, fall, 0.01)
    end)
  end

  it("resists a plate that squeezes it with Stefan's force", function()
    local flow = lahar.flow.new { grid = lahar.grid { min = { 0, 0 }, max = { 2, 0.24 }, spacing = 0.02 },
      liquid = fluid(1e4), boundary = { xmin = "open", xmax = "open" } }
    flow:add_wall { name = "plate", plane = { point = { 0, 0.207 }, normal = { 0, -1 } },
      motion = function(_, t) return { 0, -1e-3 * t } end }
    flow:step(1, 2)
    support.close(1e4 * 1e-3 * 2 ^ 3 / 0.205 ^ 3, flow:interface "plate":get "force":sum(2), 0.05)
  end)
end)
