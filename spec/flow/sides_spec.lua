local flows = require "spec.support.flows"
local lahar = require "lahar"
local support = require "spec.support"

local function fluid(density, viscosity)
  return lahar.material.newtonian { density = density, viscosity = viscosity }
end

describe("viscous flow", function()
  it("in a driven cavity has Ghia's velocities at Re 100", function()
    local flow = lahar.flow.new { grid = lahar.grid { min = { 0, 0 }, max = { 1, 1 }, spacing = 1 / 32 },
      liquid = fluid(1, 0.01), boundary = { ymax = { velocity = { 1, 0 } } } }
    flow:step(12)
    for y, u in pairs { [0.1719] = -0.1015, [0.4531] = -0.2109, [0.8516] = 0.23151, [1] = 1 } do
      assert.near(u, flow:sample("velocity", { 0.5, y })[1], 0.01)
    end
  end)

  for name, speed in pairs { ramp = function(t) return math.min(t, 1) end,
    pulse = function(t) return math.sin(math.pi * t / 4) end } do
    it("follows a lid that starts from rest in one long step as in many: a " .. name, function()
      local function stirred(steps)
        local flow = lahar.flow.new { grid = lahar.grid { min = { 0, 0 }, max = { 1, 1 }, spacing = 1 / 12 },
          liquid = fluid(1, 0.01), boundary = { ymax = { velocity = function(_, t) return { speed(t), 0 } end } } }
        flow:step(4 / steps, steps)
        return flow:sample("velocity", { 0.5, 0.5 })[1]
      end
      support.close(stirred(200), stirred(1), 0.03)
    end)
  end

  it("down a square duct has the series' peak, at steps far beyond the explicit limit", function()
    local flow = lahar.flow.new { grid = lahar.grid { min = { 0, 0, 0 }, max = { 0.01, 0.01, 0.0017 },
      spacing = 0.0007 },
      liquid = fluid(1000, 10), gravity = { 0, 0, -9.81 }, boundary = { zmin = "open", zmax = "open" } }
    flow:step(0.1)
    support.close(-0.07367 * 9810 * 0.01 ^ 2 / 10, flow:sample("velocity", { 0.005, 0.005, 0.001 })[3], 0.01)
  end)

  it("shears two layers as their viscosities say", function()
    local flow = lahar.flow.new { grid = lahar.grid { min = { 0, 0 }, max = { 0.1, 1 }, spacing = 0.02 },
      liquid = fluid(1, 4), gas = fluid(1, 1), fill = flows.box({ 0, 0 }, { 0.1, 0.5 }),
      boundary = { ymax = { velocity = { 1e-3, 0 } }, xmin = "open", xmax = "open" } }
    flow:step(0.02, 40)
    support.close(1e-3 / 5 / 2, flow:sample("velocity", { 0.05, 0.25 })[1], 0.03)
  end)
end)

describe("a fixed bed", function()
  for _, case in ipairs { { 1e-5, 1e-5 }, { 2e-3, 0.02 }, { 0.03, 0.3 } } do
    local grain_size, discharge = case[1], case[2]
    it(("of %g m grains has Ergun's drop of pressure"):format(grain_size), function()
      local flow = lahar.flow.new { grid = lahar.grid { min = { 0, 0 }, max = { 1, 0.1 }, spacing = 0.021 },
        liquid = flows.water,
        boundary = { xmin = { velocity = { discharge, 0 } }, xmax = "open", ymin = "slip", ymax = "slip" } }
      flow:add_porous { shape = flows.box({ 0.2, 0 }, { 0.73, 0.1 }), porosity = 0.4, grain_size = grain_size }
      flow:step(0.02, 20)
      local drop = flow:sample("pressure", { 0.1, 0.05 }) - flow:sample("pressure", { 0.9, 0.05 })
      support.close(0.53 * flows.ergun(0.4, grain_size, discharge), drop, 0.01)
      support.close(discharge / 0.4, flow:sample("velocity", { 0.5, 0.05 })[1], 1e-4)
    end)
  end

  it("drains a column as Darcy's law has it", function()
    local flow = flows.tank({ 0.04, 1 }, 0.02, 0.8, { boundary = { ymin = "open", ymax = "open" } })
    flow:add_porous { shape = flows.box({ 0, 0 }, { 0.04, 0.4 }), porosity = 0.4, grain_size = 2e-4 }
    flow:step(5)
    local conductivity = 9810 * 1e-3 / flows.ergun(0.4, 2e-4, 1e-3)
    support.close(0.8 * (1 - math.exp(-conductivity * 5 / 0.4)), 0.8 - flow:surface_height { 0.02 }, 0.02)
  end)
end)

describe("an inlet", function()
  it("fills a tank at its rate, which may vary", function()
    local function jet(x, t) return { 0, x[1] < 0.1 and 0.2 * math.min(10 * t, 1) or 0 } end
    local flow = flows.tank({ 0.4, 0.4 }, 0.02, 0.1, { boundary = { ymin = { velocity = jet }, ymax = "open" } })
    local before = flow:stats().mass
    flow:step(0.005, 200)
    local stats = flow:stats()
    support.close(1000 * 0.1 * 0.2 * 0.95, stats.inflow, 0.005)
    support.close(before + stats.inflow - stats.outflow, stats.mass, 1e-9)
  end)

  it("brings what its liquid_fraction says", function()
    local function wet(x) return x[2] < 0.1 and 1 or 0 end
    local flow = lahar.flow.new { grid = lahar.grid { min = { 0, 0 }, max = { 0.4, 0.2 }, spacing = 0.02 },
      liquid = flows.water, fill = flows.box({ 0, 0 }, { 0.4, 0.1 }),
      boundary = { xmin = { velocity = { 1, 0 }, liquid_fraction = wet }, xmax = "open", ymin = "slip",
        ymax = "slip" } }
    local velocity = flow:field "velocity"
    for i = 1, #velocity do velocity:set_row(i, { 1, 0 }) end
    flow:set_field("velocity", velocity)
    flow:step(0.5)
    support.close(1000 * 0.1 * 0.5, flow:stats().inflow, 1e-9)
    assert.near(0.1, flow:surface_height { 0.3 }, 0.002)
    support.close(1, flows.top_speed(flow), 1e-6)
  end)
end)

describe("a written field", function()
  it("becomes the state: a vortex then decays at its viscous rate", function()
    local slip = { xmin = "slip", xmax = "slip", ymin = "slip", ymax = "slip" }
    local flow = lahar.flow.new { grid = lahar.grid { min = { 0, 0 }, max = { math.pi, math.pi }, spacing = 0.1 },
      liquid = fluid(1, 0.02), boundary = slip }
    local velocity = flow:field "position"
    for i = 1, #velocity do
      local x, y = table.unpack(velocity:row(i))
      velocity:set_row(i, { math.sin(x) * math.cos(y), -math.cos(x) * math.sin(y) })
    end
    flow:set_field("velocity", velocity)
    flow:step(3)
    support.close(math.pi ^ 2 / 4 * math.exp(-4 * 0.02 * 3), flow:stats().kinetic_energy, 0.01)
  end)
end)

describe("a flow refuses", function()
  local function tank(options) return flows.tank({ 1, 1 }, 0.1, 0.5, options) end

  it("a closed box with a net inflow", function()
    support.fails(function() tank { boundary = { xmin = { velocity = { 1, 0 } } } }:step(0.01) end, "closed",
      "net inflow of 1 m")
    local late = tank { boundary = { xmax = { velocity = function(_, t) return { t, 0 } end } } }
    support.fails(function() late:step(0.01) end, "net outflow", "t = 0 s")
    tank { boundary = { xmin = { velocity = { 1, 0 } }, xmax = { velocity = { 1, 0 } } } }:step(0.01)
  end)

  it("a shape outside the grid, too small, or behind its walls", function()
    support.fails(function() tank { fill = flows.box({ 2, 0 }, { 3, 1 }) } end, "outside the grid")
    support.fails(function() tank { fill = flows.box({ 0, 0 }, { 0.01, 0.01 }) } end, "too small")
    support.fails(function() tank { fill = flows.box({ 0, 0, 0 }, { 1, 1, 1 }) } end, "in 3D")
    support.fails(function() tank():add_wall { plane = { point = { 0, 0.6 }, normal = { 0, 1 } } }:stats() end,
      "normal")
    support.fails(function() tank():add_porous { shape = flows.box({ 2, 0 }, { 3, 1 }), porosity = 0.4,
      grain_size = 1 } end,
      "outside the grid")
  end)

  it("values out of range, and options that could do nothing", function()
    local body = { shape = flows.box({ 0, 0 }, { 1, 1 }), porosity = 1.2, grain_size = 0.01 }
    support.fails(function() tank():add_porous(body) end, "porosity is 1.2")
    support.fails(function() tank { boundary = { ymax = "opne" } } end, "did you mean 'open'")
    support.fails(function() tank { boundary = { zmax = "open" } } end, "no side 'zmax'")
    support.fails(function() tank { boundary = { xmin = { velocity = function() return 1 end } } }:stats() end,
      "at xmin")
    support.fails(function() flows.tank({ 1, 1 }, 0.1, nil, { surface_tension = 0.07 }) end, "needs a gas")
    support.fails(function() tank { gas = lahar.material.linear_elastic { density = 1, young = 1, poisson = 0 } } end,
      "newtonian")
    support.fails(function() tank():set_field("liquid_fraction", lahar.array.zeros(100) + 2) end, "from 0 to 1")
    support.fails(function() flows.tank({ 1, 1, 1 }, 1e-4) end, "cells")
  end)

  it("more set-up once it has begun", function()
    local flow = tank()
    flow:step(0.01)
    support.fails(function() flow:add_wall { plane = { point = { 0, 0 }, normal = { 0, 1 } } } end, "has begun")
  end)
end)
