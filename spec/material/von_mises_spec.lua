local lahar = require "lahar"
local core = require "lahar.core"
local support = require "spec.support"

local array, drive, multiply = lahar.array, lahar.material.drive, lahar.linalg.multiply
local identity = array { { 1, 0, 0 }, { 0, 1, 0 }, { 0, 0, 1 } }
local young, poisson, first = 200e9, 0.3, 250e6

local function steel(options)
  options.density, options.young, options.poisson = 7850, young, poisson
  options.yield_stress = options.yield_stress or first
  return lahar.material.von_mises(options)
end

local function last(values, k) return values:get(#values, k) end

-- Kirchhoff's stress, in which the law is written.
local function kirchhoff(result, row, k)
  local e = result.strain:row(row)
  return result.stress:get(row, k) * math.exp(e[1] + e[2] + e[3])
end

describe("von_mises", function()
  local saturating = steel { hardening = 1e8, saturation_stress = 4e8, saturation_rate = 17 }

  it("follows its hardening curve in tension to a strain of 1, in steps of any size", function()
    for _, steps in ipairs { 1, 20 } do
      local result = drive { material = saturating, path = { { strain = { xx = 1 }, steps = steps } } }
      for row = 2, steps + 1 do
        local stress = kirchhoff(result, row, 1)
        local plastic = result.strain:get(row, 1) - stress / young
        support.close(first + (4e8 - first) * (1 - math.exp(-17 * plastic)) + 1e8 * plastic, stress, 1e-9)
        support.close(plastic, result.plastic_strain:get(row), 1e-9)
        support.close(-poisson * stress / young - plastic / 2, result.strain:get(row, 2), 1e-9)
      end
    end
  end)

  it("unloads elastically, keeps its volume, and yields again in compression at the hardened stress", function()
    local result = drive { material = steel { hardening = 2e9 }, path = { { strain = { xx = 0.05 }, steps = 2 },
      { stress = { xx = 0 }, steps = 1 }, { strain = { xx = 0.04 }, steps = 1 } } }
    local plastic = (young * 0.05 - first) / (young + 2e9)
    support.close(plastic, result.strain:get(4, 1), 1e-9)
    support.close(-plastic / 2, result.strain:get(4, 3), 1e-9)
    local back = (young * (plastic - 0.04) - first - 2e9 * plastic) / (young + 2e9)
    support.close(-first - 2e9 * (plastic + back), kirchhoff(result, 5, 1), 1e-9)
  end)

  it("stores or dissipates all the work done on it", function()
    local result = drive { material = saturating, path = { { strain = { xx = first / young }, steps = 1 },
      { strain = { xx = 0.1 }, steps = 100 } } }
    local work = 0
    for row = 2, #result.time do
      work = work + (kirchhoff(result, row, 1) + kirchhoff(result, row - 1, 1)) / 2
        * (result.strain:get(row, 1) - result.strain:get(row - 1, 1))
    end
    support.close(work, last(result.stored) + last(result.dissipated), 1e-5) -- the trapezoidal rule's error
    support.close(kirchhoff(result, #result.time, 1) ^ 2 / (2 * young), last(result.stored), 1e-9)
  end)

  it("flows at the yield stress over the root of 3 in a long simple shear", function()
    local result = drive { material = steel {}, path = {
      { deformation = { { 1, 3, 0 }, { 0, 1, 0 }, { 0, 0, 1 } }, steps = 100 } } }
    support.close(first / math.sqrt(3), last(result.stress, 4), 1e-3) -- a step turns the axes by 0.015 rad
    support.close(3 / math.sqrt(3), last(result.plastic_strain), 1e-3)
  end)

  it("has an exact tangent on a path that turns and reverses", function()
    for _, material in ipairs { saturating, steel {}, steel { yield_stress = young / 10, hardening = young / 5 } } do
      assert.near(0, drive { material = material, path = {
        { strain = { xx = 0.2 }, steps = 3 },
        { deformation = { { 1.3, -0.4, 0.1 }, { 0.5, 0.8, 0.2 }, { -0.2, 0.1, 1 } }, steps = 5 },
        { deformation = identity:totable(), steps = 5 } } }.tangent_error, 1e-6)
    end
  end)

  it("turns its stress with a rigid rotation after flow, and flows no more", function()
    local h = array { { 0.3, -0.2, 0.1 }, { 0.4, -0.1, 0.05 }, { -0.15, 0.25, -0.2 } }
    local rotation = array { { 2, -1, 2 }, { 2, 2, -1 }, { -1, 2, 2 } } / 3
    local stress, _, _, before = core.solid_response(saturating, h)
    local turned, _, _, after = core.solid_response(saturating, multiply(rotation, h + identity) - identity, false,
      { history = before.history, dt = 0 })
    assert.near(0, (turned - multiply(rotation, stress)):norm(), 1e-11 * stress:norm())
    assert.near(0, (after.history - before.history):norm(), 1e-13)
  end)

  it("keeps its digits when it yields at a strain of 1e-12", function()
    local result = drive { material = steel { yield_stress = 1e-12 * young, hardening = young },
      path = { { strain = { xx = 3e-12, yy = 0, zz = -3e-12 }, steps = 2 } } }
    local mu = young / (2 * (1 + poisson))
    support.close(1e-12 * (6 * math.sqrt(3) * mu - young) / (3 * mu + young), last(result.plastic_strain), 1e-10)
  end)

  it("has no answer inside out", function()
    assert.is_false(core.solid_response(saturating, array { { -2, 0, 0 }, { 0, 0, 0 }, { 0, 0, 0 } }):is_finite())
  end)

  it("refuses hardening that is half given, or that softens", function()
    support.fails(function() steel { saturation_stress = 3e8 } end, "together")
    support.fails(function() steel { saturation_stress = 1e8, saturation_rate = 1 } end, "must be >= the yield_stress")
    support.fails(function() steel { hardening = -1 } end, "hardening is -1 Pa")
    support.fails(function() steel { hardning = 1 } end, "did you mean 'hardening'")
  end)
end)
