local impacts = require "spec.support.impacts"
local lahar = require "lahar"
local support = require "spec.support"

local couple = impacts.couple
local SCHEMES = {
  { "staggered", "staggered" }, { "dirichlet_neumann on the motion", "dirichlet_neumann" },
  { "dirichlet_neumann on the force", "dirichlet_neumann", { relax = "force" } },
}

local function energy(dem, structure)
  local energies = structure:energies()
  return dem:stats().kinetic_energy + energies.kinetic + energies.strain
end

describe("a wall with a mobility", function()
  local function strike(mass_ratio, dt)
    local dem = lahar.dem.new { material = impacts.stone(1e9, 1, 0), substep = 1e-5 }
    dem:add { position = { 0, 0, 0.1 }, radius = 0.1, velocity = { 0, 0, -1 } }
    local point = lahar.mesh.new { points = { { 0, 0, 0 } }, cells = { { 1 } }, element = "point" }
    dem:add_wall { name = "knob", mesh = point }
    local knob, mobility = dem:interface "knob", dt / (mass_ratio * dem:particle(1).mass)
    knob:set("mobility", lahar.array { { mobility, mobility, mobility } })
    dem:step(dt)
    return dem, knob, mobility
  end

  it("recoils as a body of that mass, and ends at the mobility times the mean force", function()
    local dem, knob, mobility = strike(3, 0.01)
    support.close(0.5, dem:particle(1).velocity[3], 1e-3) -- (3 - 1) / (3 + 1)
    support.close(-0.5, knob:get "velocity":get(1, 3), 1e-3)
    support.close(mobility * knob:get "mean_force":get(1, 3), knob:get "velocity":get(1, 3), 1e-12)
    dem:set_field("velocity", lahar.array { { 0, 0, -2 } })
    dem:step(0.02) -- the mobility was for one step, so the knob is not pushed any more
    support.close(1, dem:particle(1).velocity[3], 1e-2)
  end)

  it("stays stable when it is far too light for the substep", function()
    local dem, knob = strike(1e-7, 0.01)
    support.close(-1, dem:particle(1).velocity[3], 1e-6)
    assert.near(-1.5, knob:get "velocity":get(1, 3), 0.5) -- between a plastic and an elastic blow
  end)

  it("refuses a negative one", function()
    local _, knob = strike(1, 1e-4)
    support.fails(function() knob:set("mobility", lahar.array { { 0, -1, 0 } }) end, "row 1", "must be >= 0")
  end)
end)

describe("a sphere on a beam", function()
  local function check(make)
    local dem, beam = impacts.sphere_on_beam("implicit", 20)
    local found = impacts.measure_beam(make(dem, beam), dem, beam, 2e-6)
    for name, expected in pairs(impacts.TIMOSHENKO) do support.close(expected, found[name], 0.03) end
  end
  for _, kind in ipairs { "staggered", "dirichlet_neumann", "jacobi", "robin_neumann" } do
    it("follows Timoshenko under " .. kind, function() check(function(...) return couple(kind, ...) end) end)
  end
  it("follows him with a wall that does not yield", function()
    check(function(dem, beam) return couple("staggered", dem, beam, { mobility = 0 }) end)
  end)
  it("follows him in a hand-written loop", function() check(impacts.own_loop) end)
end)

describe("a rock on a free net", function()
  local SUBSTEP, STOP = 2e-5, 0.03

  -- Gives the rock's last speed. It stays above the net's lowest point by most of `reach`, which is its least radius.
  local function catch(scheme, dem, net, dt, reach)
    local momentum, start = dem:stats().momentum[3], energy(dem, net)
    for _ = 1, math.floor(STOP / dt + 0.5) do
      scheme:step(dt)
      assert.is_true(dem:particle(1).position[3] - net:field "position":min(3) > 0.9 * reach)
    end
    for k, value in ipairs(scheme:stats().momentum) do assert.near(k == 3 and 1 or 0, value / momentum, 1e-6) end
    assert.is_true(energy(dem, net) <= start)
    return -dem:particle(1).velocity[3]
  end

  for _, analysis in ipairs { "implicit", "explicit" } do
    for _, scheme in ipairs(SCHEMES) do
      it(("keeps momentum with 1, 10 and 100 substeps: %s, %s #slow"):format(analysis, scheme[1]), function()
        local speeds = {}
        for i, substeps in ipairs { 1, 10, 100 } do
          local dem, net = impacts.rock_on_net { analysis = analysis, substep = SUBSTEP }
          speeds[i] = catch(couple(scheme[2], dem, net, scheme[3]), dem, net, substeps * SUBSTEP, 0.25)
          assert.equal(math.floor(STOP / SUBSTEP + 0.5), dem:stats().substeps)
        end
        assert.is_true(speeds[1] < 9.5)
        for i = 2, 3 do support.close(10 - speeds[1], 10 - speeds[i], 0.1) end
      end)
    end
  end

  for name, options in pairs {
    ["steps of the flow's own"] = { flow_dt = 5e-4 }, ["a constant predictor"] = { predictor = "constant" },
  } do
    it("is caught with " .. name, function()
      local dem, net = impacts.rock_on_net { analysis = "explicit" }
      assert.is_true(catch(couple("staggered", dem, net, options), dem, net, 2e-3, 0.25) < 9.5)
    end)
  end

  it("is caught by a wall with another mesh", function()
    local dem, net = impacts.rock_on_net { analysis = "explicit", wall = impacts.sheet(9) }
    assert.is_true(catch(couple("dirichlet_neumann", dem, net), dem, net, 2e-3, 0.25) < 9.5)
  end)

  it("is caught as a cluster, and goes on with the same bits after restore", function()
    local shape = lahar.mesh.ellipsoid { size = { 0.7, 0.5, 0.4 }, refinement = 2 }
    local cluster = lahar.dem.cluster { mesh = shape, spheres = 3 }
    local dem, net = impacts.rock_on_net { analysis = "explicit", cluster = cluster }
    local scheme = couple("dirichlet_neumann", dem, net, { retries = 0 })
    catch(scheme, dem, net, 1e-3, 0.2)
    local state = scheme:save()
    scheme:step(1e-3, 30)
    local first = net:field "position"
    scheme:restore(state)
    scheme:solve(7e-4)
    scheme:step(1e-3, 30)
    assert.is_true(first == net:field "position")
  end)

  it("halves the steps that would make energy, and records what they made", function()
    local made = {}
    for i, retries in ipairs { 0, 6 } do
      local dem, net = impacts.rock_on_net { analysis = "explicit", material = impacts.stone(1e8, 1, 0) }
      local scheme, start = couple("staggered", dem, net, { retries = retries }), energy(dem, net)
      scheme:step(0.02, 15)
      local records = scheme:records()
      made[i] = (records.work:sum() - records.flow_work:sum()) / start
      assert.equal(retries > 0, records.dt:min() < 0.02)
      assert.is_true(energy(dem, net) / start - 1 < made[i] + 1e-2)
    end
    assert.is_true(made[1] > 0.05 and made[2] < 0.02)
  end)
end)

describe("a bare cable", function()
  -- The ball's energy all goes into stretching it. The cable is light, and makes a V in which the ball sits.
  local half, stiffness, speed = 2, 1e8 * 1e-4, 3 -- m, N, m/s
  for _, case in ipairs { { 2, "implicit", "dirichlet_neumann" }, { 3, "explicit", "staggered" } } do
    local dimension, analysis, kind = table.unpack(case)
    it(("stops a ball where energy says, in %dD"):format(dimension), function()
      local function vector(x, up) return dimension == 2 and { x, up } or { x, 0, up } end
      local line = lahar.mesh.polyline { points = { vector(-half, 0), vector(half, 0) }, spacing = half }
      local cable = lahar.fem.new { mesh = line, analysis = analysis, section = { kind = "cable", area = 1e-4 },
        material = lahar.material.linear_elastic { density = 1000, young = 1e8, poisson = 0 } }
      cable:fix { on = "boundary" }
      local dem = lahar.dem.new { material = impacts.stone(1e9, 0.5, 0.3), dimension = dimension }
      dem:add { position = vector(0, 0.11), radius = 0.1, velocity = vector(0, -speed) }
      local scheme = couple(kind, dem:add_wall { name = "structure", mesh = line, radius = 0.01 }, cable)
      local stretch = math.sqrt(dem:stats().kinetic_energy * half / stiffness)
      while dem:particle(1).velocity[dimension] < 0 do scheme:step(1e-3) end
      local depth, seat = math.sqrt((half + stretch) ^ 2 - half ^ 2), 0.11 * (half + stretch) / half
      support.close(seat - depth, dem:particle(1).position[dimension], 0.01)
    end)
  end
end)

describe("discs on a plane solid", function()
  local function shelf(analysis, left)
    local mesh = lahar.mesh.box { min = { left, -0.1 }, max = { left + 1, 0 }, cells = { 5, 1 }, element = "quad9" }
    local solid = lahar.fem.new { mesh = mesh, analysis = analysis,
      damping = analysis ~= "static" and { mass = 200 } or nil,
      material = lahar.material.neo_hookean { density = 1000, young = 1e8, poisson = 0.3 } }
    solid:fix { on = "xmin" }
    solid:fix { on = "xmax" }
    return solid, mesh
  end

  local function discs()
    return lahar.dem.new { material = impacts.stone(1e8, 0.2, 0.5), gravity = { 0, -9.81 } }
  end

  local function support_force(solid) return solid:reaction "xmin"[2] + solid:reaction "xmax"[2] end

  for _, case in ipairs {
    { "implicit", "staggered" }, { "explicit", "dirichlet_neumann" }, { "static", "dirichlet_neumann" },
  } do
    it(("come to rest, with their weight on the supports: %s, %s"):format(case[1], case[2]), function()
      local dem, solid, mesh = discs(), shelf(case[1], 0)
      dem:add { position = { 0.5, 0.1 }, radius = 0.1 }
      dem:add_wall { name = "shelf", mesh = mesh:group "boundary" }
      local scheme = lahar.coupling[case[2]] { flow = dem:interface "shelf", structure = solid:interface "boundary" }
      scheme:step(2e-3, 200)
      support.close(9.81 * dem:stats().mass, support_force(solid), case[1] == "static" and 0.1 or 0.01)
      local apart = dem:interface "shelf":get "displacement" - solid:interface "boundary":get "displacement"
      assert.near(0, apart:magnitudes():max(), 9.81 * (2 * 2e-3) ^ 2 / 2) -- the disc's fall in two steps
    end)
  end

  it("settle as a heap on a solid that is far stiffer than the step resolves", function()
    local dem, solid, mesh = discs(), shelf("implicit", 0)
    for i = 1, 9 do dem:add { position = { 0.1 * i, 0.05 }, radius = 0.05, velocity = { 0, -1 } } end
    dem:add_wall { name = "shelf", mesh = mesh:group "ymax" }
    dem:add_wall { mesh = lahar.mesh.polyline { points = { { 0, 1 }, { 0, -1 }, { 1, -1 }, { 1, 1 } } } }
    local start = dem:stats().kinetic_energy
    lahar.coupling.staggered { flow = dem:interface "shelf", structure = solid:interface "ymax" }:step(4e-3, 250)
    assert.is_true(dem:stats().kinetic_energy < 1e-2 * start)
  end)

  it("rebound from a heavy slab as from a fixed wall, also within one step", function()
    local mesh = lahar.mesh.box { min = { -0.5, -0.5 }, max = { 0.5, 0 }, cells = { 10, 5 } }
    local slab = lahar.fem.new { mesh = mesh, analysis = "implicit",
      material = lahar.material.linear_elastic { density = 2400, young = 3e10, poisson = 0.2 } }
    slab:fix { on = "ymin" }
    local dem = lahar.dem.new { dimension = 2, material = impacts.stone(1e8, 0.8, 0.5) }
    dem:add { position = { 0.01, 0.102 }, radius = 0.1, velocity = { 0, -5 } }
    couple("staggered", dem:add_wall { name = "structure", mesh = mesh:group "ymax" }, slab):step(4e-3, 5)
    support.close(0.8 * 5, dem:particle(1).velocity[2], 0.03)
  end)

  it("load two structures through nested schemes", function()
    local dem, solids, scheme = discs(), {}, nil
    for i = 1, 2 do
      local solid, mesh = shelf("implicit", 2 * i)
      dem:add { position = { 2 * i + 0.5, 0.05 * i }, radius = 0.05 * i }
      dem:add_wall { name = "shelf" .. i, mesh = mesh:group "ymax" }
      solids[i] = solid
      local flow = (scheme or dem):interface("shelf" .. i)
      scheme = lahar.coupling.staggered { flow = flow, structure = solid:interface "ymax" }
    end
    scheme:step(2e-3, 200)
    for i = 1, 2 do support.close(9.81 * dem:particle(i).mass, support_force(solids[i]), 0.05) end -- they still ring
  end)
end)
