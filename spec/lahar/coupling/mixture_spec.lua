local beds = require "spec.support.beds"
local flows = require "spec.support.flows"
local lahar = require "lahar"
local points = require "spec.support.points"
local support = require "spec.support"

local BUOYANT = 0.6 * 1650 * 9.81 -- N/m^3

describe("a bed under still water", function()
  for _, case in ipairs { { 2, 1e-5 }, { 2, 0.02 }, { 3, 1e-3 } } do
    it(("rests at its buoyant weight, in %dD with grains of %g m"):format(case[1], case[2]), function()
      local mixture, grains, fluid, at = beds.column { dimension = case[1], grain_size = case[2], height = 0.5,
        bed = 0.2,
        depth = 0.373, cells = 10, is_loose = true }
      grains:geostatic {}
      for _ = 1, 10 do
        mixture:step(0.03)
        assert.is_true(flows.top_speed(fluid) < 1e-3 and flows.top_speed(grains) < 1e-3)
      end
      support.close(-BUOYANT * 0.15, grains:sample("stress", at(0.05))[case[1]], 0.03)
      support.close(0.4, fluid:sample("porosity", at(0.1)), 0.01)
      assert.near(0.373, fluid:surface_height { table.unpack(at(0), 1, case[1] - 1) }, 1e-4)
    end)
  end
end)

describe("a layer under a sudden load", function()
  local function terzaghi(depth, time)
    local sum = 0
    for m = 0, 100 do
      local n = (2 * m + 1) * math.pi / 2
      sum = sum + 2 / n * math.sin(n * depth) * math.exp(-n * n * time)
    end
    return sum
  end

  local function load(options)
    options.height, options.bed, options.gravity, options.young = 1.2, 1, 0, 1e7
    options.cells = options.cells or 20
    local mixture, grains, fluid, at = beds.column(options)
    grains:load { within = flows.box({ -1, 0.9 }, { 1, 1.1 }), pressure = 1e4 }
    return mixture, function(depth) return fluid:sample("pressure", at(1 - depth)) / 1e4 end
  end

  local function check(options, resistance)
    local mixture, excess = load(options)
    local consolidation = 1e7 * 0.7 / (1.3 * 0.4) / resistance
    for _, time in ipairs { 0.05, 0.2, 0.5 } do
      mixture:step(time / consolidation - mixture:time())
      for _, depth in ipairs { 0.1, 0.3, 0.6, 1 } do assert.near(terzaghi(depth, time), excess(depth), 0.03) end
    end
  end

  it("consolidates as Terzaghi has it", function()
    check({ grain_size = 1.5e-4 }, flows.ergun(0.4, 1.5e-4, 1e-9) / 1e-9)
  end)

  it("does so on ten cells", function()
    check({ grain_size = 1.5e-4, cells = 10 }, flows.ergun(0.4, 1.5e-4, 1e-9) / 1e-9)
  end)

  for _, pointwise in ipairs { false, true } do
    it("follows a drag law in Lua, " .. (pointwise and "point by point #slow" or "traced"), function()
      local function darcy(porosity) return porosity ^ 2 * 2e7 end
      check({ grain_size = 1, drag = darcy, pointwise = pointwise }, 2e7)
    end)
  end

  it("goes on consolidating after the fluid's velocity is written", function()
    local mixture, excess = load { grain_size = 1, drag = function(porosity) return porosity ^ 2 * 2e7 end }
    local consolidation = 1e7 * 0.7 / (1.3 * 0.4) / 2e7
    mixture:step(0.1 / consolidation)
    mixture.fluid:set_field("velocity", 0 * mixture.fluid:field "velocity")
    mixture:step(0.1 / consolidation)
    for _, depth in ipairs { 0.1, 0.3, 0.6, 1 } do assert.near(terzaghi(depth, 0.2), excess(depth), 0.03) end
  end)

  it("of silt keeps the load in its water, at the step of gravel", function()
    local silt, excess = load { grain_size = 1e-5 }
    assert.equal(load { grain_size = 0.02 }:stable_dt(), silt:stable_dt())
    silt:step(silt:stable_dt(), 200)
    for _, depth in ipairs { 0.3, 0.6, 1 } do assert.near(1, excess(depth), 0.02) end
  end)
end)

describe("upward flow through a loose bed", function()
  local low, high = 0, 1 -- the discharge at which Ergun's gradient is the buoyant weight
  for _ = 1, 60 do
    local middle = (low + high) / 2
    if flows.ergun(0.4, 1e-3, middle) > BUOYANT then high = middle else low = middle end
  end

  local function run(share)
    local function inflow(_, t) return { 0, share * low * math.min(t / 0.5, 1) } end
    local mixture, grains, fluid, at = beds.column { grain_size = 1e-3, height = 0.3, bed = 0.2, cells = 20,
      is_loose = true,
      inflow = inflow, young = 3e6 }
    grains:geostatic {}
    mixture:step(1)
    local before = grains:stats().centre[2]
    mixture:step(0.5)
    local drop = fluid:sample("pressure", at(0)) - fluid:sample("pressure", at(0.3)) - 9810 * 0.3
    return (grains:stats().centre[2] - before) / 0.5 / low, drop
  end

  it("loses Ergun's pressure, and leaves it be below the critical gradient", function()
    local speed, drop = run(0.96)
    assert.near(0, speed, 1e-3)
    support.close(0.2 * flows.ergun(0.4, 1e-3, 0.96 * low), drop, 0.01)
  end)

  it("lifts it above that", function()
    local speed, drop = run(1.04)
    assert.is_true(speed > 0.01)
    support.close(0.2 * BUOYANT, drop, 0.01)
  end)
end)

describe("dry grains that the liquid wets", function()
  it("draw it up to the height of their suction #slow", function()
    local fluid = flows.tank({ 0.08, 0.1 }, 0.005, 0.035, { surface_tension = 0.072 })
    local grains = lahar.mpm.new { grid = fluid:grid(), gravity = fluid.gravity }
    grains:add { shape = flows.box({ 0, 0 }, { 0.04, 0.09 }), porosity = 0.4, grain_size = 1.5e-3,
      material = lahar.material.linear_elastic { density = 1500, young = 1e5, poisson = 0.3 } }
    lahar.coupling.mixture { grains = grains:geostatic(), fluid = fluid, contact_angle = 30 }:step(3)
    support.close(6 * 0.072 * math.cos(math.rad(30)) * 1.5 / 1.5e-3 / 9810,
      fluid:surface_height { 0.005 } - fluid:surface_height { 0.075 }, 0.1)
  end)
end)

describe("a wall of a mixture", function()
  it("moves in both parts through all the steps of a solve, and carries the weight of both", function()
    local fluid = flows.tank({ 0.1, 0.5 }, 0.02, 0.3, { boundary = { xmin = "slip", xmax = "slip", ymax = "open" } })
    local grains = lahar.mpm.new { grid = fluid:grid(), gravity = fluid.gravity, damping = { mass = 20 } }
    grains:add { shape = flows.box({ 0, 0.1 }, { 0.1, 0.2 }), porosity = 0.4, grain_size = 1e-3,
      material = lahar.material.linear_elastic { density = 1590, young = 1e6, poisson = 0.3 } }
    local floor = { name = "floor", mesh = lahar.mesh.polyline { points = { { 0, 0.1 }, { 0.1, 0.1 } } } }
    local mixture = lahar.coupling.mixture { grains = grains:add_wall(floor), fluid = fluid:add_wall(floor) }
    local wall = mixture:interface "floor"
    wall:set("displacement", lahar.array { { 0, 0.01 }, { 0, 0.01 } })
    mixture:step(0.5, 3)
    assert.near(0.31, fluid:surface_height { 0.05 }, 1e-3)
    assert.near(0.16, grains:stats().centre[2], 2e-3)
    support.close(-0.1 * (9810 * 0.2 + BUOYANT * 0.1), wall:get "force":sum(2), 0.02)
  end)
end)

describe("one sphere", function()
  -- From the standard drag curve (Clift, Grace and Weber 1978, table 5.2), and from Stokes's law for the smallest.
  for diameter, speed in pairs { [1e-5] = 8.99e-5, [1e-3] = 0.158, [4e-3] = 0.458 } do
    it(("of %g m settles at its terminal speed"):format(diameter), function()
      local sphere = beds.sphere({ 0.11, 0.13, 0.45 }, diameter, 2650)
      lahar.coupling.mixture { grains = sphere, fluid = flows.tank({ 0.24, 0.24, 0.48 }, 0.04) }:step(0.01, 40)
      support.close(-speed, sphere.velocity:get(1, 3), 0.05)
    end)
  end
end)

describe("a suspension", function()
  it("of fine grains settles as Richardson and Zaki have it", function()
    local porosity, diameter = 0.92, 2e-5
    local stokes = 1650 * 9.81 * diameter ^ 2 / 18e-3
    local fluid = flows.tank({ 0.02, 0.2 }, 0.01, nil, { boundary = { xmin = "slip", xmax = "slip", ymax = "open" } })
    local grains = lahar.mpm.new { grid = fluid:grid(), gravity = fluid.gravity }
    grains:add { shape = flows.box({ 0, 0.04 }, { 0.02, 0.16 }), porosity = porosity, grain_size = diameter,
      material = lahar.material.linear_elastic { density = 2650 * (1 - porosity), young = 1e-2, poisson = 0 } }
    lahar.coupling.mixture { grains = grains, fluid = fluid }:step(0.1)
    support.close(-stokes * porosity ^ 4.65, grains:sample("velocity", { 0.01, 0.1 })[2], 0.02)
  end)
end)

describe("a sphere in a fixed porous body", function()
  it("meets the speed in its pores, and settles through that as in open water", function()
    local sphere = beds.sphere({ 0.11, 0.13, 0.3 }, 1e-3, 2650)
    local fluid = flows.tank({ 0.24, 0.24, 0.48 }, 0.04, nil, { boundary = { zmin = { velocity = { 0, 0, 0.05 } },
      xmin = "slip", xmax = "slip", ymin = "slip", ymax = "slip", zmax = "open" } })
    fluid:add_porous { shape = flows.box({ 0, 0, 0 }, { 0.24, 0.24, 0.48 }), porosity = 0.5, grain_size = 1 }
    lahar.coupling.mixture { grains = sphere, fluid = fluid }:step(0.01, 30)
    assert.near(0.05 / 0.5 - 0.158, sphere.velocity:get(1, 3), 0.05 * 0.158)
  end)
end)

describe("a heap that slumps into water", function()
  for _, grain_size in ipairs { 1e-5, 0.01 } do
    it(("raises it by its own volume, and makes no energy, with grains of %g m #slow"):format(grain_size), function()
      local mixture, grains, fluid = beds.slide(0.0125, grain_size)
      local function energy()
        local stats = mixture:stats()
        return stats.kinetic_energy + 9.81 * stats.mass * stats.centre[2]
      end
      local mass, volume, before = grains:stats().mass, fluid:stats().volume, energy()
      for _ = 1, 20 do
        mixture:step(0.04)
        assert.is_true(energy() < before)
      end
      assert.equal(mass, grains:stats().mass)
      support.close(volume, fluid:stats().volume, 1e-6)
      assert.is_true(grains:stats().centre[2] < (grain_size > 1e-3 and 0.15 or 0.24)) -- suction holds silt up
    end)
  end
end)

describe("grains that leave the grid", function()
  it("let the water fall by their volume, and it goes on without them", function()
    local fluid = flows.tank({ 0.3, 1 }, 0.1, 0.7)
    local grains = lahar.mpm.new { grid = fluid:grid(), gravity = fluid.gravity, boundary = { ymin = "open" } }
    grains:add { shape = flows.box({ 0, 0 }, { 0.3, 0.2 }), porosity = 0.4, grain_size = 0.05,
      material = lahar.material.linear_elastic { density = 1500, young = 1e5, poisson = 0.3 } }
    points.warnings_of(function() lahar.coupling.mixture { grains = grains, fluid = fluid }:step(3) end)
    assert.equal(0, grains:stats().count)
    assert.near(0.7 - 0.6 * 0.2, fluid:surface_height { 0.15 }, 0.01)
  end)
end)

describe("a mixture refuses", function()
  local function parts(options)
    local fluid = flows.tank({ 1, 1 }, 0.1, 0.5)
    local grains = lahar.mpm.new { grid = options.grid or fluid:grid(), gravity = options.gravity or fluid.gravity }
    grains:add { shape = flows.box({ 0, 0 }, { 0.3, 0.3 }), porosity = 0.4,
      grain_size = not options.is_unsized and 0.01 or nil,
      material = lahar.material.linear_elastic { density = 1500, young = 1e6, poisson = 0.3 } }
    return { grains = grains, fluid = fluid, drag = options.drag, contact_angle = options.contact_angle }
  end
  local function refuses(options, ...)
    support.fails(function() lahar.coupling.mixture(parts(options)):step(0.001) end, ...)
  end

  it("grains without a size, unlike grids, and unlike gravity", function()
    refuses({ is_unsized = true }, "grain_size")
    refuses({ grid = lahar.grid { min = { 0, 0 }, max = { 1, 1 }, spacing = 0.05 } }, "same grid", "20 by 20",
      "10 by 10")
    refuses({ gravity = { 0, 0 } }, "same gravity")
    refuses({ contact_angle = 0 }, "surface_tension")
  end)

  it("a drag that is no number, is not finite or is negative", function()
    refuses({ drag = function() return "much" end }, "must return a number")
    refuses({ drag = function(_, slip) return 1 / (0 * slip) end }, "no finite number")
    refuses({ drag = function() return -1 end }, "negative")
  end)

  it("its parts the wrong way round, or its fluid stepped alone", function()
    local given = parts {}
    support.fails(function() lahar.coupling.mixture { grains = given.fluid, fluid = given.grains } end, "skeleton")
    lahar.coupling.mixture(given)
    support.fails(function() given.fluid:step(0.01) end, "step their mixture")
    support.fails(function() given.fluid:grain_loads() end, "first")
  end)
end)
