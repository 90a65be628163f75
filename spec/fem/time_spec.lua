-- The ways through time: explicit, Newmark's and generalised-alpha; and what starts and records a motion.
local lahar = require "lahar"
local solids = require "spec.support.solids"
local support = require "spec.support"

local close, fails = support.close, support.fails

-- A bar 1 m long, held at x = 0, with a wave speed of 1 m/s: its first mode has a period of 4 s.
local function bar(element, cells, options)
  local spatial = element:match "^te" or element:match "^h"
  options.mesh = lahar.mesh.box {
    min = { 0, 0, spatial and 0 }, max = { 1, 0.1, spatial and 0.1 }, cells = { cells, 1, spatial and 1 },
    element = element,
  }
  options.material = options.material or solids.material("neo_hookean", 1, 0, 1)
  local solid = lahar.fem.new(options)
  solid:fix { on = "xmin" }
  return solid, { 1, 0, spatial and 0 }
end

local function start_first_mode(solid, tip)
  solid:initial { velocity = function(x) return { 1e-3 * math.sin(math.pi * x[1] / 2), 0, tip[3] } end }
end

-- A mass of 1 kg/m on a spring of 1 N/m per metre, which weighs next to nothing.
local function oscillator(options)
  options.material = solids.material("linear_elastic", 10, 0, 1e-12)
  local solid = bar("quad4", 1, options)
  solid:fix { on = "xmax", components = { "y" } }
  solid:add_mass { on = "xmax", mass = 1 }
  return solid, function() return solid:sample("displacement", { 1, 0 })[1] end
end

describe("an undamped vibration", function()
  for analysis, dt in pairs { explicit = 4, implicit = 0.2 } do
    it("keeps its energy for 100 periods, " .. analysis, function()
      local solid, tip = bar("hex8", 10, { analysis = analysis })
      start_first_mode(solid, tip)
      local start = solid:energies().kinetic
      for _ = 1, 400 do
        solid:step(dt / 4, math.tointeger(4 / dt))
        local energy = solid:energies()
        close(start, energy.kinetic + energy.strain, 0.01)
      end
    end)
  end
end)

describe("an explicit analysis", function()
  for _, element in ipairs { "tri3", "tri6", "quad4", "quad8", "quad9", "tet4", "tet10", "hex8", "hex20" } do
    it("gives a bar's first mode, as " .. element, function()
      local solid, tip = bar(element, 10, { analysis = "explicit" })
      start_first_mode(solid, tip)
      solid:step(5)
      close(1e-3 * 2 / math.pi, solid:sample("displacement", tip)[1], 0.01)
    end)

    it("is stable at its own step when every mode is excited, and falls freely, as " .. element, function()
      local solid, tip = bar(element, 3, { analysis = "explicit", material = solids.material("neo_hookean", 1, 0.47,
        1) })
      solid:initial { velocity = function(x)
        local seed = 917 * x[1] + 5303 * x[2] + 7919 * (x[3] or 0)
        return { 1e-4 * math.sin(seed), 1e-4 * math.sin(2.3 * seed), tip[3] and 1e-4 * math.sin(3.1 * seed) }
      end }
      local start = solid:energies().kinetic
      solid:step(solid:stable_dt(), 500)
      assert.is_true(solid:energies().kinetic < 1.01 * start)
      local falling = lahar.fem.new {
        mesh = solid:mesh(), material = solids.material("neo_hookean", 1, 0.3), analysis = "explicit",
        gravity = { 0, -2, tip[3] },
      }
      falling:step(30)
      close(-900, falling:field "displacement":min(2), 1e-10)
      close(-900, falling:field "displacement":max(2), 1e-10)
    end)
  end

  it("takes steps that are not far below the time in which a wave crosses a cell", function()
    local crossing = 0.1 * math.sqrt(1.3 * 0.4 / 0.7)
    local dt = bar("hex8", 10, { analysis = "explicit", material = solids.material("neo_hookean", 1, 0.3,
      1) }):stable_dt()
    assert.is_true(dt > 0.55 * crossing and dt < crossing)
  end)

  it("shortens its step as rubber is squashed", function()
    local solid = bar("hex8", 4, { analysis = "explicit", damping = { mass = 1, stiffness = 0.01 } })
    local first = solid:stable_dt()
    solid:fix { on = "boundary", components = { "y", "z" } }
    solid:fix { on = "xmax", value = function(_, t) return { -0.9 * math.min(t / 30, 1), 0, 0 } end }
    solid:step(50)
    assert.is_true(solid:stable_dt() < first / 2)
    close(0.01 * (0.1 - 1 / 0.1) / 2, solid:reaction "xmax"[1], 1e-3) -- mu (s - 1 / s), on the first area
  end)

  it("asks a load's function at every substep", function()
    local solid, tip = oscillator { analysis = "explicit", substep = 1e-3 }
    solid:load { on = "xmax", force = function(_, t) return { math.sin(3 * t), 0 } end }
    solid:step(5)
    close((3 * math.sin(5) - math.sin(15)) / 8, tip(), 1e-5)
    assert.equal(5000, solid:stats().iterations)
    assert.equal(5, solid:time())
  end)

  it("keeps no part of a step whose function fails", function()
    local solid, tip = oscillator { analysis = "explicit", substep = 1e-2 }
    solid:load { on = "xmax", force = function(_, t) return { t < 1 and 1 or 0 / 0, 0 } end }
    fails(function() solid:solve(2) end, "NaN")
    assert.equal(0, tip())
    fails(function() solid:commit() end, "call solve")
  end)

  it("refuses a substep beyond the stable one, and gives that", function()
    local stable = bar("quad4", 10, { analysis = "explicit" }):stable_dt()
    fails(function() bar("quad4", 10, { analysis = "explicit", substep = 1 }):step(1) end, ("%.6g s"):format(stable))
    fails(function() bar("quad4", 1, { substep = 1 }) end, 'no effect unless analysis = "explicit"')
  end)
end)

describe("an implicit analysis", function()
  local function error_after(integrator, steps)
    local solid, tip = oscillator { analysis = "implicit", integrator = integrator }
    solid:initial { on = "xmax", velocity = { 1, 0 } }
    solid:load { on = "xmax", force = { 1, 0 } }
    solid:step(3 / steps, steps)
    return math.abs(tip() - (math.sin(3) + 1 - math.cos(3)))
  end

  it("is of second order by generalised-alpha, and of first by a Newmark rule that damps", function()
    for rule, order in pairs {
      [{ kind = "generalised_alpha" }] = 2, [{ kind = "generalised_alpha", spectral_radius = 0 }] = 2,
      [{ kind = "newmark" }] = 2, [{ kind = "newmark", gamma = 0.6 }] = 1,
    } do
      assert.near(order, math.log(error_after(rule, 200) / error_after(rule, 400), 2), 0.05)
    end
  end)

  it("keeps the spectral radius of a mode that is far too fast for the step", function()
    local solid, tip = oscillator { analysis = "implicit",
      integrator = { kind = "generalised_alpha", spectral_radius = 0.6 } }
    solid:initial { on = "xmax", velocity = { 1, 0 } }
    solid:step(1e7, 200)
    local before = tip()
    solid:step(1e7)
    close(-0.6, tip() / before, 0.015) -- a triple root adds a factor (201 / 200)^2
  end)

  it("refuses an integrator's wrong options", function()
    local function new(rule) return function() bar("quad4", 1, { analysis = "implicit", integrator = rule }) end end
    fails(new { kind = "newmark", spectral_radius = 0.5 }, "has no option 'spectral_radius'")
    fails(new { kind = "newmark", beta = 1 / 6 }, "unstable")
    fails(new { kind = "generalised_alpha", spectral_radius = 2 }, "<= 1")
  end)
end)

for _, analysis in ipairs { "implicit", "explicit" } do
  describe("a partner's mean force, " .. analysis .. ",", function()
    it("gives exactly its impulse in every step", function()
      local solid = lahar.fem.new {
        mesh = solids.box(1, 1, 2, 2, "quad8"), material = solids.material("neo_hookean", 1e3, 0.3),
        analysis = analysis,
      }
      local side, impulse = solid:interface "xmin", 0
      for step, force in ipairs { 0, 3, -1, 0, 0, 5 } do
        side:set("mean_force", lahar.array { { force, 0 }, { 0, 0 }, { force, 1 }, { 0, 0 }, { 0, 0 } })
        solid:step(0.1 * step)
        impulse = impulse + 2 * force * 0.1 * step
        assert.near(impulse, solid:stats().momentum[1], 1e-9)
      end
    end)
  end)

  describe("the energies, " .. analysis .. ",", function()
    it("balance the work of weight, loads and supports, through yield", function()
      local solid = bar("quad9", 4, {
        analysis = analysis, gravity = { 2e-3, 0 },
        material = lahar.material.von_mises { density = 1, young = 1, poisson = 0.3, yield_stress = 0.005,
        hardening = 0.1 },
      })
      solid:fix { on = "xmax", components = { "x" }, value = function(_, t) return 0.02 * (1 - math.cos(t / 2)) end }
      solid:load { on = "ymax", pressure = 1e-4 }
      solid:step(0.02, 300)
      local energy = solid:energies()
      assert.is_true(energy.dissipated > energy.strain)
      close(energy.work, energy.kinetic + energy.strain + energy.dissipated, 0.01)
      close(-2e-3 * 0.1 * (solid:stats().centre[1] - 0.5), energy.potential, 1e-9)
    end)
  end)
end

describe("an added mass", function()
  it("has weight, and counts in the totals", function()
    local solid = bar("hex20", 2, { gravity = { 2e-6, 0, 0 } })
    solid:add_mass { on = "xmax", mass = 3 }
    solid:step(1)
    close(3.01, solid:stats().mass, 1e-12)
    close(-2e-6 * 3.01, solid:reaction "xmin"[1], 1e-8)
    fails(function() solid:add_mass { on = "xmax", mass = 1 } end, "before the first step")
  end)
end)
