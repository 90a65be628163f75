local core = require "lahar.core"
local lahar = require "lahar"
local support = require "spec.support"

local material, close = lahar.material, support.close
local M, LAMBDA, KAPPA, P0 = 1.2, 0.12, 0.02, 1e5
local HARDENING = { a = 0.8, b = 0.6, pressure = 1e5 }

local function clay(options)
  local all = { density = 1500, critical_slope = M, compression_index = LAMBDA, swelling_index = KAPPA,
    preconsolidation = P0, reference_pressure = P0, shear_modulus = 5e6 }
  for key, value in pairs(options) do all[key] = value end
  return material.cam_clay(all)
end

local function last(values, k) return values:get(#values, k) end
local function volume(test, i) return test.strain:get(i, 1) + test.strain:get(i, 2) + test.strain:get(i, 3) end
local function pressed(p) return { stress = { xx = -p, yy = -p, zz = -p }, steps = 3 } end
local function growth(grip) return HARDENING.a * (grip / HARDENING.pressure) ^ HARDENING.b end

describe("cam_clay", function()
  for _, ratio in ipairs { 1, 2, 4 } do
    it("follows the undrained path to the critical state, with R = " .. ratio, function()
      local test = material.drive { material = clay { preconsolidation = ratio * P0, reference_pressure = 3e4 },
        confining = P0, path = { { triaxial = "undrained", strain = { zz = -0.3 }, steps = 40 } } }
      local power = (LAMBDA - KAPPA) / LAMBDA
      for i = 1, #test.time do
        local p, q = test.pressure:get(i), test.deviator:get(i)
        close(test.plastic_strain:get(i) == 0 and P0 or P0 * (ratio * M ^ 2 / (M ^ 2 + (q / p) ^ 2)) ^ power, p, 1e-9)
      end
      close(P0 * (ratio / 2) ^ power, last(test.pressure), 1e-5)
      close(M * last(test.pressure), last(test.deviator), 1e-5)
      assert.is_true(test.tangent_error < 1e-5, tostring(test.tangent_error))
    end)
  end

  it("compacts and swells along straight lines in the logarithms", function()
    local test = material.drive { material = clay { preconsolidation = 2 * P0 }, path = { pressed(8e5), pressed(1e3) } }
    close(-KAPPA * math.log(2) - LAMBDA * math.log(4), volume(test, 4), 1e-9)
    close(KAPPA * math.log(800), volume(test, 7) - volume(test, 4), 1e-9)
  end)

  for _, ratio in ipairs { 1, 8 } do
    it("reaches the critical state when drained, with R = " .. ratio, function()
      local test = material.drive { material = clay { preconsolidation = ratio * P0 },
        path = { { triaxial = "drained", strain = { zz = -2 }, steps = 25 } } }
      local p = P0 / (1 - M / 3)
      close(M * p, last(test.deviator), 1e-4)
      close(-KAPPA * math.log(p / P0) - (LAMBDA - KAPPA) * math.log(2 * p / (ratio * P0)), volume(test, 26), 1e-3)
    end)
  end

  for _, constant in ipairs { 0, 3e6 } do
    it("has Borja and Tamagnini's elasticity, with a shear_modulus of " .. constant, function()
      local alpha = 80
      local law = clay { preconsolidation = 6 * P0, shear_modulus = constant, shear_coupling = alpha }
      local test = material.drive { material = law, path = {
        { triaxial = "undrained", strain = { zz = -0.004 }, steps = 2 },
        { triaxial = "undrained", strain = { zz = -0.5 }, steps = 50 },
        { deformation = { { 0.9, 0.5, 0.1 }, { -0.3, 1, 0.2 }, { 0.1, -0.4, 0.8 } }, steps = 6 } } }
      close(P0 * (1 + 1.5 * alpha / KAPPA * 0.004 ^ 2), test.pressure:get(3), 1e-10)
      close(3 * (constant + alpha * P0) * 0.004, test.deviator:get(3), 1e-10)
      close(M, test.deviator:get(53) / test.pressure:get(53), 1e-5)
      assert.is_true(test.tangent_error < 1e-4, tostring(test.tangent_error))
    end)
  end

  it("collapses when wetted under load", function()
    local law = clay { suction_hardening = HARDENING, shear_coupling = 50 }
    local test = material.drive { material = law, confining = 2e5, suction = 3e5,
      path = { { suction = 0, steps = 10 } } }
    for i = 1, 11 do
      local outside = math.log(2e5 / P0) - growth(test.suction:get(i))
      assert.near(-(LAMBDA - KAPPA) * math.max(outside, 0), volume(test, i), 1e-9)
    end
  end)

  it("swells and then collapses under a constant net stress", function()
    local curve = material.van_genuchten { alpha = 1e-5, n = 1.6 }
    local test = material.drive { material = clay { suction_hardening = HARDENING, preconsolidation = 1.5e5 },
      confining = 2e5, suction = 3e5, retention = curve, net = true, path = { { suction = 0, steps = 5 } } }
    local first = 2e5 + 3e5 * curve:at(3e5)
    close(first, test.pressure:get(1), 1e-9)
    close(KAPPA * math.log(first / 2e5) - (LAMBDA - KAPPA) * math.log(2e5 / 1.5e5), volume(test, 6), 1e-8)
  end)

  it("gives the derivative of its stress by the suction", function()
    local law = clay { suction_hardening = HARDENING, shear_coupling = 50 }
    local function at(suction)
      local stress, _, _, rest = core.solid_response(law, lahar.array { { -0.03, 0.02, 0 }, { 0, 0.01, 0.01 },
        { 0, 0, -0.02 } }, false, { history = core.solid_traits(law).history, dt = 0, suction = suction,
        origin = lahar.array { { -0.01, 0.002, 0 }, { 0.002, 0, 0 }, { 0, 0, 0.003 } } })
      return stress, rest.by_suction
    end
    local _, slope = at(4e4)
    assert.is_true(slope:norm() > 0.1)
    assert.near(0, ((at(4e4 + 1) - at(4e4 - 1)) / 2 - slope):norm(), 1e-7)
  end)

  it("ends on its yield surface, or inside, after one step of any size", function()
    math.randomseed(5)
    for _, options in ipairs { {}, { shear_coupling = 100 }, { shear_coupling = 60, shear_modulus = 0 },
      { preconsolidation = 20 * P0 }, { preconsolidation = 5 * P0, shear_coupling = 10, shear_modulus = 1e6 } } do
      local law = clay(options)
      for _ = 1, 400 do
        local h, size = lahar.array.zeros(3, 3), 0.3 * 10 ^ (-8 * math.random() ^ 3)
        for n = 0, 8 do h:set(n // 3 + 1, n % 3 + 1, size * (2 * math.random() - 1)) end
        local _, tangent, _, state = core.solid_response(law, h)
        assert.is_true(tangent:is_finite())
        local s = state.cauchy
        local p = -(s[1] + s[2] + s[3]) / 3
        local qq = 1.5 * ((s[1] + p) ^ 2 + (s[2] + p) ^ 2 + (s[3] + p) ^ 2) + 3 * (s[4] ^ 2 + s[5] ^ 2 + s[6] ^ 2)
        local share = (p + qq / (M ^ 2 * p)) / (law.preconsolidation * math.exp(state.history:get(2)))
        assert.is_true(share < 1 + 1e-7 and (state.history:get(1) == 0 or share > 1 - 1e-7), tostring(share))
        assert.is_true(state.dissipated >= 0)
      end
    end
  end)

  it("refuses an initial stress outside its yield surface, unless it is told to fit it", function()
    local function confine(law, p) return material.drive { material = law, confining = p, path = { pressed(9e5) } } end
    support.fails(function() confine(clay {}, 3e5) end, "outside the yield surface", "preconsolidation of 300000 Pa")
    support.fails(function() confine(clay {}, 0) end, "outside the yield surface", "pressure > 0")
    support.fails(function() clay { reference_pressure = 2 * P0 } end, "outside the yield surface")
    close(-KAPPA * math.log(2) - LAMBDA * math.log(1.5), volume(confine(clay { overconsolidation = 2 }, 3e5), 4), 1e-9)
  end)

  it("refuses other bad input", function()
    support.fails(function() clay { swelling_index = LAMBDA } end, "must be > the swelling_index")
    support.fails(function() clay { shear_modulus = 0 } end, "no stiffness in shear")
    support.fails(function() clay { preconsolidation = -P0 } end, "preconsolidation", "> 0")
    support.fails(function() clay { suction_hardening = { a = 1, b = 1 } } end, "needs the option 'pressure'")
    local sand = material.mohr_coulomb { density = 1, young = 1e7, poisson = 0.3, friction_angle = 30 }
    support.fails(function() material.drive { material = sand, path = { { suction = 1 } } } end, "set net = true")
    support.fails(function() material.drive { material = sand, net = true, path = { {} } } end, "without a suction")
  end)
end)
