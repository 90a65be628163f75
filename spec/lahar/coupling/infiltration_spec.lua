local lahar = require "lahar"
local levees = require "spec.support.levees"
local points = require "spec.support.points"
local support = require "spec.support"
local water = require "spec.support.water"

local close, fails, WEIGHT = support.close, support.fails, water.density * water.g

local function gain_of(soil)
  local account = soil:balance().water
  return account.mass - account.initial
end

-- What a flow has lost, but for its inlets and outlets.
local function loss_of(flow, first_mass)
  local stats = flow:stats()
  return first_mass + stats.inflow - stats.outflow - stats.mass
end

describe("a pond on a saturated layer", function()
  -- Darcy: dH/dt = -k (H + L - head) / L, for a layer of thickness L whose base has that pressure head.
  local function falls(options, head, stop, steps)
    options.phases, options.water_table = "saturated", options.depth
    local joined, pond, soil, base = levees.pond(options)
    local scale, first = options.time_scale or 1, pond:stats()
    soil:fix { on = base, field = "water_pressure", value = WEIGHT * head }
    joined:step(stop / steps, steps)
    local fall = (options.depth + 0.2 - head) * (1 - math.exp(-(options.conductivity or 1e-2) * stop / 0.2))
    close(fall, options.depth * (1 - pond:stats().volume / first.volume), 0.01)
    close(fall, options.depth - pond:surface_height { x = 0.13, y = options.dimension and 0.13 }, 0.03)
    local account, balance = soil:balance().water, joined:balance()
    close(head == 0 and account.inflow or -account.outflow, scale * loss_of(pond, first.mass), 1e-4)
    close(balance.soaked - balance.returned, scale * pond:stats().soaked, 1e-9)
    close(loss_of(pond, first.mass), pond:stats().soaked, 1e-9)
  end

  it("falls as Darcy's law says, whichever mesh is the finer", function()
    falls({ depth = 0.1 }, 0, 1, 50)
    falls({ depth = 0.1, cells = 3, floor = 37 }, 0, 1, 50)
    falls({ depth = 0.1, cells = 17, floor = 6, element = "quad9" }, 0, 1, 50)
  end)

  it("rises under a spring", function() falls({ depth = 0.1 }, 0.5, 1, 50) end)

  it("falls in 3D #slow", function() falls({ depth = 0.12, dimension = 3, spacing = 0.04, floor = 5 }, 0, 1, 50) end)

  it("gives the soil its water many times over with a time_scale", function()
    local joined, pond, soil, base = levees.pond {
      depth = 0.1, conductivity = 1e-5, phases = "saturated", water_table = 0.1, time_scale = 1000,
    }
    soil:fix { on = base, field = "water_pressure" }
    joined:step(20, 10)
    close(200, joined:time(), 1e-12)
    close(0.2, pond:time(), 1e-12)
    close(1e-5 * 0.3 / 0.2 * 0.3, -soil:discharge "ymax", 1e-3)
    close(water.density * 200 * 1e-5 * 0.3 / 0.2 * 0.3, joined:balance().soaked, 1e-3)
    close(joined:balance().soaked, 1000 * pond:stats().soaked, 1e-9)
  end)

  it("loads the soil with its weight, and does not strain it", function()
    local joined, _, soil = levees.pond { depth = 0.1, analysis = "quasi_static", water_table = 0.1 }
    soil:fix { on = "ymin" }
    for _, side in ipairs { "xmin", "xmax" } do soil:fix { on = side, components = { "x" } } end
    joined:step(0.02, 5)
    close(0.3 * (0.1 * WEIGHT + 0.2 * (1600 * water.g + 0.4 * WEIGHT)), soil:reaction "ymin"[2], 1e-4)
    assert.is_true(soil:field "displacement":magnitudes():max() < 1e-3 * WEIGHT * 0.1 * 0.2 / 1e7)
  end)
end)

describe("a puddle on dry soil", function()
  it("soaks away, and the soil gets no more than there was", function()
    local joined, pond, soil = levees.pond { depth = 0.02, conductivity = 0.05, water_table = -0.5 }
    joined:step(0.02, 100)
    assert.is_true(pond:stats().mass < 0.06 and pond:stats().volume < 1.2e-4) -- of 6 kg
    close(6 - pond:stats().mass, gain_of(soil), 1e-6)
  end)
end)

describe("a river behind a levee", function()
  it("seeps through it as under water_level, if it is still", function()
    local joined, _, soil = levees.levee { level = 0.15, time_scale = 1e4, conductivity = 1e-5 }
    joined:step(200, 20)
    local alone = lahar.porous.new {
      mesh = levees.mesh(6), material = levees.soil(1e-5), gravity = { 0, -water.g }, water_table = 0,
      analysis = "rigid",
    }
    alone:water_level { on = "xmin", level = 0.15 }
    alone:seepage_face { on = "xmax" }
    alone:step(200, 20)
    close(gain_of(alone), gain_of(soil), 0.03)
    close(alone:surface_height { 0.6 }, soil:surface_height { 0.6 }, 0.03)
  end)

  for _, erosion_energy in ipairs { false, 300 } do
    it(("loses what soaks in as it overtops a %s #slow"):format(erosion_energy and "bed" or "wall"), function()
      local joined, river, soil = levees.levee {
        level = 0.2, speed = { 0.2, 0 }, erosion_energy = erosion_energy or nil,
      }
      local first = river:stats().mass
      joined:step(0.02, 100)
      local balance = joined:balance()
      assert.is_true(river:stats().outflow > 0 and soil:sample("saturation", { 0.8, 0.2 }) > 0.95)
      close(gain_of(soil) + balance.run_off, loss_of(river, first), 1e-6)
      assert.is_true(balance.run_off < 0.01 * balance.soaked)
      close(river:stats().mass / water.density, river:stats().volume, 5e-3)
      if erosion_energy then assert.is_true(river:bed():at { x = 0.8 }.height < 0.19) end
    end)
  end

  it("leaves what seeps from a dry face to run off", function()
    local joined, river, soil = levees.levee { level = 0.15, time_scale = 1e5, conductivity = 1e-5 }
    joined:step(2000, 30)
    local balance = joined:balance()
    assert.is_true(balance.run_off > 0.1 * balance.soaked)
    close(gain_of(soil) + balance.run_off, 1e5 * river:stats().soaked, 1e-6)
  end)
end)

describe("a wall's interface", function()
  it("gives the pressure of still water, and none above it", function()
    local _, river = levees.levee { level = 0.15 }
    local wall = river:interface "levee"
    for i, x in ipairs(wall:mesh():points():totable()) do
      local depth = x[1] < 0.6 and math.max(0.15 - x[2], 0) or 0
      assert.near(WEIGHT * depth, wall:get "pressure":get(i), depth * WEIGHT * 1e-3)
    end
  end)

  it("serves the manual's own loop", function()
    local file <close> = assert(io.open "docs/infiltration.md")
    local loop = file:read "a":match "## A scheme of your own.-```lua\n(.-)```":gsub("stop = 60", "stop = 0.5")
    local _, river, soil = levees.levee { level = 0.15 }
    local names = { lahar = lahar, river = river, levee = soil }
    assert(load(loop, "loop", "t", names))()
    assert.is_true(river:stats().soaked > 0.1)
    close(river:stats().soaked, gain_of(soil), 1e-3)
  end)

  it("offers nothing that lies behind another wall", function()
    local model = water.new {
      spacing = 0.02, shape = water.box(0, 0, 0.2, 0.1),
      walls = { water.tank(0.2, 0.2), water.wall({ { 0, -0.004 }, { 0.2, -0.004 } }, { name = "under" }) },
    }
    assert.equal(0, model:interface "under":get "supply":max())
  end)

  it("takes what has soaked in only after a solve, and no more than the supply", function()
    local _, pond = levees.pond { depth = 0.1 }
    local wall = pond:interface "floor"
    fails(function() wall:set("soaked", wall:get "supply") end, "between a solve and its commit")
    pond:solve(0.01)
    fails(function() wall:set("soaked", 2 * wall:get "supply") end, "cannot soak in at node 1")
    wall:set("soaked", wall:get "supply")
    pond:step(0.01) -- a new solve forgets it
    assert.equal(0, pond:stats().soaked)
  end)
end)

describe("coupling.infiltration", function()
  local _, pond, soil = levees.pond { depth = 0.1 }
  local function join(flow, ground) return lahar.coupling.infiltration { flow = flow, soil = ground } end

  it("refuses sides that are swapped, apart, or under other gravities", function()
    fails(function() join(soil:interface "ymax", pond:interface "floor") end, "the flow must be")
    fails(function() join(pond:interface "floor", soil:interface "boundary") end, "must lie on", "the gap is 0.2 m")
    fails(function() join(pond:interface "floor", soil:interface "all") end, "lines on the boundary")
    local weightless = lahar.porous.new { mesh = levees.mesh(2), material = levees.soil(1e-3) }
    fails(function() join(pond:interface "floor", weightless:interface "ymin") end, "same gravity")
  end)

  it("refuses bad values, a second group, and steady soil", function()
    local steady = lahar.porous.new { mesh = levees.mesh(2), material = levees.soil(1e-3), analysis = "static" }
    fails(function() join(pond:interface "floor", steady:interface "ymin") end, "steady soil")
    fails(function() soil:interface "ymax":set("pressure", lahar.array.zeros(5) - 1) end, "none negative")
    fails(function() soil:interface "xmin":set("supply", lahar.array.zeros(5)) end, "on 'ymax' already")
  end)

  it("warns once when erosion has left the soil's surface behind #slow", function()
    local joined = levees.levee { level = 0.26, speed = { 0.3, 0 }, erosion_energy = 30, cells = 10 }
    local warnings = points.warnings_of(function() joined:step(0.02, 60) end)
    assert.equal(1, #warnings)
    assert.matches("keeps its shape", warnings[1])
  end)

  it("is the flow of a scheme with a structure", function()
    local joined, river, ground = levees.levee { level = 0.15, gate = true }
    local post = lahar.fem.new {
      mesh = levees.gate(), analysis = "implicit",
      material = lahar.material.linear_elastic { density = 2500, young = 1e7, poisson = 0.3 },
    }
    post:fix { on = "ymin" }
    local both = lahar.coupling.dirichlet_neumann {
      flow = joined:interface "gate", structure = post:interface "boundary",
    }
    both:step(0.005, 10)
    assert.is_true(post:sample("displacement", { 0.02, 0.2 })[1] < 0 and river:stats().soaked > 0)
    close(gain_of(ground) + joined:balance().run_off, river:stats().soaked, 1e-6)
  end)

  it("warns of a wall that is too coarse", function()
    local warnings = points.warnings_of(function() levees.pond { depth = 0.1, cells = 12, floor = 1 } end)
    assert.matches("waterline is blurred", warnings[1])
  end)
end)
