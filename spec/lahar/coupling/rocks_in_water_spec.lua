local grains = require "spec.support.grains"
local lahar = require "lahar"
local support = require "spec.support"
local suspensions = require "spec.support.suspensions"

local G = suspensions.g

local function mix(dem, fluid)
  return lahar.coupling.mixture { grains = dem, fluid = fluid }
end

local function each_fluid(name, dimensions, body)
  for _, kind in ipairs { "flow", "pfem" } do
    for _, d in ipairs(dimensions) do
      it(("%s, in %s in %dD"):format(name, kind, d), function()
        body(kind, d, function(across, up) return d == 2 and { across, up } or { across, across, up } end)
      end)
    end
  end
end

describe("one sphere", function()
  each_fluid("settles as the standard drag curve has it", { 2, 3 }, function(kind, d)
    for _, reynolds in ipairs { 0.1, 100 } do
      local size = d == 2 and 0.25 or 0.5
      assert.near(1, suspensions.settle { kind = kind, dimension = d, size = size, reynolds = reynolds, cells = 8 },
        0.05)
    end
  end)

  each_fluid("as light as a bubble rises so", { 2 }, function(kind, d)
    assert.near(1, suspensions.settle { kind = kind, dimension = d, size = 0.2, reynolds = 10, density = 1 }, 0.05)
  end)

  each_fluid("of silt takes the fluid's steps, 200 times its own time to respond", { 2 }, function(kind, d, at)
    local dem, fluid = suspensions.tank { kind = kind, dimension = d, spacing = 0.1, width = 0.6, depth = 0.6,
      young = 1e3 }
    dem:add { position = at(0.31, 0.33), radius = 1e-5 }
    local mixture = mix(dem, fluid)
    mixture:step(0.012, 4)
    assert.equal(1, mixture:stats().iterations)
    support.close(-1650 * G * 4e-10 / 18e-3, dem:particle(1).velocity[d], 0.01)
  end)

  each_fluid("starts with half the fluid that it displaces added to its mass", { 3 }, function(kind, d, at)
    local dem, fluid = suspensions.tank { kind = kind, dimension = d, spacing = 0.1, width = 0.4, depth = 0.4,
      density = 100 }
    dem:add { position = at(0.21, 0.2), radius = 0.01 }
    mix(dem, fluid):step(1e-3, 2)
    support.close(2e-3 * G * 900 / 600, dem:particle(1).velocity[d], 0.01)
  end)

  each_fluid("stops spinning at Stokes's rate", { 3 }, function(kind, d, at)
    local dem, fluid = suspensions.tank { kind = kind, dimension = d, spacing = 0.1, width = 0.3, depth = 0.3,
      density = 1000, viscosity = 0.01 }
    dem:add { position = at(0.15, 0.15), radius = 0.01, spin = { 0, 0, 1 } }
    mix(dem, fluid):step(0.01, 10)
    support.close(math.exp(-15 * 0.01 / (1500 * 1e-4) * 0.1), dem:particle(1).spin[3], 0.01)
  end)

  it("floats on pfem with the cap of Archimedes under water", function()
    for density, draught in pairs { [156.25] = 0.25, [843.75] = 0.75 } do -- the cap is x^2 (3 - 2 x) of the sphere
      local dem, fluid = suspensions.tank { kind = "pfem", dimension = 3, spacing = 0.1, width = 0.3, depth = 0.2,
        density = density, viscosity = 1 }
      dem:add { position = { 0.14, 0.16, 0.21 }, radius = 0.02 }
      mix(dem, fluid):step(0.015, 100)
      assert.near(draught, (fluid:surface_height { 0.14, 0.16 } - dem:particle(1).position[3]) / 0.04 + 0.5, 0.02)
    end
  end)

  it("floats on flow within the thickness of its surface", function()
    local dem, fluid = suspensions.tank { kind = "flow", dimension = 2, spacing = 0.05, width = 0.4, depth = 0.2,
      air = 0.2, density = 500, viscosity = 0.5 }
    dem:add { position = { 0.19, 0.1 }, radius = 0.01 }
    mix(dem, fluid):step(0.02, 200)
    assert.near(0.2, dem:particle(1).position[2], 0.01)
  end)

  each_fluid("follows a drag law in Lua, and a cluster does as the sphere of its volume", { 3 }, function(kind, d, at)
    local dem, fluid = suspensions.tank { kind = kind, dimension = d, spacing = 0.2, width = 0.6, depth = 0.6 }
    local block = grains.block({ 3, 2, 1 }, 0.001)
    dem:add { position = at(0.3, 0.3), cluster = block }
    lahar.coupling.mixture { grains = dem, fluid = fluid, drag = function(porosity, _, size)
      return (1 - porosity) * 1e4 / size
    end }:step(0.01, 5)
    support.close(-1650 * G * (6 * block.volume / math.pi) ^ (1 / 3) / 1e4, dem:particle(1).velocity[d], 0.01)
  end)
end)

describe("mud with a yield stress", function()
  -- A sphere stays if the stress over its buoyant weight per volume and its diameter is above 0.048 (Beris 1985).
  for _, d in ipairs { 2, 3 } do
    it(("carries a boulder that is light enough, and lets a heavier sink, in %dD"):format(d), function()
      for ratio, sinks in pairs { [0.07] = false, [0.03] = true } do
        local dem, fluid = suspensions.tank { kind = "pfem", dimension = d, spacing = 0.1, width = 0.4, depth = 0.5,
          liquid = lahar.material.herschel_bulkley { density = 1500, yield_stress = ratio * 1150 * G * 0.03,
            consistency = 1, exponent = 1 } }
        dem:add { position = { 0.21, 0.24, d == 3 and 0.3 or nil }, radius = 0.015 }
        local height = dem:particle(1).position[d]
        mix(dem, fluid):step(0.015, 40)
        local sunk = height - dem:particle(1).position[d]
        assert.is_true(sinks and sunk > 0.01 or not sinks and math.abs(sunk) < 1e-3, ("%g: %g"):format(ratio, sunk))
      end
    end)
  end
end)

describe("a suspension", function()
  each_fluid("settles or rises as the drag law has it", { 2 }, function(kind, d)
    for _, case in ipairs { { 0.5, 0.1, 9 }, { 0.8, 100, 7 }, { 0.95, 10, 5 }, { 0.6, 1, 9, 100 } } do
      local speed, expected = suspensions.hinder { kind = kind, dimension = d, porosity = case[1], reynolds = case[2],
        across = case[3], cells = 4, density = case[4] }
      support.close(expected, speed, 0.03)
    end
  end)
end)

describe("rocks that drop into a tank", function()
  each_fluid("raise it by their volume, and come to rest at their buoyant weight", { 2 }, function(kind, d)
    local dem, fluid = suspensions.tank { kind = kind, dimension = d, spacing = 0.025, width = 0.2, depth = 0.15,
      air = 0.15, viscosity = kind == "flow" and 0.1 or 1, young = 1e6 }
    suspensions.lattice(dem, 0.2, 10, 4, 0.18, 0.008)
    local mixture, water, volume = mix(dem, fluid), fluid:stats(), dem:stats().volume
    local function energy()
      local stats = mixture:stats()
      return stats.kinetic_energy + G * stats.mass * stats.centre[2]
    end
    local before = energy()
    for _ = 1, kind == "flow" and 30 or 20 do -- the pore pressure of the landing fades over seconds
      mixture:step(0.4)
      assert.is_true(energy() < before)
    end
    local level = 0
    for k = 1, 10 do level = level + fluid:surface_height { 0.02 * k - 0.01 } / 10 end
    support.close(volume / 0.2, level - 0.15, 0.02)
    support.close(water.mass, fluid:stats().mass, kind == "pfem" and 1e-12 or 1e-5)
    support.close(water.volume, fluid:stats().volume, 1e-3)
    local load = 0
    for _, wall in ipairs { "floor", "wall2", "wall3" } do load = load + dem:interface(wall):get "force":sum(2) end
    support.close(-1650 * G * volume, load, 0.02)
  end)

  each_fluid("displace the fill if they start in it", { 2, 3 }, function(kind, d, at)
    local dem, fluid = suspensions.tank { kind = kind, dimension = d, spacing = 0.05, width = 0.2, depth = 0.3,
      air = 0.1, density = 1000 }
    suspensions.lattice(dem, 0.2, 4, 2, 0.05, 0.02)
    local mixture = mix(dem, fluid)
    mixture:step(0.01, 10)
    support.close(1000 * 0.3 * 0.2 ^ (d - 1), mixture:stats().mass, 1e-3)
    assert.near(0.15, mixture:stats().centre[d], 2e-3)
    assert.near(0.3, fluid:surface_height { table.unpack(at(0.1), 1, d - 1) }, 1e-4)
    assert.is_true(dem:top_speed() < 1e-3)
  end)
end)

describe("momentum", function()
  for _, d in ipairs { 2, 3 } do
    it(("is kept when rocks are shot into a free drop of pfem, in %dD"):format(d), function()
      local function at(x, y) return { x, y, d == 3 and y or nil } end
      local fluid = lahar.pfem.new { spacing = 0.025 }:add {
        shape = lahar.shape.box { min = at(0, 0), max = at(0.3, 0.2) },
        material = lahar.material.newtonian { density = 1000, viscosity = 1 } }
      local dem = grains.new({ young = 1e6 }, { dimension = d })
      dem:add { position = at(-0.02, 0.1), radius = 0.01, velocity = at(1, 0) }
      dem:add { position = at(0.03, 0.105), radius = 0.008 }
      local mixture, before = mix(dem, fluid), dem:stats().momentum[1]
      mixture:step(0.005, 40)
      assert.is_true(dem:stats().momentum[1] < 0.4 * before)
      support.close(before, mixture:stats().momentum[1], 0.02) -- pfem keeps it to the accuracy of its mesh
    end)
  end

  it("is kept in flow, along a channel with open ends", function()
    local fluid = lahar.flow.new { grid = lahar.grid { min = { 0, 0 }, max = { 0.8, 0.2 }, spacing = 0.05 },
      liquid = lahar.material.newtonian { density = 1000, viscosity = 1 },
      boundary = { xmin = "open", xmax = "open", ymin = "slip", ymax = "slip" } }
    local dem = grains.new({ young = 1e6 }, { dimension = 2 })
    dem:add { position = { 0.3, 0.1 }, radius = 0.01, velocity = { 1, 0 } }
    dem:add { position = { 0.33, 0.105 }, radius = 0.008 }
    local mixture, before = mix(dem, fluid), dem:stats().momentum[1]
    mixture:step(0.005, 40)
    assert.is_true(dem:stats().momentum[1] < 0.4 * before)
    support.close(before, mixture:stats().momentum[1], 0.01)
  end)
end)

describe("a wall on a structure", function()
  local function scene(is_wet)
    local dem, fluid = suspensions.tank { kind = "pfem", dimension = 2, spacing = 0.025, width = 0.1, depth = 0.1,
      viscosity = 1, young = 1e6 }
    local block = lahar.mesh.box { min = { -0.01, -0.01 }, max = { 0.11, 0.02 }, cells = { 2, 1 }, element = "quad4" }
    local plate = { name = "plate", mesh = block:group "ymax" }
    local solid = lahar.fem.new { mesh = block, analysis = "implicit", damping = { stiffness = 0.005 },
      material = lahar.material.linear_elastic { density = 100, young = 3e4, poisson = 0 } }
    solid:fix { on = "ymin" }
    solid:fix { on = "all", components = { "x" } }
    if is_wet then
      fluid = lahar.pfem.new { spacing = 0.025, gravity = dem.gravity }:add_wall(plate):add {
        shape = lahar.shape.box { min = { 0, 0.02 }, max = { 0.1, 0.1 } },
        material = lahar.material.newtonian { density = 1000, viscosity = 1 } }
      for _, x in ipairs { 0, 0.1 } do
        fluid:add_wall { plane = { point = { x, 0 }, normal = { 1, 0 } }, slip = true }
      end
    end
    suspensions.lattice(dem:add_wall(plate), 0.1, 4, 1, 0.02, 0.01)
    local mixture = mix(dem, fluid)
    return { flow = mixture:interface "plate", structure = solid:interface "ymax" }, mixture, solid
  end

  it("bears the water and the rocks, if both have it", function()
    local sides, mixture, solid = scene(true)
    sides.accelerator, sides.force_transfer = lahar.coupling.iqn_ils {}, "mean"
    lahar.coupling.dirichlet_neumann(sides):step(0.01, 80)
    support.close(G * mixture:stats().mass, solid:reaction "ymin"[2], 0.01)
    support.close(-1650 * G * mixture.grains:stats().volume, mixture.grains:interface "plate":get "force":sum(2), 0.03)
  end)

  it("yields to the rocks, and bears their buoyant weight, if only they have it", function()
    for _, dt in ipairs { 0.01, 0.04 } do -- one step of the fluid, and three
      local sides, mixture, solid = scene(false)
      lahar.coupling.staggered(sides):step(dt, math.ceil(1.2 / dt))
      support.close(1650 * G * mixture.grains:stats().volume, solid:reaction "ymin"[2], 0.02)
    end
  end)
end)

describe("a mixture with particles", function()
  local function tank(kind)
    return suspensions.tank { kind = kind, dimension = 2, spacing = 0.1, width = 0.5, depth = 0.3, air = 0.2 }
  end

  each_fluid("refuses rocks that are too large, also later, and points to add_body", { 2 }, function(kind)
    local dem, fluid = tank(kind)
    local mixture = mix(dem, fluid)
    mixture:step(0.01)
    dem:add { position = { 0.25, 0.15 }, radius = 0.06 }
    support.fails(function() mixture:step(0.01) end, "0.12 m across", "spacing of 0.1 m", "add_body")
    assert.equal(0.01, fluid:time())
    support.fails(function() mix(dem, select(2, tank(kind))) end, "too large", "add_body")
  end)

  each_fluid("lets particles come and go, and fall freely above the fluid", { 2 }, function(kind)
    local dem, fluid = tank(kind)
    local first, mixture = dem:add { position = { 0.25, 0.15 }, radius = 0.02 }, mix(dem, fluid)
    mixture:step(0.01, 2)
    local high = dem:add { position = { 0.2, 2 }, radius = 0.02 }
    dem:remove(first)
    mixture:step(0.01, 5)
    support.close(-0.05 * G, dem:particle(high).velocity[2], 1e-9)
  end)

  it("refuses what does not fit together", function()
    local dem, fluid = tank "pfem"
    support.fails(function() mix(grains.new(), fluid) end, "3D", "2D")
    support.fails(function() mix(grains.new({}, { dimension = 2 }), fluid) end, "same gravity")
    support.fails(function() mix(dem, lahar.pfem.new { spacing = 1 }) end, "empty")
    support.fails(function() lahar.coupling.mixture { grains = dem, fluid = fluid, contact_angle = 9 } end, "capillar")
    support.fails(function() mix(lahar.mpm.new { grid = select(2, tank "flow"):grid() }, fluid) end, "use a flow")
    mix(dem, fluid)
    support.fails(function() fluid:step(0.01) end, "step their mixture")
    support.fails(function() dem:velocity_change() end, "solve")
  end)
end)
