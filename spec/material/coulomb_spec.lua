local core = require "lahar.core"
local lahar = require "lahar"
local support = require "spec.support"

local material, close = lahar.material, support.close
local YOUNG, PRESSURE = 1e8, 5e3 -- Pa

local function soil(law, options)
  options.density, options.young, options.poisson = 1600, YOUNG, 0.3
  return material[law](options)
end

local function last(values, k) return values:get(#values, k) end

-- The larger principal compression at failure, when the smaller is `least`; and the reverse.
local function passive(least, angle, cohesion)
  local root = math.tan(math.rad(45 + angle / 2))
  return least * root ^ 2 + 2 * cohesion * root
end
local function active(most, angle, cohesion)
  local root = math.tan(math.rad(45 - angle / 2))
  return most * root ^ 2 - 2 * cohesion * root
end

local TESTS = {
  compression = { leg = { triaxial = "drained", strain = { zz = -0.01 }, steps = 4 }, strength = passive },
  extension = { leg = { triaxial = "drained", strain = { zz = 0.01 }, steps = 4 }, strength = active },
  plane_strain = { leg = { strain = { yy = 0, zz = -0.01 }, steps = 12 }, strength = passive },
}

local function drive(law, test)
  return material.drive { material = law, confining = PRESSURE, path = { TESTS[test].leg } }
end

describe("soils with friction", function()
  for _, name in ipairs { "compression", "extension", "plane_strain" } do
    it("have Coulomb's strength in " .. name .. ", as the pyramid and as the cone with that fit", function()
      for _, given in ipairs { { 30, 0, 0 }, { 35, 10, 2e3 }, { 25, 25, 1e3 }, { 0, 0, 3e3 } } do
        local angle, dilation, cohesion = table.unpack(given)
        for law, fit in pairs { mohr_coulomb = false, drucker_prager = name } do
          local test = drive(soil(law, { friction_angle = angle, dilation_angle = dilation, cohesion = cohesion,
            fit = fit or nil }), name)
          close(TESTS[name].strength(PRESSURE, angle, cohesion), -last(test.stress, 3), 1e-6)
          assert.is_true(test.tangent_error < 1e-4, law .. ": " .. test.tangent_error)
          -- Flow has Mohr-Coulomb's ratio of lateral to axial strain.
          local function gain(k) return last(test.strain, k) - test.strain:get(#test.strain - 1, k) end
          close(TESTS[name].strength(1, dilation, 0), -(gain(1) + gain(2)) / gain(3), 1e-4)
          if name ~= "plane_strain" then close(gain(1), gain(2), 1e-4) end
        end
      end
    end)
  end

  it("have the cone's own strength in the tests that it was not fitted to", function()
    local sine = 0.5
    local slopes = { compression = 6 * sine / (3 - sine), extension = 6 * sine / (3 + sine),
      plane_strain = math.sqrt(3) * sine }
    for fit, slope in pairs(slopes) do -- q / p
      for name in pairs(TESTS) do
        local test = drive(soil("drucker_prager", { friction_angle = 30, fit = fit }), name)
        close(slope, last(test.deviator) / last(test.pressure), 1e-9)
      end
    end
  end)

  for _, law in ipairs { "drucker_prager", "mohr_coulomb" } do
    local function swell(strain) return { strain = { xx = strain, yy = strain, zz = strain }, steps = 3 } end
    local bulk = YOUNG / (3 * (1 - 2 * 0.3))

    it(law .. " holds c cot(phi) at its apex, and closes what it opened at no pressure", function()
      local test = material.drive { material = soil(law, { friction_angle = 30, cohesion = 1e3 }),
        path = { swell(0.01), swell(0.001), swell(-1e-4) } }
      close(-1e3 * math.sqrt(3), test.pressure:get(4), 1e-9)
      assert.near(0, test.pressure:get(7), 1e-6)
      close(3e-4 * bulk, last(test.pressure), 1e-9)
      assert.is_true(test.tangent_error < 1e-4)
    end)

    it(law .. " carries nothing once its grains have parted, until they are packed again", function()
      local shear = { strain = { xx = 0.2, yy = -0.1, zz = -0.07 }, steps = 30 }
      local test = material.drive { material = soil(law, { friction_angle = 30, dilation_angle = 2 }),
        path = { swell(0.1), swell(0.01), shear, swell(0.01), swell(-1e-4) } }
      for i = 1, #test.time - 1 do assert.equal(0, lahar.array(test.stress:row(i)):norm()) end
      close(3e-4 * bulk, last(test.pressure), 1e-8)
    end)

    it(law .. " finds its way back from parted grains under a given stress", function()
      local test = material.drive { material = soil(law, { friction_angle = 30 }),
        path = { swell(0.01), { stress = { xx = -10, yy = -10, zz = -10 }, steps = 2 } } }
      close(-10 / bulk / 3, last(test.strain, 1), 1e-6)
    end)

    it(law .. " has an exact tangent at any large strain and rotation", function()
      local test = material.drive { material = soil(law, { friction_angle = 35, dilation_angle = 12, cohesion = 2e5 }),
        confining = 1e6, path = {
          { deformation = { { 0.9, 0.8, 0.1 }, { -0.3, 1, 0.2 }, { 0.1, -0.4, 0.9 } }, steps = 8 },
          { deformation = { { 0.7, 0.1, 0.5 }, { 0.2, 1.5, 0.2 }, { -0.3, 0.4, 1.4 } }, steps = 8 } } }
      assert.is_true(test.tangent_error < 1e-5, tostring(test.tangent_error))
    end)
  end

  it("dissipate the work that is done on them", function()
    local test = material.drive { material = soil("mohr_coulomb", { friction_angle = 30 }), confining = PRESSURE,
      path = { { triaxial = "drained", strain = { zz = -0.01 }, steps = 2 } } }
    local slip = 0.01 - 2 * PRESSURE / YOUNG -- at a deviator of twice the confining pressure
    close(slip, last(test.plastic_strain), 1e-6)
    close(2 * PRESSURE * slip, last(test.dissipated), 1e-3)
  end)

  it("refuse what no soil has", function()
    support.fails(function() soil("mohr_coulomb", { friction_angle = 20, dilation_angle = 25 }) end, "must be <=")
    support.fails(function() soil("mohr_coulomb", { friction_angle = 90 }) end, "friction_angle", "< 90")
    support.fails(function() soil("mohr_coulomb", { friction_angle = 30, fit = "extension" }) end, "no option 'fit'")
    support.fails(function() soil("drucker_prager", { friction_angle = 30, cohesion = -1 }) end, "cohesion")
    support.fails(function() soil("drucker_prager", { friction_angle = 30, fit = "plain_strain" }) end, "did you mean")
    support.fails(function()
      material.drive { material = soil("mohr_coulomb", { friction_angle = 30 }), confining = -1, path = { {} } }
    end, "outside the yield surface", "tension")
  end)

  it("have no strength with neither friction nor cohesion", function()
    local _, _, _, state = core.solid_response(soil("drucker_prager", { friction_angle = 0 }),
      lahar.array { { -0.01, 0.02, 0 }, { 0, 0, 0 }, { 0, 0, 0 } })
    close(state.cauchy[3], state.cauchy[1], 1e-12)
  end)
end)
