-- A slope that stands on its mesh stands as material points, and pore water acts on them as it should.
local lahar = require "lahar"
local slopes = require "spec.support.slopes"
local support = require "spec.support"

local STILL = 0.01 -- of a cell, in a second

local function handed(from, spacing, options)
  options = options or {}
  options.from, options.to = from, slopes.receiver(from.dimension, spacing or 0.5)
  lahar.handover(options)
  return options.to
end

local function solved(model)
  model:step(1)
  return model
end

local function by_a_lake(dimension)
  local bank = slopes.porous(dimension, { water_table = 3 })
  bank:water_level { on = dimension == 3 and "zmax" or "ymax", level = 3 }
  return bank
end

local function seeping(dimension)
  return slopes.porous(dimension, { water_table = function(x) return 3 - x[1] / 8 end })
end

describe("a stable slope that is handed over stays still", function()
  local sources = {
    dry = function(d) return solved(slopes.fem(d, slopes.law { dilation_angle = 35 })) end,
    unsaturated = function(d) return slopes.porous(d, { water_table = -1 }) end,
    ["with a water table"] = seeping,
    ["by a lake"] = by_a_lake,
    ["as a cut that only suction holds up"] = function(d) return slopes.cut(d, 2e4) end,
  }
  for name, make in pairs(sources) do
    it(name, function() assert.near(0, slopes.drift(handed(make(2), 0.25), 1), STILL) end)
    it(name .. ", in 3D #slow", function() assert.near(0, slopes.drift(handed(make(3)), 1), STILL) end)
  end

  it("from linear triangles, by APIC", function()
    local to = slopes.receiver(2, 0.25, "apic")
    lahar.handover { from = solved(slopes.fem(2, slopes.law { dilation_angle = 35 }, slopes.mesh(2, "tri3"))), to = to }
    assert.near(0, slopes.drift(to, 1), STILL)
  end)

  it("from linear quadrilaterals of soft sand, whose own stress does not vanish at the surface", function()
    local sand = slopes.law { dilation_angle = 35, cohesion = 100, young = 2e6 }
    assert.near(0, slopes.drift(handed(solved(slopes.fem(2, sand, slopes.mesh(2, "quad4"))), 0.25), 1), STILL)
  end)

  it("on a wall", function()
    local to = slopes.receiver(2, 0.5)
    to:add_wall { plane = { point = { 0, 0.57 }, normal = { 0, 1 } }, friction = 0.7 }
    lahar.handover { to = to,
      from = slopes.porous(2, { water_table = 1.3, mesh = slopes.mesh(2):transformed { move = { 0, 0.57 } } }) }
    assert.near(0, slopes.drift(to, 1), STILL)
  end)

  it("under a load that the receiver is given too", function()
    local from = slopes.fem(2, slopes.law { dilation_angle = 35, young = 5e6 })
    from:load { on = "ymax", pressure = 2e4 }
    local to = handed(solved(from))
    assert.is_true(slopes.drift(handed(from), 0.2) > STILL)
    to:load { within = lahar.shape.box { min = { 0, 1 }, max = { 12, 6 } }, pressure = 2e4 }
    assert.near(0, slopes.drift(to, 1), STILL)
  end)

  for name, case in pairs { ["whose lake is lower than the water table"] = { seeping, 1.3 },
    ["that holds its lake"] = { by_a_lake, 3 } } do
    it("in a mixture " .. name, function()
      local to = handed(case[1](2))
      assert.near(0, slopes.drift(to, 1, slopes.mixture(to, case[2])), STILL)
    end)
  end
end)

describe("the pore water of material points", function()
  it("holds a cut up until a mixture wets it", function()
    local to = handed(slopes.cut(2, 2e4), 0.25, { grain_size = 0.01 })
    local top = to:sample("suction", { 2, 1.8 })
    assert.is_true(slopes.drift(to, 0.8, slopes.mixture(to, 1.2)) > 1)
    support.close(top, to:sample("suction", { 1, 1.8 }), 0.01)
    assert.near(0, to:sample("suction", { 1, 0.5 }), 0.01 * top)
  end)

  it("does not count twice in a mixture whose fill is that water", function()
    local from = slopes.porous(2, { water_table = 1 })
    local to = handed(from)
    support.close(from:stats().mass, slopes.mixture(to, 1):stats().mass, 2e-3) -- the fill's edge is smoothed
    assert.near(0, to:sample("water_mass", { 6, 0.15 }), 5)
  end)

  -- A disc of saturated soil, without stress, under a pore pressure.
  local function clod(pressure, gravity)
    local grid = lahar.grid { min = { 0, 0 }, max = { 4, 4 }, spacing = 0.2 }
    local pattern = lahar.mpm.new { grid = grid }
    pattern:add { shape = lahar.shape.sphere { centre = { 2, 2 }, radius = 0.5 }, material = slopes.law() }
    local volume = pattern:field "volume"
    return lahar.mpm.new { grid = grid, gravity = gravity }:add_points {
      material = slopes.law { cohesion = 0 }, position = pattern:field "position", volume = volume, grain_size = 0.01,
      porosity = 0 * volume + 0.4, water_mass = 400 * volume, pore_pressure = 0 * volume + pressure,
    }
  end

  it("loses its pressure where the grains part, and does not blow them up", function()
    local points = clod(2e4)
    local work = 2e4 * 0.01 * points:stats().volume -- the pressure fades over a strain of 1 %
    points:step(0.3)
    assert.near(0, points:field "pore_pressure":mean(), 200)
    assert.near(work, points:stats().kinetic_energy, 0.5 * work)
  end)

  it("falls with the grains, and weighs nothing once they are in a lake", function()
    local points = clod(0, { 0, -9.81 })
    local ones, volume = 0 * points:field "mass" + 1, points:stats().volume
    support.close(2000 * volume, points:stats().mass, 1e-12)
    points:step(0.01)
    support.close(-9.81 * 0.01 * 2000 * volume, points:stats().momentum[2], 1e-9)
    points:immerse { force = 0 * points:field "velocity", wetness = ones }
    points:step(0.01)
    support.close(-9.81 * 0.01 * 3600 * volume, points:stats().momentum[2], 1e-9)
    support.close(0.6 * volume, points:skeleton().volume:sum(), 1e-12)
  end)

  it("lets a weaker law run out, with less energy than its fall sets free", function()
    local function residual() return slopes.law { friction_angle = 15, cohesion = 0 } end
    local to = handed(seeping(2), 0.5, { material = residual })
    local before = to:stats()
    assert.is_true(slopes.drift(to, 1) > 1)
    local after = to:stats()
    assert.is_true(after.kinetic_energy < 9.81 * before.mass * (before.centre[2] - after.centre[2]))
  end)
end)
