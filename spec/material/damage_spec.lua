local lahar = require "lahar"
local support = require "spec.support"

local young, strength, fracture_energy, width = 30e9, 3e6, 100, 0.05
local peak, broken = strength / young, 2 * fracture_energy / (strength * width)

local function drive(poisson, path, band)
  local material = lahar.material.damage { density = 2400, young = young, poisson = poisson, strength = strength,
    fracture_energy = fracture_energy }
  return lahar.material.drive { material = material, path = path, width = band or width }
end

local function last(values, k) return values:get(#values, k) end

-- By the trapezoidal rule on Kirchhoff's stress, for strains along fixed axes.
local function work(result)
  local sum, before = 0, nil
  for row = 1, #result.time do
    local e = result.strain:row(row)
    local now = { strain = lahar.array(e), stress = lahar.array(result.stress:row(row)) * math.exp(e[1] + e[2] + e[3]) }
    if before then sum = sum + (now.stress + before.stress):dot(now.strain - before.strain) / 2 end
    before = now
  end
  return sum
end

describe("damage", function()
  for _, poisson in ipairs { -0.3, 0, 0.2, 0.45 } do
    it("softens along a line from its strength in tension, with a Poisson ratio of " .. poisson, function()
      local result = drive(poisson, { { strain = { xx = peak }, steps = 1 },
        { strain = { xx = 1.5 * broken }, steps = 12 } })
      for row = 2, #result.time do
        local line = strength * math.max(broken - result.strain:get(row, 1), 0) / (broken - peak)
        assert.near(line, result.stress:get(row, 1), 1e-3 * strength) -- Cauchy's stress is less by the change of volume
      end
      assert.equal(1, last(result.damage))
      support.close(fracture_energy / width, last(result.dissipated), 1e-12)
      assert.near(0, result.tangent_error, 1e-6)
    end)
  end

  it("takes the fracture energy to break, however it is held across", function()
    for _, across in ipairs { 0, 0.5, 1 } do
      local strain = { xx = 1.1 * broken, yy = 1.1 * broken * across, zz = 0 }
      local result = drive(0.3, { { strain = strain, steps = 150 } })
      support.close(fracture_energy / width, work(result), 2e-3) -- the rule cuts the corners
      assert.near(0, result.tangent_error, 1e-6)
    end
  end)

  it("unloads to the origin, and is as stiff as new once the crack has closed", function()
    local result = drive(0.2, { { strain = { xx = broken / 2 }, steps = 2 },
      { strain = { xx = broken / 4 }, steps = 1 },
      { strain = { xx = -peak }, steps = 1 } })
    support.close(result.stress:get(3, 1) / 2, result.stress:get(4, 1), 1e-3)
    support.close(-strength, result.stress:get(5, 1), 1e-3)
    support.close(result.damage:get(3), result.damage:get(5), 1e-12)
  end)

  it("closes and opens again once it is broken", function()
    local open, shut = { strain = { xx = 0.01 }, steps = 20 }, { strain = { xx = -1e-3 }, steps = 20 }
    local result = drive(0.2, { open, shut, open, shut })
    support.close(-1e-3 * young, last(result.stress, 1), 1e-3)
    assert.near(0, result.stress:get(61, 1), 1e-6 * strength)
  end)

  it("is not damaged by compression", function()
    for _, stress in ipairs { { xx = -1e8 }, { xx = -1e8, yy = -1e8 }, { xx = -1e8, yy = -1e8, zz = -1e8 } } do
      assert.equal(0, drive(0.2, { { stress = stress, steps = 2 } }).damage:max())
    end
  end)

  it("has an exact tangent at large strains and rotations", function()
    local result = drive(0.2, {
      { deformation = { { 1.3, -0.4, 0.1 }, { 0.5, 0.8, 0.2 }, { -0.2, 0.1, 1 } }, steps = 10 },
      { deformation = { { 1, 0.2, 0 }, { 0, 1.5, 0 }, { 0.3, 0, 0.7 } }, steps = 10 } }, 1e-4)
    assert.is_true(last(result.damage) > 0.99 and last(result.damage) < 1)
    assert.near(0, result.tangent_error, 1e-6)
  end)

  it("refuses to crack in a band that would snap back, and gives the widest", function()
    assert.equal(0, drive(0.2, { { strain = { xx = 0.9 * peak }, steps = 1 } }, 1).damage:max())
    support.fails(function() drive(0.2, { { strain = { xx = 2 * peak }, steps = 1 } }, 1) end, "0.6667 m")
  end)
end)
