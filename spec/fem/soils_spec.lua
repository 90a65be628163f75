local lahar = require "lahar"
local limits = require "spec.support.limits"
local support = require "spec.support"

local material, close = lahar.material, support.close

local function soil(law, options)
  options.density, options.young, options.poisson = 1600, options.young or 1e9, options.poisson or 0.3
  return material[law](options)
end

local function clay(options)
  options.density, options.critical_slope, options.compression_index, options.swelling_index = 1500, 1.2, 0.12, 0.02
  options.preconsolidation, options.reference_pressure, options.shear_modulus = 2e5, 1e5, 5e6
  return material.cam_clay(options)
end

-- A unit square or cube on rollers, under a pressure at its sides, whose top is pushed down by `travel(t)`.
local function specimen(dimension, options, pressure, travel)
  local box, axes = { min = {}, max = {}, cells = {} }, { "x", "y", "z" }
  for k = 1, dimension do box.min[k], box.max[k], box.cells[k] = 0, 1, 2 end
  options.mesh = lahar.mesh.box(box)
  local model = lahar.fem.new(options)
  for k = 1, dimension do
    model:fix { on = axes[k] .. "min", components = { axes[k] } }
    if k < dimension and pressure then model:load { on = axes[k] .. "max", pressure = pressure } end
    if k < dimension and not pressure then model:fix { on = axes[k] .. "max", components = { axes[k] } } end
  end
  model:fix { on = axes[dimension] .. "max", components = { axes[dimension] },
    value = function(_, t) return -travel(t) end }
  return model, function() return model:sample("stress", { table.unpack({ 0.3, 0.4, 0.6 }, 1, dimension) }) end
end

describe("soils in fem", function()
  for _, law in ipairs { "drucker_prager", "mohr_coulomb" } do
    for dimension = 2, 3 do
      it(("%s has Coulomb's strength by default in %dD"):format(law, dimension), function()
        for _, dilation in ipairs { 0, 10 } do
          local sand = soil(law, { friction_angle = 30, dilation_angle = dilation })
          local model, stress = specimen(dimension, { material = sand }, 1e4, function(t) return 1e-3 * t end)
          model:step(0.01, 5)
          model:step(0.1, 9)
          close(-3e4, stress()[dimension], 1e-5)
          assert.is_true(model:field "plastic_strain":min() > 5e-4)
        end
      end)
    end

    it(law .. " has the unconfined strength in plane stress", function()
      local rock = soil(law, { friction_angle = 30, cohesion = 1e5, dilation_angle = 5,
        fit = law == "drucker_prager" and "compression" or nil })
      local model, stress = specimen(2, { material = rock, section = { kind = "plane_stress" } }, 0,
        function(t) return 2e-3 * t end)
      model:step(0.1, 10)
      close(-2e5 * math.sqrt(3), stress()[2], 1e-6)
    end)

    it(law .. " bursts a tube at the pressure of the closed form", function()
      local rock = soil(law, { friction_angle = 30, dilation_angle = 30, cohesion = 1e4 })
      local tube = limits.tube("quad8", 3, rock, 1e4 * math.sqrt(3) * (2 ^ (2 / 3) - 1))
      tube:step(0.33, 3)
      assert.is_false(pcall(tube.step, tube, 0.02))
    end)

    it(law .. " takes its weight from no stress at all, and rests in the active state", function()
      local model = lahar.fem.new { material = soil(law, { friction_angle = 20, poisson = 0.1 }), gravity = { 0, -10 },
        mesh = lahar.mesh.box { min = { 0, 0 }, max = { 1, 2 }, cells = { 2, 4 }, element = "quad8" } }
      model:fix { on = "ymin" }
      model:fix { on = "xmin", components = { "x" } }
      model:fix { on = "xmax", components = { "x" } }
      model:step(1)
      local stress = model:sample("stress", { 0.5, 1 })
      close(-16000, stress[2], 1e-3)
      local sine, cone = math.sin(math.rad(20)), math.sin(math.rad(20)) / math.sqrt(3)
      local ratio = law == "mohr_coulomb" and (1 - sine) / (1 + sine) or (1 - cone) / (1 + 2 * cone)
      close(ratio, stress[1] / stress[2], 1e-4)
    end)
  end

  for _, analysis in ipairs { "static", "implicit", "explicit" } do
    it("compress in an oedometer as one point does: " .. analysis, function()
      local sand = soil("mohr_coulomb", { friction_angle = 15, young = 1e7 })
      for _, law in ipairs { clay { shear_coupling = 40 }, sand } do
        local model, stress = specimen(2, { material = law, analysis = analysis }, nil,
          function(t) return 0.15 * (1 - math.cos(math.pi * t / 8)) end)
        model:step(0.1, 80)
        local point = material.drive { material = law,
          path = { { strain = { xx = 0, yy = math.log(0.7), zz = 0 }, steps = 80 } } }
        for k = 1, 2 do close(point.stress:get(81, k), stress()[k], 5e-3) end -- inertia, and unlike steps
      end
    end)
  end

  it("cam_clay reaches the critical state in a drained triaxial test", function()
    local model, stress = specimen(3, { material = clay {} }, 1e5, function(t) return 0.8 * t end)
    model:step(0.05, 20)
    close(-1e5 - 1.2e5 / (1 - 1.2 / 3), stress()[3], 1e-3)
  end)
end)
