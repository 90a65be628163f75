local lahar = require "lahar"
local support = require "spec.support"
local waves = require "spec.support.waves"

local box, polyline = lahar.shape.box, lahar.mesh.polyline
local GRAVITY = { 0, -9.81 }

-- A tank 2 m long and 1 m high.
local function tank(fill, spacing)
  return lahar.flow.new {
    name = "lake", grid = lahar.grid { min = { 0, 0 }, max = { 2, 1 }, spacing = spacing or 0.04 }, gravity = GRAVITY,
    liquid = waves.WATER, fill = fill, boundary = { ymax = "open" },
  }
end

local function up_to(level, length)
  return box { min = { 0, 0 }, max = { length or 2, level } }
end

-- Hands over into a model with the same walls, and asserts that nothing moves: by default, no faster than a thousandth
-- of the speed of a long wave on 0.5 m.
local function assert_stays_still(flow, walls, spacing, tolerance)
  local pfem = waves.receiver(flow, spacing)
  for _, wall in ipairs(walls) do
    flow:add_wall(wall)
    pfem:add_wall(wall)
  end
  lahar.handover { from = flow, to = pfem }
  support.close(flow:stats().mass, pfem:stats().mass, 1e-13)
  pfem:step(0.01, 20)
  assert.equal(0, pfem:stats().drops)
  assert.near(0, pfem:field "velocity":magnitudes():max(), tolerance or 2e-3)
  return pfem
end

describe("a handover from flow to pfem", function()
  it("keeps still water still, at any level and spacing", function()
    for _, case in ipairs { { 0.5, 0.04 }, { 0.52, 0.04 }, { 0.533, 0.017 }, { 0.471, 0.13 } } do
      local pfem = assert_stays_still(tank(up_to(case[1])), {}, case[2])
      assert.near(case[1], pfem:surface_height { 1.1 }, 4e-4) -- a hundredth of a cell
    end
  end)

  it("ends the water on beaches and on uneven ground", function()
    for _, normal in ipairs { { -1, 1 }, { -1, 8 }, { -5, 1 } } do
      local beach = { plane = { point = { 1.6, 0.48 }, normal = normal } }
      assert_stays_still(tank(up_to(0.49)), { beach }, 0.04, 2e-3 * normal[2]) -- a shoreline moves as 1 / slope
    end
    local ground = polyline { points = { { 0, 0.7 }, { 0.4, 0.1 }, { 0.9, 0.63 }, { 1.3, 0.05 }, { 2, 0.4 } } }
    assert_stays_still(tank(up_to(0.49)), { { mesh = ground } }, 0.04)
  end)

  it("keeps each level on its own side of a thin wall", function()
    for _, x in ipairs { 1.013, 1.02, 1.03 } do -- before, through and beyond a column of centres
      for _, low in ipairs { false, 0.25 } do
        local fill = low and up_to(0.61, x) + up_to(low) or up_to(0.61, x)
        local pfem = assert_stays_still(tank(fill), { { mesh = polyline { points = { { x, 0 }, { x, 1 } } } } }, 0.04)
        assert.near(0.61, pfem:surface_height { x - 0.005 }, 4e-4)
        assert.near(low or 0, pfem:surface_height { x + 0.005 } or 0, 4e-4)
      end
    end
  end)

  it("works at map coordinates, in 3D", function()
    local east, north = 5e5, 4e6
    local grid = lahar.grid { min = { east, north, 100 }, max = { east + 12, north + 6, 106 }, spacing = 0.5 }
    local flow = lahar.flow.new { grid = grid, gravity = { 0, 0, -9.81 }, liquid = waves.WATER,
      fill = box { min = grid.min, max = { east + 12, north + 6, 103.6 } }, boundary = { zmax = "open" } }
    local beach = { plane = { point = { east + 10, north, 103 }, normal = { -1, 0, 1.5 } } }
    local pfem = assert_stays_still(flow, { beach }, 0.6, 0.02)
    assert.near(103.6, pfem:surface_height { east + 3, north + 3 }, 0.05) -- chords cut the corners under water
  end)

  for dimension, spacing in pairs { [2] = 0.08, [3] = 0.15 } do
    it(("keeps the mass and the momentum of a wave in %dD"):format(dimension), function()
      local flow = waves.flume(dimension, spacing, 12)
      local pfem = waves.receiver(flow, 1.1 * spacing)
      local balance, given, taken = lahar.handover { from = flow, to = pfem }, flow:stats(), pfem:stats()
      support.close(given.mass, taken.mass, 1e-13)
      for k = 1, dimension do assert.near(given.momentum[k], taken.momentum[k], 1e-12 * given.momentum[1]) end
      support.close(given.kinetic_energy, taken.kinetic_energy, 0.02) -- of second order in spacing over length
      assert.same({ from = "sea", to = "surf", lost = {}, mass = { given = given.mass, taken = taken.mass },
        momentum = { given = given.momentum, taken = taken.momentum },
        kinetic_energy = { given = given.kinetic_energy, taken = taken.kinetic_energy } }, balance)
      assert.equal(0, pfem:time())
    end)
  end

  it("gives the crest that the flow alone has, five depths on #slow", function()
    local flow = waves.flume(2, 0.08, 18)
    local pfem = waves.receiver(flow, 0.08)
    lahar.handover { from = flow, to = pfem }
    support.close(waves.crest(flow, { 11 }, 1.7), waves.crest(pfem, { 11 }, 1.7), 0.05)
  end)

  it("names what it would lose, and changes nothing until that is allowed", function()
    local flow = tank(up_to(0.5) + lahar.shape.sphere { centre = { 1, 0.85 }, radius = 0.07 }, 0.02)
    flow:add_porous { shape = box { min = { 1.6, 0 }, max = { 2, 1 } }, porosity = 0.4, grain_size = 0.01 }
    local pfem, options = waves.receiver(flow, 0.08), { within = box { min = { 0.31, -1 }, max = { 3, 2 } } }
    options.from, options.to = flow, pfem
    support.fails(function() lahar.handover(options) end, "kg/m outside the region", "kg/m in the pores",
      "in drops and films", 'lose = { "drops", "outside", "pores" }')
    options.lose = { "outside", "pores" }
    assert.not_matches("outside the", support.fails(function() lahar.handover(options) end, "in drops"))
    support.fails(function() pfem:stats() end, "it has no fluid")
    options.lose[3] = "drops"
    local lost = lahar.handover(options).lost
    support.close(1000 * math.pi * 0.07 ^ 2, lost.drops, 0.02)
    support.close(1000 * 0.5 * 0.31, lost.outside, 1e-3)
    support.close(1000 * 0.5 * 0.4 * 0.4, lost.pores, 1e-3)
    support.close(1000 * 0.5 * (1.6 - 0.31), pfem:stats().mass, 1e-3)
    support.close(flow:stats().mass, pfem:stats().mass + lost.drops + lost.outside + lost.pores, 1e-13)
  end)

  it("adds to the fluid that the receiver has", function()
    local flow = waves.flume(2, 0.1, 12)
    local pfem = lahar.pfem.new { spacing = 0.1, gravity = GRAVITY }
    pfem:add_wall { mesh = polyline { points = { { 0, 2 }, { 0, 0 }, { 15, 0 }, { 15, 2 } } } }
    pfem:add { shape = box { min = { 12, 0 }, max = { 15, 1 } }, material = waves.WATER }
    lahar.handover { from = flow, to = pfem }
    support.close(flow:stats().mass + 3000, pfem:stats().mass, 1e-12)
    support.close(flow:stats().momentum[1], pfem:stats().momentum[1], 1e-12)
    assert.same({ 0, 0 }, pfem:sample("velocity", { 14, 0.5 }))
  end)

  it("refuses a receiver that does not fit", function()
    local flow = tank(up_to(0.5))
    local function hand(to, within) lahar.handover { from = flow, to = to, within = within, lose = { "outside" } } end
    support.fails(function() hand(lahar.pfem.new { spacing = 0.1 }) end, "must have the gravity of 'lake'")
    support.fails(function() hand(lahar.pfem.new { spacing = 0.1, gravity = { 0, 0, -9.81 } }) end, "in 3D")
    support.fails(function() hand(waves.receiver(flow, 0.8)) end, "no body of free liquid")
    local pfem = waves.receiver(flow, 0.1)
    support.fails(function() hand(pfem, box { min = { 0, 0.8 }, max = { 1, 1 } }) end, "none of its free liquid")
    support.fails(function() hand(pfem, box { min = { 0, 0, 0 }, max = { 1, 1, 1 } }) end, "the region is in 3D")
    hand(pfem)
    support.fails(function() hand(pfem) end, "has begun")
    local full = waves.receiver(flow, 0.1):add { shape = up_to(0.3), material = waves.WATER }
    support.fails(function() hand(full) end, "the mesh holds 400 kg of the 1000 kg")
    support.close(600, full:stats().mass, 1e-12)
  end)
end)

describe("pfem:pour", function()
  it("gives a region an exact mass and momentum, and refuses a velocity of the wrong shape", function()
    local pfem = lahar.pfem.new { spacing = 0.1 }
    local options = { shape = up_to(1), material = waves.WATER, mass = 2010, momentum = { 402, 0 } }
    function options.velocity(points) return points:column(1) end
    support.fails(function() pfem:pour(options) end, "rows of 2 finite numbers")
    options.velocity = nil
    pfem:pour(options)
    support.close(2010, pfem:stats().mass, 1e-13)
    support.close(0.2, pfem:sample("velocity", { 1, 0.5 })[1], 1e-12)
  end)
end)
