-- What a handover to material points conserves and carries.
local lahar = require "lahar"
local restart = require "spec.support.restart"
local process = require "spec.support.process"
local slopes = require "spec.support.slopes"
local support = require "spec.support"

local at, close = slopes.at, support.close
local rubber = lahar.material.neo_hookean { density = 1200, young = 1e6, poisson = 0.3 }

local function empty(dimension, spacing, corner)
  corner = corner or 0
  local low, high = corner - 1.03, corner + 3
  return lahar.mpm.new {
    grid = lahar.grid { min = at(dimension, low, low, low), max = at(dimension, high, high, high), spacing = spacing },
  }
end

local function block(dimension, element, cells)
  return lahar.mesh.box { min = at(dimension, 0, 0, 0), max = at(dimension, 1, 1, 1), element = element,
    cells = at(dimension, cells or 2, cells or 2, cells or 2) }
end

-- A block whose every node follows `motion(x, t)`, at t = 1.
local function driven(dimension, material, motion)
  local model = lahar.fem.new { mesh = block(dimension), material = material, analysis = "static" }
  model:fix { on = "all", value = motion }
  model:step(0.1, 10)
  return model
end

local function assert_uniform(expected, field, tolerance)
  for k, value in ipairs(expected) do
    assert.near(value, field:min(k), tolerance)
    assert.near(value, field:max(k), tolerance)
  end
end

describe("a handover from fem", function()
  for element, dimension in pairs { tri3 = 2, tri6 = 2, quad4 = 2, quad8 = 2, quad9 = 2, tet4 = 3, tet10 = 3, hex8 = 3,
    hex20 = 3 } do
    it("keeps the mass, the centre and the motion of a tumbling block of " .. element, function()
      local mesh = block(dimension, element):transformed { rotate = { angle = 27, axis = dimension == 3 and { 1, 2, 3 }
        or nil } }
      local from = lahar.fem.new { mesh = mesh, material = rubber, analysis = "implicit" }
      local function velocity(x) return at(dimension, 1 - 2 * x[dimension], 0.5, 2 * x[1]) end
      from:initial { on = "all", velocity = velocity }
      local to = empty(dimension, 0.2)
      local balance = lahar.handover { from = from, to = to }
      local given, taken = from:stats(), to:stats()
      close(1200, taken.mass, 1e-12)
      close(1, taken.volume, 1e-3) -- specks under a thousandth of a point are left out
      for k = 1, dimension do
        assert.near(given.centre[k], taken.centre[k], 1e-4)
        assert.near(given.momentum[k], taken.momentum[k], 1e-9)
        assert.equal(taken.momentum[k], balance.momentum.taken[k])
      end
      local position, found = to:field "position", to:field "velocity"
      for i = 1, #position, 7 do
        for k, exact in ipairs(velocity(position:row(i))) do assert.near(exact, found:get(i, k), 1e-3) end
      end
      close(balance.kinetic_energy.given, balance.kinetic_energy.taken, 0.01) -- a point lacks its own spin
      assert.same({ from.name, to.name, {} }, { balance.from, balance.to, balance.lost })
    end)
  end

  it("follows the curved cells and the quadratic velocity of a ring, at map coordinates", function()
    local far = 5e6
    local ring = block(2, "quad9", 3):transformed { map = function(x)
      return { far + (1 + x[1]) * math.cos(1.5 * x[2]), far + (1 + x[1]) * math.sin(1.5 * x[2]) }
    end }
    local from, to = lahar.fem.new { mesh = ring, material = rubber, analysis = "implicit" }, empty(2, 0.1, far)
    from:initial { on = "all", velocity = function(x) return { (x[1] - far) ^ 2, 0 } end }
    lahar.handover { from = from, to = to }
    close(from:stats().mass, to:stats().mass, 1e-12)
    local position, velocity = to:field "position" - far, to:field "velocity"
    assert.near(1, position:magnitudes():min(), 0.05)
    assert.near(2, position:magnitudes():max(), 0.05)
    -- From the corners alone it would be off by 0.2 m/s.
    assert.near(0, (velocity:column(1) - position:column(1) * position:column(1)):magnitudes():max(), 0.04)
  end)

  local m, elastic = lahar.math, { density = 1500, young = 1e7, poisson = 0.3 }
  local function with(more)
    for name, value in pairs(elastic) do more[name] = value end
    return more
  end
  local function fading(pointwise) -- it remembers its greatest strain, and is the softer for it
    return lahar.material.custom { density = 1500, state = { most = 0 }, pointwise = pointwise,
      stress = function(F, state)
        local strain = (F * F:transpose() - m.identity()) / 2
        state.most = m.max(state.most, (strain * strain):trace())
        return 1e7 / (1 + 500 * state.most) * (strain + strain:trace() * m.identity())
      end }
  end
  local laws = {
    linear_elastic = lahar.material.linear_elastic(elastic), neo_hookean = lahar.material.neo_hookean(elastic),
    von_mises = lahar.material.von_mises(with { yield_stress = 5e4, hardening = 1e6 }),
    damage = lahar.material.damage(with { strength = 1e5, fracture_energy = 2e4 }),
    mohr_coulomb = lahar.material.mohr_coulomb(with { friction_angle = 20, dilation_angle = 5, cohesion = 2e4 }),
    drucker_prager = lahar.material.drucker_prager(with { friction_angle = 20, dilation_angle = 5, cohesion = 2e4 }),
    cam_clay = lahar.material.cam_clay { density = 1500, critical_slope = 1.2, compression_index = 0.12,
      swelling_index = 0.02, preconsolidation = 1.2e5, reference_pressure = 1e5, shear_modulus = 5e6 },
    ["a law in Lua"] = fading(false), ["a pointwise law"] = fading(true),
  }
  for name, law in pairs(laws) do
    it("keeps the stress and the history of " .. name .. ", sheared and partly unloaded", function()
      for dimension = 2, 3 do
        local from = driven(dimension, law, function(x, t)
          local strain = 0.06 * math.min(t, 1.7 - t)
          return at(dimension, strain * x[dimension], 0, -0.1 * strain * x[dimension])
        end)
        local to, middle = empty(dimension, 0.5), at(dimension, 0.5, 0.5, 0.5)
        lahar.handover { from = from, to = to }
        local stress = from:sample("stress", middle)
        assert_uniform(stress, to:field "stress", 2e-4 * lahar.array(stress):norm()) -- the search ends at 1e-4
        for _, field in ipairs(from:fields()) do
          if field == "plastic_strain" or field == "damage" then
            assert.is_true(from:sample(field, middle) > 1e-3)
            assert_uniform({ from:sample(field, middle) }, to:field(field), 1e-6)
          end
        end
      end
    end)
  end

  it("leaves a law in Lua as soft as its history has made it", function()
    local function energy(strain) -- of a block that is let go from a strain of 1 %
      local from = driven(2, fading(false), function(x, t) return { (t < 0.95 and strain or 0.01) * x[1], 0 } end)
      local to = empty(2, 0.25)
      lahar.handover { from = from, to = to }
      local sets = from:material_points { grid = to:grid() }
      assert.is_true(sets[1].history:max(1) >= strain ^ 2)
      local most = to:stats().kinetic_energy
      assert.equal(0, most)
      for _ = 1, 40 do
        to:step(5e-4 * math.sqrt(1 + 500 * strain ^ 2)) -- the same part of its period
        most = math.max(most, to:stats().kinetic_energy)
      end
      return most
    end
    -- The energy that it stores goes with its modulus. Neither block is strained enough to soften again.
    close((1 + 500 * 0.02020 ^ 2) / (1 + 500 * 0.05125 ^ 2), energy(0.05) / energy(0.02), 0.01)
  end)

  it("takes a group, or what lies in a region", function()
    local mesh = block(2, "quad4", 4):define("low", { where = function(x) return x[2] <= 0.25 end })
    local from = lahar.fem.new { mesh = mesh, material = rubber, analysis = "implicit" }
    close(300, lahar.handover { from = from, to = empty(2, 0.1), on = "low" }.mass.taken, 1e-12)
    local region, to = lahar.shape.box { min = { 0, 0 }, max = { 0.613, 2 } }, empty(2, 0.1)
    close(0.613 * 1200, lahar.handover { from = from, to = to, within = region, per_cell = 9 }.mass.taken, 5e-3)
    close(0.613 * 9 / to:grid().spacings[1] ^ 2, to:stats().count, 0.05) -- a row more or less
    lahar.handover { from = from, to = to, within = lahar.shape.box { min = { 0.613, -1 }, max = { 2, 2 } } }
    close(1200, to:stats().mass, 5e-3)
  end)
end)

describe("a handover from porous", function()
  local function layered(dimension, options)
    options.mesh = slopes.mesh(dimension):define("top", { where = function(x) return x[dimension] > 1 end })
    local from = slopes.porous(dimension, options)
    from:add { on = "top", material = lahar.material.soil { skeleton = rubber, porosity = 0.5, conductivity = 1e-4,
      retention = lahar.material.van_genuchten { alpha = 2e-4, n = 2 } } }
    return from
  end

  for dimension = 2, 3 do
    it(("gives each zone its water, suction and porosity in %dD"):format(dimension), function()
      local from, to = layered(dimension, { water_table = 1 }), slopes.receiver(dimension, 0.5)
      lahar.handover { from = from, to = to }
      close(from:stats().mass, to:stats().mass, 1e-12)
      close(from:balance().water.mass, to:field "water_mass":sum(), 1e-12)
      local low, high = at(dimension, 1.5, 1, 0.4), at(dimension, 1.5, 1, 3)
      close(9810 * 0.6, to:sample("pore_pressure", low), 0.1) -- the fit reaches across the kink at the water table
      close(0.4, to:sample("porosity", low), 1e-3)
      close(0.5, to:sample("porosity", high), 1e-9)
      local saturation = (1 + (2e-4 * 19620) ^ 2) ^ -0.5
      close(from:sample("saturation", high), to:sample("saturation", high), 0.05) -- the fit spans two cells
      close(19620, to:sample("suction", high), 0.05)
      close(-saturation * 19620, to:sample("pore_pressure", high), 0.02)
      close(from:sample("stress", high)[dimension], to:sample("stress", high)[dimension], 0.02)
    end)
  end

  it("keeps the mass and the momentum of a slope that is being shaken", function()
    local from, to = layered(2, { water_table = 1, analysis = "dynamic", tolerance = 0.1 }), slopes.receiver(2, 0.25)
    from:shake { acceleration = { 1, 0 } }
    from:step(0.02)
    lahar.handover { from = from, to = to }
    local sum = to:field "mass":dot(to:field "velocity":magnitudes())
    assert.is_true(sum > 100)
    close(from:stats().mass, to:stats().mass, 1e-12)
    for k = 1, 2 do assert.near(from:stats().momentum[k], to:stats().momentum[k], 1e-9 * sum) end
    close(from:sample("velocity", { 1.5, 3 })[1], to:sample("velocity", { 1.5, 3 })[1], 0.1)
  end)

  it("gives a clay the strength of its suction", function()
    local clay = lahar.material.cam_clay { density = 1500, critical_slope = 1.2, compression_index = 0.12,
      swelling_index = 0.02, preconsolidation = 6e4, reference_pressure = 5e4, shear_modulus = 5e6,
      suction_hardening = { a = 0.8, b = 0.6, pressure = 1e4 } }
    local from = lahar.porous.new { mesh = block(2), material = slopes.soil(clay), initial_stress = -1e5 }
    from:set_field("water_pressure", 0 * from:field "water_pressure" - 1e5)
    slopes.support(from, 2)
    local to = empty(2, 0.25)
    lahar.handover { from = from, to = to }
    assert_uniform({ 1e5 }, to:field "pressure", 20) -- saturated, it would yield at 6e4
  end)

  it("restarts to the bit in a process that takes none of the source's steps #slow", function()
    local scratch <close> = process.scratch()
    scratch:write("case.lua", [[
      local lahar, slopes = require "lahar", require "spec.support.slopes"
      local p = lahar.parameters { stop = 0.2 }
      local bank, slide = slopes.porous(2, { water_table = 1.3 }), slopes.receiver(2, 0.5)
      bank:rain { on = "ymax", rate = 1e-6 }
      if not os.getenv "SKIP" then bank:step(3600) end
      lahar.handover { from = bank, to = slide, material = slopes.law { friction_angle = 12, cohesion = 0 } }
      lahar.run { model = slopes.mixture(slide, 2), stop = p.stop, dt = 0.05, checkpoints = { every = 0.1 } }
      return { speed = ("%a"):format(slide:field "velocity":norm()), water = slide:field "pore_pressure":norm() }
    ]])
    restart.expect(0, scratch, "--out whole")
    restart.expect(0, scratch, "stop=0.1 --out broken")
    restart.expect(0, scratch, "--out broken --resume", "SKIP=1")
    assert.same(restart.contents(scratch.path .. "/whole").summary, restart.contents(scratch.path .. "/broken").summary)
  end)

  it("gives the same bits on any number of threads", function()
    local from, threads, found = layered(2, { water_table = 1 }), lahar.threads(), {}
    for count = 1, 3, 2 do
      local to = slopes.receiver(2, 0.1)
      lahar.threads(count)
      lahar.handover { from = from, to = to }
      lahar.threads(threads)
      found[count] = to:field "stress"
    end
    assert.equal(0, (found[1] - found[3]):norm())
  end)
end)
