local core = require "lahar.core"
local lahar = require "lahar"
local support = require "spec.support"

local array, linalg, material, m = lahar.array, lahar.linalg, lahar.material, lahar.math

local function solid(law, options)
  options.density, options.young, options.poisson = 1600, 1e7, 0.3
  return material[law](options)
end

local function log_volume(F) return m.log(F:det()) * 2.5e5 * m.identity + 1e5 * m.log(F * F:transpose()):deviator() end

local laws = {
  solid("linear_elastic", {}), solid("neo_hookean", {}), solid("von_mises", { yield_stress = 8e4 }),
  solid("damage", { strength = 1e4, fracture_energy = 100 }),
  solid("drucker_prager", { friction_angle = 30, dilation_angle = 5, fit = "compression" }),
  solid("drucker_prager", { friction_angle = 0, cohesion = 4e4, fit = "plane_strain" }),
  solid("mohr_coulomb", { friction_angle = 30 }),
  solid("mohr_coulomb", { friction_angle = 30, dilation_angle = 10, cohesion = 1e4 }),
  material.cam_clay { density = 1500, critical_slope = 1.2, compression_index = 0.12, swelling_index = 0.02,
    preconsolidation = 2e5, reference_pressure = 1e4, shear_modulus = 1e6, shear_coupling = 60 },
  material.custom { density = 1000, stress = log_volume },
  material.custom { density = 1000, stress = log_volume, pointwise = true },
}
local START = { -6e4, -1e5, -7e4, 1e4, 0, 0 }

local function misfit(a, b) return (array(a) - array(b)):norm() end

describe("an initial stress", function()
  it("is what any law has in the undeformed mesh, with an exact tangent", function()
    local stress = { -6e4, -1e5, -7e4, 1e4, -5e3, 8e3 }
    for _, law in ipairs(laws) do
      local origin, history = core.solid_prestress(law, stress, 0)
      assert(origin, history)
      local function at(h)
        return core.solid_response(law, h, false, { history = history, origin = origin, dt = 0, width = 0.1 })
      end
      assert.near(0, misfit(stress, select(4, at(array.zeros(3, 3))).cauchy), 1e-5)
      local h = array { { -0.01, 0.03, 0 }, { 0.01, -0.02, 0.01 }, { 0, 0.02, 0 } }
      local along = array { { 0.8, 0.3, -0.4 }, { -0.2, -0.6, 0.4 }, { 0.2, 0.1, 0.5 } }
      local _, tangent = at(h)
      local change = (at(h + 1e-7 * along) - at(h - 1e-7 * along)) / 2e-7
      for i = 0, 8 do
        local sum = 0
        for j = 0, 8 do sum = sum + tangent:get(i + 1, j + 1) * along:get(j // 3 + 1, j % 3 + 1) end
        assert.near(change:get(i // 3 + 1, i % 3 + 1), sum, 10) -- 1e-6 of the modulus
      end
    end
  end)

  it("is refused outside the yield surface", function()
    for i = 3, 9 do
      local origin, why = core.solid_prestress(laws[i], { 3e4, -3e5, 0, 0, 0, 0 }, 0)
      assert.is_nil(origin)
      assert.matches("principal values are 30000, 0 and -300000 Pa, is outside the yield surface", why, 1, true)
    end
  end)

  it("may lie on the yield surface, or be zero", function()
    assert.truthy(core.solid_prestress(laws[7], { -1e4, -3e4 * (1 + 1e-8), -2e4, 0, 0, 0 }, 0))
    assert.truthy(core.solid_prestress(laws[3], { 0, 0, 0, 8e4 / math.sqrt(3) * (1 + 5e-9), 0, 0 }, 0))
    for i = 1, 8 do assert.equal(0, core.solid_prestress(laws[i], { 0, 0, 0, 0, 0, 0 }, 0):norm()) end
  end)
end)

describe("moving points", function()
  local function random_steps(dimension, count)
    local steps = array.zeros(dimension ^ 2, count)
    for k = 1, #steps do
      for p = 1, count do steps:set(k, p, 0.04 * (math.random() - 0.5)) end
    end
    return steps
  end

  -- The stress after so many equal steps, from the whole deformation.
  local function by_total_strain(law, dimension, column, times)
    local step, h, state = array.zeros(3, 3), array.zeros(3, 3), {}
    for n = 0, #column - 1 do step:set(n // dimension + 1, n % dimension + 1, column:get(n + 1)) end
    local past = { dt = 0, width = law.law == "damage" and 10 or nil }
    past.origin, state.history = core.solid_prestress(law, START, 0)
    for _ = 1, times do
      h, past.history = h + step + linalg.multiply(step, h), state.history
      state = select(4, core.solid_response(law, h, false, past))
    end
    return { table.unpack(state.cauchy, 1, 2 * dimension) }, state.history
  end

  for dimension = 2, 3 do
    it(("have the stress that the whole deformation gives, in %dD"):format(dimension), function()
      math.randomseed(dimension)
      for i = 2, #laws do
        local count = laws[i].pointwise and 8 or 72
        local steps = random_steps(dimension, count)
        local stress, state = core.solid_moving(laws[i], dimension, START, steps, 5)
        for p = 1, count do
          local expected, history = by_total_strain(laws[i], dimension, steps:column(p), 5)
          assert.near(0, (array(expected) - stress:column(p)):norm(), 1e-4, laws[i].law)
          if #history > 0 then assert.near(history:get(1), state:get(1, p), 1e-10) end
        end
      end
    end)
  end

  local function same_steps(step)
    local steps = array.zeros(#step, 8)
    for k, value in ipairs(step) do
      for p = 1, 8 do steps:set(k, p, value) end
    end
    return steps
  end

  it("turn their stress with them, whatever the law", function()
    local cos, sin = math.cos(math.pi / 20), math.sin(math.pi / 20)
    for _, law in ipairs(laws) do
      local stress = core.solid_moving(law, 2, START, same_steps { cos - 1, -sin, sin, cos - 1 }, 10)
      assert.near(0, misfit({ -1e5, -6e4, -7e4, -1e4 }, stress:column(1):totable()), 1e-4)
    end
  end)

  it("have an answer however far they are pulled apart", function()
    math.randomseed(7)
    local steps = random_steps(3, 8)
    for p = 1, 8 do
      for k = 1, 9, 4 do steps:set(k, p, steps:get(k, p) + 0.03) end
    end
    for _, law in ipairs { laws[5], laws[7], laws[9] } do
      assert.near(0, core.solid_moving(law, 3, START, steps, 150):norm(), 1e-9)
    end
  end)

  it("keep their digits in a flow without end, and take the cone's fit from the dimension", function()
    local sand = solid("drucker_prager", { friction_angle = 30 })
    local s = core.solid_moving(sand, 2, START, same_steps { 0.01, 0, 0, 1 / 1.01 - 1 }, 5000):column(1)
    support.close(3, s:get(2) / s:get(1), 1e-9)
    support.close(-(6e4 + 1e5 + 7e4), s:get(1) + s:get(2) + s:get(3), 1e-8)
    local bulge = math.sqrt(1.01) - 1
    s = core.solid_moving(sand, 3, START, same_steps { bulge, 0, 0, 0, 1 / 1.01 - 1, 0, 0, 0, bulge }, 500):column(1)
    support.close(3, s:get(2) / s:get(1), 1e-9)
  end)
end)
