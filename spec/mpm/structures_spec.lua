local barriers = require "spec.support.barriers"
local lahar = require "lahar"
local points = require "spec.support.points"
local support = require "spec.support"

local array, box, coupling, G = lahar.array, points.box, lahar.coupling, 9.81

local function line(from, to, spacing) return lahar.mesh.polyline { points = { from, to }, spacing = spacing } end

local function join(scheme, wall, structure, options)
  options = options or {}
  options.flow, options.structure = wall, structure
  return coupling[scheme](options)
end

describe("sand that strikes a barrier", function()
  -- Gives the barrier's largest deflection. `step` advances both models by `dt`.
  local function strike(wall, structure, dt, step)
    local sand, deflection = wall.model, 0
    local first = sand:stats()
    local of_wall, of_rest = array { 0, 0 }, array { 0, 0 }
    for _ = 1, math.floor(0.05 / dt + 0.5) do
      step()
      of_wall = of_wall + dt * array(sand:reaction "barrier")
      of_rest = of_rest + dt * (array(sand:reaction "ymin") + array { 0, -first.mass * G })
      deflection = math.max(deflection, structure:get "displacement":max(1))
    end
    local change = array(sand:stats().momentum) - array(first.momentum)
    assert.is_true(of_wall:norm() > 0.3 * first.momentum[1])
    assert.near(0, (of_wall + of_rest - change):norm(), 1e-9 * of_wall:norm())
    assert.is_true(barriers.beyond(wall, structure) < 0)
    return deflection
  end

  local function under(scheme, options, own, dt)
    local wall, structure = barriers.slide(options)
    local coupled = join(scheme, wall, structure, own)
    dt = dt or 5e-4
    return strike(wall, structure, dt, function()
      coupled:solve(dt)
      coupled:commit()
    end), wall, structure
  end

  it("bends a post alike under every scheme, balances the impulses, and stays in front #slow", function()
    local post = { kind = "post" }
    local expected, wall, structure = under("dirichlet_neumann", post, { mobility = 0 })
    assert.equal(structure:get "displacement", wall:get "displacement")
    for _, scheme in ipairs { "dirichlet_neumann", "jacobi", "robin_neumann" } do
      support.close(expected, under(scheme, post), 0.01) -- a step is a fiftieth of the post's period
    end
    for _, accelerator in ipairs { coupling.constant { relaxation = 0.4 }, coupling.iqn_ils {}, coupling.iqn_mvj {} } do
      support.close(expected, under("dirichlet_neumann", post, { accelerator = accelerator }), 0.01)
    end
    support.close(expected, under("dirichlet_neumann", post, { relax = "force" }), 0.01)
    local coarse, fine = under("staggered", post) / expected - 1, under("staggered", post, nil, 2.5e-4) / expected - 1
    assert.near(0, fine, 0.02)
    assert.near(2, math.log(coarse / fine, 2), 0.3)

    wall, structure = barriers.slide(post)
    support.close(expected, strike(wall, structure, 5e-4, function()
      local velocity = structure:get "velocity"
      repeat
        wall:set("velocity", velocity)
        wall.model:solve(5e-4)
        structure:set("force", wall:get "force")
        structure.model:solve(5e-4)
        local residual = structure:get "velocity" - velocity
        velocity = velocity + 0.2 * residual
      until residual:rms() < 1e-5
      wall.model:commit()
      structure.model:commit()
    end), 0.1) -- that force lags by half a step
  end)

  for _, kind in ipairs { "beam", "cable" } do
    it(("bends a light %s alike, however that is meshed and stepped #slow"):format(kind), function()
      local expected = under("dirichlet_neumann", { kind = kind }, nil, 2.5e-4)
      for _, options in ipairs { { spacing = 0.04 }, { spacing = 0.003 }, { analysis = "explicit" } } do
        options.kind = kind
        support.close(expected, under("staggered", options, nil, 2.5e-4), 0.06) -- five cells are a little stiff
      end
    end)
  end

  it("shortens a step that would leave a light wall off its structure", function()
    local wall, structure = barriers.slide { kind = "cable" }
    local coupled = join("staggered", wall, structure)
    for _ = 1, 15 do
      coupled:step(4e-3)
      assert.is_true(barriers.beyond(wall, structure) < 0)
    end
  end)

  it("conserves momentum when the sand takes steps of its own", function()
    local wall, structure = barriers.slide { kind = "post", floor = "slip" }
    local coupled, impulse = join("staggered", wall, structure, { flow_dt = 2e-4, retries = 0 }), 0
    local first = wall.model:stats().momentum[1]
    for _ = 1, 60 do
      coupled:step(5e-4)
      impulse = impulse + 5e-4 * structure:get "mean_force":sum(1)
    end
    support.close(first - wall.model:stats().momentum[1], impulse, 1e-9)
    assert.is_true(impulse > 0.3 * first and barriers.beyond(wall, structure) < 0)
  end)

  it("repeats a solve to the bit", function()
    local wall, structure = barriers.slide { kind = "cable", spacing = 0.004 }
    local coupled = join("staggered", wall, structure)
    coupled:step(5e-4, 30)
    coupled:solve(5e-4)
    local force, velocity = wall:get "force", wall.model:field "velocity"
    coupled:solve(1e-3)
    coupled:solve(5e-4)
    assert.is_true(force:norm() > 0)
    assert.equal(force, wall:get "force")
    assert.equal(velocity, wall.model:field "velocity")
  end)

  it("answers the wall's motion without a jump, from the first touch on", function()
    local wall = barriers.slide { kind = "beam", floor = "symmetry" }
    local bulge = array.zeros(#wall:mesh():points(), 2)
    for i = 1, #bulge do bulge:set(i, 1, math.sin(i)) end
    local function force(size)
      wall:set("velocity", size * bulge)
      wall.model:solve(1e-3)
      return wall:get "force"
    end
    wall.model:step(6e-3)
    for _ = 1, 6 do
      local low, high = -1, 1
      local below, above = force(low), force(high)
      local range = (above - below):norm()
      for _ = 1, 24 do -- into the half that changes more
        local middle = force((low + high) / 2)
        if (middle - below):norm() > (middle - above):norm() then
          high, above = (low + high) / 2, middle
        else
          low, below = (low + high) / 2, middle
        end
      end
      assert.is_true(range > 0 and (above - below):norm() < 1e-5 * range)
      force(0.3)
      wall.model:commit()
    end
  end)
end)

describe("a bar of points that strikes a free plate", function()
  -- Gives the plate's speed over the bar's at a time, and the largest kinetic energy of both since, over the first.
  local function strike(scheme, mass, time, later)
    local mesh = lahar.mesh.box { min = { 1, 0 }, max = { 1.004, 0.04 }, cells = { 1, 2 }, element = "quad4" }
    local plate = lahar.fem.new { mesh = mesh, analysis = "implicit",
      material = points.elastic { density = mass / 0.004, young = 1e10 } }
    local bar = points.new({ 2, 0.04 }, 0.02)
    bar:add { shape = box({ 0, 0 }, { 1, 0.04 }), material = points.elastic(), velocity = { 0.1, 0 } }
    bar:add_wall { name = "plate", mesh = mesh:group "boundary", slip = true }
    local coupled = join(scheme, bar:interface "plate", plate:interface "boundary")
    local first, most = coupled:stats(), 0
    coupled:step(time / 40, 40)
    local speed = plate:field "velocity":mean(1) / 0.1
    for _ = 1, later do
      coupled:step(1e-3)
      most = math.max(most, coupled:stats().kinetic_energy / first.kinetic_energy)
    end
    support.close(first.momentum[1], coupled:stats().momentum[1], 1e-6)
    return speed, most
  end

  for _, scheme in ipairs { "staggered", "dirichlet_neumann" } do
    it("drives it as a dashpot of its impedance would, and gains no energy, under " .. scheme .. " #slow", function()
      local impedance = math.sqrt(1e6 * 1000)
      local speed, most = strike(scheme, 500, 0.03, 100)
      support.close(1 - math.exp(-impedance * 0.03 / 500), speed, 0.02)
      assert.is_true(most < 1)
      speed, most = strike(scheme, 1, 0.03, 100) -- a thousandth of the bar's mass
      assert.is_true(speed > 0.99 and speed < 2 and most < 1)
    end)
  end
end)

describe("a wall that is led through its interface", function()
  local function move(model, name, velocity)
    local wall, rows = model:interface(name), {}
    for i = 1, #wall:mesh():points() do rows[i] = velocity end
    wall:set("velocity", array(rows))
  end

  it("bears Jaky's thrust at rest, and Rankine's once it has given way #slow", function()
    local sand = points.new({ 0.4, 0.2 }, 0.005, { gravity = { 0, -G }, damping = { mass = 20 } })
    sand:add { shape = box({ 0, 0 }, { 0.2, 0.1 }), material = points.sand({}, "mohr_coulomb") }
    sand:add_wall { name = "wall", mesh = line({ 0.2, 0 }, { 0.2, 0.15 }, 0.001), slip = true }
    sand:geostatic():step(0.05)
    local weight = 1500 * G * 0.1 ^ 2 / 2
    support.close(weight / 2, -sand:reaction "wall"[1], 0.02)
    move(sand, "wall", { 0.002, 0 })
    sand:step(0.15)
    sand:step(0.05)
    support.close(weight / 3, -sand:reaction "wall"[1], 0.03)
  end)

  it("drags a block by Coulomb's friction, over many cells", function()
    local model = points.new({ 1, 0.3 }, 0.02, { gravity = { 0, -G } })
    model:add { shape = box({ 0.1, 0.1 }, { 0.3, 0.16 }), material = points.elastic() }
    model:add_wall { name = "belt", mesh = line({ -1, 0.1 }, { 1, 0.1 }, 0.07), friction = 0.3 }
    model:geostatic()
    move(model, "belt", { 2, 0 })
    model:step(0.01)
    model:step(0.3)
    support.close(0.3 * G * model:stats().mass, model:reaction "belt"[1], 0.01)
  end)

  it("yields by its mobility times the mean force, for one solve", function()
    local wall = barriers.slide { kind = "beam" }
    local mobility = array.zeros(#wall:mesh():points(), 2) + 1e-3
    wall.model:step(8e-3)
    wall:set("velocity", 0 * mobility)
    wall:set("mobility", mobility)
    wall.model:solve(2e-3)
    local give = mobility * wall:get "force"
    assert.is_true(give:norm() > 0.1)
    assert.near(0, (wall:get "velocity" - give):norm(), 1e-12)
    assert.near(0, (wall:get "displacement" - 1e-3 * give):norm(), 1e-12)
    assert.is_true(wall.yielding_work() >= wall:get "force":dot(wall:get "displacement"))
    support.fails(function() wall:set("mobility", -mobility) end, "must be >= 0")
  end)
end)

describe("a wall thinner than a cell, with material on both sides", function()
  for _, case in ipairs { { 2, 0 }, { 2, 0.007 }, { 2, 0, "apic" }, { 3, 0 } } do
    local dimension, thickness, transfer = table.unpack(case)
    local function at(x, y, z) return dimension == 2 and { x, z } or { x, y, z } end

    it(("lets one side slide and leave by itself: %dD, %g m, %s"):format(dimension, thickness, transfer), function()
      local model, face = points.new(at(0.6, 0.08, 0.6), 0.02, { transfer = transfer }), 0.305
      model:add_wall { slip = true, mesh = thickness == 0 and dimension == 2 and line({ face, 0 }, { face, 0.6 })
        or lahar.mesh.box { min = at(face, -1, 0), max = at(face + thickness, 1, 0.6),
          cells = at(thickness > 0 and 1 or 0, 3, 7), element = "quad4" } }
      model:add { shape = box(at(0.2, 0, 0.2), at(face, 0.08, 0.3)), material = points.elastic(),
        velocity = at(-0.2, 0, 1) }
      local movers = model:stats().count
      model:add { shape = box(at(face + thickness, 0, 0.2), at(0.4, 0.08, 0.4)), material = points.elastic() }
      model:step(0.06)
      local velocity = model:field "velocity"
      assert.near(1, velocity:rows(1, movers):mean(dimension), 1e-3)
      assert.near(-0.2, velocity:rows(1, movers):mean(1), 1e-3)
      assert.near(0, velocity:rows(movers + 1, #velocity):magnitudes():max(), 1e-3)
    end)
  end

  it("bears the difference of their thrusts, and passes no blow from one to the other", function()
    local sand = points.new({ 0.4, 0.2 }, 0.01, { gravity = { 0, -G }, damping = { mass = 20 } })
    sand:add { shape = box({ 0, 0 }, { 0.2, 0.12 }), material = points.sand({}, "mohr_coulomb") }
    local left = sand:stats().count
    sand:add { shape = box({ 0.2, 0 }, { 0.4, 0.06 }), material = points.sand({}, "mohr_coulomb") }
    sand:add_wall { name = "sheet", mesh = line({ 0.2, 0 }, { 0.2, 0.2 }), slip = true }
    sand:geostatic():step(0.1)
    sand:step(0.05)
    support.close(1500 * G * (0.12 ^ 2 - 0.06 ^ 2) / 4, -sand:reaction "sheet"[1], 0.02)
    local velocity = sand:field "velocity"
    for i = 1, left do velocity:set(i, 1, 1) end
    sand:set_field("velocity", velocity)
    sand:step(0.01)
    assert.near(0, sand:field "velocity":rows(left + 1, #velocity):magnitudes():max(), 1e-3)
  end)
end)

describe("a net under a ball of sand #slow", function()
  for _, case in ipairs { { "staggered", 12 }, { "staggered", 4, "tri6" }, { "dirichlet_neumann", 8 } } do
    local scheme, cells, element = table.unpack(case)
    it(("stops it, and passes its impulse to the supports, under %s with %d cells"):format(scheme, cells), function()
      local wall, structure = barriers.trampoline { cells = cells, element = element }
      local coupled = join(scheme, wall, structure, { tolerance = scheme ~= "staggered" and 1e-3 or nil })
      local sand, impulse = wall.model:stats(), 0
      for _ = 1, 170 do
        coupled:step(5e-4)
        impulse = impulse + 5e-4 * (structure.model:reaction "boundary"[3] - sand.mass * G)
      end
      local lowest = (structure:mesh():points() + structure:get "displacement"):min(3)
      assert.is_true(lowest < 0.27 and wall.model:field "position":min(3) > lowest)
      assert.is_true(coupled:stats().kinetic_energy < sand.kinetic_energy and impulse > -0.2 * sand.momentum[3])
      support.close(coupled:stats().momentum[3] - sand.momentum[3], impulse, 0.03) -- reactions are those at an instant
    end)
  end
end)

describe("wet sand behind a flexible wall #slow", function()
  it("loads it with the water's thrust and the grains' buoyant one", function()
    local grid, gravity = lahar.grid { min = { 0, 0 }, max = { 0.32, 0.24 }, spacing = 0.02 }, { 0, -G }
    local mesh = lahar.mesh.box { min = { 0.2, 0 }, max = { 0.24, 0.2 }, cells = { 1, 5 }, element = "quad9" }
    local wall = lahar.fem.new { mesh = mesh, analysis = "implicit", damping = { mass = 150 },
      material = points.elastic { density = 2500, young = 2e7 } }
    wall:fix { on = "ymin" }
    local grains = lahar.mpm.new { grid = grid, gravity = gravity }
    grains:add { shape = box({ 0, 0 }, { 0.2, 0.1 }), material = points.sand { density = 1590 }, porosity = 0.4,
      grain_size = 2e-3 }
    local fluid = lahar.flow.new { grid = grid, gravity = gravity, fill = box({ 0, 0 }, { 0.2, 0.14 }),
      liquid = lahar.material.newtonian { density = 1000, viscosity = 1e-3 }, boundary = { ymax = "open" },
      gas = lahar.material.newtonian { density = 1.2, viscosity = 1.8e-5 } }
    grains:geostatic():add_wall { name = "wall", mesh = mesh:group "boundary", slip = true }
    fluid:add_wall { name = "wall", mesh = mesh:group "boundary" }
    local wet = coupling.mixture { grains = grains, fluid = fluid }
    join("dirichlet_neumann", wet:interface "wall", wall:interface "boundary"):step(1e-3, 100)
    support.close((1000 * 0.14 ^ 2 + 990 * 0.1 ^ 2 / 2) * G / 2, -wall:reaction "ymin"[1], 0.05) -- Jaky's half
  end)
end)

describe("a free block that strikes a cushion on a slab", function()
  it("flies until it touches, and shares its momentum with the two", function()
    local spacing, speed, dt = 0.05, 4, 2.5e-4
    local function solid(min, max)
      local mesh = lahar.mesh.box { min = min, max = max, cells = { 2, 1 } }
      return lahar.fem.new { mesh = mesh, analysis = "implicit", material = points.elastic { young = 1e9 } }, mesh
    end
    local slab, roof = solid({ -0.05, 0.15 }, { 0.25, 0.2 })
    local block, outline = solid({ -0.05, 0.45 }, { 0.25, 0.55 })
    block:initial { velocity = { 0, -speed } }
    local cushion = points.new({ 0.2, 0.6 }, spacing)
    cushion:add { shape = box({ 0, 0.2 }, { 0.2, 0.4 }), material = points.sand() }
    cushion:add_wall { name = "roof", mesh = roof:group "ymax", friction = 0.5 }
    cushion:add_wall { name = "block", mesh = outline:group "boundary", friction = 0.5 }
    local below = join("staggered", cushion:interface "roof", slab:interface "ymax")
    local both = join("staggered", below:interface "block", block:interface "boundary")
    local momentum = block:stats().momentum[2]
    both:step(dt, 45) -- to a tenth of a cell above the sand
    support.close(momentum, block:stats().momentum[2], 1e-9)
    both:step(dt, 120)
    support.close(momentum, both:stats().momentum[2], 1e-6)
    assert.is_true(slab:stats().momentum[2] / momentum > 0.1)
  end)
end)
