local lahar = require "lahar"
local core = require "lahar.core"
local support = require "spec.support"

local array, material = lahar.array, lahar.material

local function laws(poisson)
  local function with(options)
    options.density, options.young, options.poisson = 1, 1, poisson
    return options
  end
  return {
    material.linear_elastic(with {}), material.saint_venant(with {}), material.neo_hookean(with {}),
    material.von_mises(with { yield_stress = 1e-3 }),
    material.von_mises(with { yield_stress = 1e-3, hardening = 0.01, saturation_stress = 3e-3, saturation_rate = 30 }),
    material.damage(with { strength = 1e-3, fracture_energy = 1e-4 }),
  }
end

-- Reversals, with steps from a tenth of the yield strain to 300 times it.
local function gradient(step, free)
  local size = 0.15 * 0.45 ^ (step * 7 % 10)
  local function wave(k) return size * math.sin(step * k) end
  if free == "uniaxial" then return array { { wave(2.1), 0, 0 }, { 0, 0, 0 }, { 0, 0, 0 } } end
  return array { { wave(2.1), wave(0.7), 0 }, { wave(1.3), wave(2.9), 0 }, { 0, 0, 0 } }
end

for name, free in pairs { ["plane stress"] = true, ["uniaxial stress"] = "uniaxial" } do
  describe(name, function()
    for _, poisson in ipairs { -0.5, 0, 0.3, 0.499 } do
      it("leaves no lateral stress and has its own tangent, in every law, at a Poisson ratio of " .. poisson, function()
        for _, law in ipairs(laws(poisson)) do
          local past = { history = core.solid_traits(law).history, dt = 1, width = 1 }
          for step = 1, 30 do
            local h = gradient(step, free)
            local stress, tangent, completed, rest = core.solid_response(law, h, free, past)
            assert.near(0, (core.solid_response(law, completed, false, past) - stress):norm(), 1e-12)
            assert.equal(0, stress:get(3, 3))
            assert.is_true(free == true or stress:get(2, 2) == 0)
            local nudge = array { { 1e-7, 0, 0 }, { 0, 0, 0 }, { 0, 0, 0 } }
            local change = core.solid_response(law, h + nudge, free, past)
              - core.solid_response(law, h - nudge, free, past)
            assert.near(change:get(1, 1) / 2e-7, tangent:get(1, 1), 1e-6, law.law)
            past.history = rest.history
          end
        end
      end)
    end
  end)
end

describe("a fibre", function()
  it("has Young's modulus, and the energy that goes with it, at a strain of 1e-11", function()
    for _, law in ipairs(laws(0.3)) do
      local stress, tangent, h, rest = core.solid_response(law, array { { 1e-11, 0, 0 }, { 0, 0, 0 }, { 0, 0, 0 } },
        "uniaxial")
      support.close(1e-11, stress:get(1, 1), 1e-9)
      support.close(1, tangent:get(1, 1), 1e-9)
      support.close(-0.3e-11, h:get(2, 2), 1e-9)
      support.close(0.5e-22, rest.stored, 1e-9)
    end
  end)

  it("with a grain contracts as its compliance says, and has its modulus", function()
    local identity = lahar.math.identity
    local wood = material.custom { density = 1, energy = function(F)
      local e = (F:transpose() * F - identity) / 2
      return (e:dot(e) + (e[1][1] + e[2][2]) ^ 2) / 2
    end }
    local stress, tangent, h = core.solid_response(wood, array { { 0.1, 0, 0 }, { 0, 0, 0 }, { 0, 0, 0 } }, "uniaxial")
    support.close(math.sqrt(1 - 0.105) - 1, h:get(2, 2), 1e-10)
    assert.near(0, h:get(3, 3), 1e-11)
    support.close(1.5 * 0.105 * 1.1, stress:get(1, 1), 1e-12)
    support.close(1.5 * (0.105 + 1.1 ^ 2), tangent:get(1, 1), 1e-10)
  end)

  it("that is sheared contracts unequally", function()
    for _, law in ipairs(laws(0.3)) do
      local h = array { { 0.01, 0.05, 0 }, { 0, 0, 0 }, { 0, 0, 0 } }
      local stress, _, completed = core.solid_response(law, h, "uniaxial")
      assert.near(0, (core.solid_response(law, completed) - stress):norm(), 1e-12)
    end
  end)
end)
