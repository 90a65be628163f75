local lahar = require "lahar"
local seepage = require "spec.support.seepage"
local support = require "spec.support"

local GRAVITY = { 0, -9.81 }

describe("Terzaghi's layer", function()
  for _, element in ipairs { "quad4", "tri3", "quad8", "tri6", "hex8", "tet4" } do
    it("follows the series from T = 0.01 on " .. element, function()
      local pressure, degree = seepage.terzaghi_errors(20, element, { 0.01, 0.2 })
      assert.near(0, pressure, 0.005)
      assert.near(0, degree, 0.005)
    end)

    it("does not overshoot in a very short step on " .. element, function()
      local model = seepage.terzaghi(20, element)
      model:step(1e-4 / 20 ^ 2)
      assert.is_true(model:field "water_pressure":min() >= 0)
      assert.near(1e4, model:field "water_pressure":max(), 100)
    end)
  end

  it("is as accurate in one long step, and in the steps that it chooses", function()
    assert.near(0, seepage.terzaghi_errors(20, "quad4", { 0.848 }), 0.005)
    local model, at = seepage.terzaghi(20)
    local result = lahar.run { model = model, stop = 0.848, out = false, quiet = true }
    assert.near(1e4 * seepage.terzaghi_series(1, 0.848), model:sample("water_pressure", at(0)), 50)
    assert.is_true(result.steps < 200)
  end)

  it("gives the water that it loses, and puts the load on its base", function()
    local model = seepage.terzaghi(20)
    model:step(0.2)
    local _, degree = seepage.terzaghi_series(0, 0.2)
    local rate = (select(2, seepage.terzaghi_series(0, 0.2 + 1e-6)) - degree) / 1e-6
    support.close(1000 * 1e-3 * 0.05 * degree, model:balance().water.outflow, 0.005)
    support.close(1e-3 * 0.05 * rate, model:discharge "ymax", 0.01)
    assert.equal(0, model:discharge "xmin") -- although it has a node of the top
    support.close(1e4 * 0.05, model:reaction "ymin"[2], 1e-6)
  end)

  it("shares a load with water that can be compressed", function()
    local model, at = seepage.terzaghi(10, "quad4", { water = { bulk_modulus = 4e7 } })
    model:step(1e-7)
    support.close(1e4 / (1 + 0.4 * 1e7 / 4e7), model:sample("water_pressure", at(0)), 1e-3)
  end)

  it("is the same with the block preconditioner", function()
    local direct, at = seepage.terzaghi(10, "hex8", { solver = "direct", tolerance = 1 })
    local iterated = seepage.terzaghi(10, "hex8", { solver = "gmres", tolerance = 1 })
    for _, model in ipairs { direct, iterated } do model:step(0.1) end
    support.close(direct:sample("water_pressure", at(0)), iterated:sample("water_pressure", at(0)), 1e-5)
    assert.is_true(iterated:effort().linear_iterations > 0 and direct:effort().linear_iterations == 0)
  end)

  it("is the same in millimetres at map coordinates", function()
    local function pressure(size, east)
      local model = lahar.porous.new {
        mesh = lahar.mesh.box { min = { east, 0 }, max = { east + size, size }, cells = { 1, 10 } },
        material = seepage.soil { skeleton = seepage.elastic(1e7, 0), conductivity = 9810e-7 },
      }
      model:fix { on = "all", components = { "x" } }
      model:fix { on = "ymin" }
      model:fix { on = "ymax", field = "water_pressure" }
      model:load { on = "ymax", pressure = 1e4 }
      model:step(0.3 * size ^ 2)
      return model:sample("water_pressure", { east + size / 2, 0 })
    end
    support.close(pressure(1e3, 0), pressure(1e-3, 5e6), 1e-4)
  end)
end)

describe("Mandel's block", function()
  for poisson, peak in pairs { [0] = { 0.083, 1.156 }, [0.25] = { 0.068, 1.092 } } do
    it("has its rise in pressure, at a Poisson's ratio of " .. poisson, function()
      local times = { 0.01, peak[1], 0.5 }
      local pressures = seepage.mandel(poisson, 16, times)
      support.close(peak[2], pressures[2], 0.01)
      for i, time in ipairs(times) do support.close(seepage.mandel_series(poisson, time), pressures[i], 0.01) end
    end)
  end
end)

describe("saturated soil", function()
  it("settles under a pulsing load as de Boer, Ehlers and Liu say", function()
    support.close(2.614e-3, seepage.de_boer_integral(0.4), 1e-3)
    local times, settlements = seepage.de_boer(30, 0.02)
    local largest = math.max(table.unpack(settlements))
    for i, time in ipairs(times) do assert.near(seepage.de_boer_integral(time), settlements[i], 0.02 * largest) end
  end)

  it("consolidates at large strain as Xie and Leo say, also under its weight and standing water", function()
    for _, heavy in ipairs { false, true } do
      local pressure, settlement = seepage.xie_leo(12, { 0.05, 0.5, 3 }, heavy)
      assert.near(0, pressure, 0.01)
      assert.near(0, settlement, 0.01)
    end
  end)

  it("shakes alike whether its base is moved or accelerated", function()
    local function sway(shake)
      local model = lahar.porous.new {
        mesh = lahar.mesh.box { min = { 0, 0 }, max = { 1, 10 }, cells = { 1, 5 } }, analysis = "dynamic",
        material = seepage.soil { skeleton = seepage.elastic(2e7, 0), conductivity = 1e-9 },
      }
      model:fix { on = "all", components = { "y" } }
      model:fix { on = "all", field = "water_pressure" }
      shake(model)
      model:step(0.1, 2)
      return model:sample("displacement", { 0, 10 })[1] - model:sample("displacement", { 0, 0 })[1]
    end
    local moved = sway(function(model)
      model:fix { on = "ymin", value = function(_, t) return { t * t / 2, 0 } end }
    end)
    local accelerated = sway(function(model)
      model:fix { on = "ymin" }
      model:shake { acceleration = function() return { 1, 0 } end }
    end)
    -- The top lags by a t^2 / 2 until the shear wave gets there, and then swings about the static sway.
    local crossing = 10 / math.sqrt(1e7 / 2000)
    support.close(-(0.2 ^ 2 / 2 - (0.2 - crossing) ^ 2), accelerated, 0.01)
    support.close(accelerated, moved, 0.01)
  end)
end)

describe("the initial state", function()
  local skeletons = {
    seepage.elastic(1e7, 0.3),
    lahar.material.neo_hookean { density = 1600, young = 1e6, poisson = 0.3 },
    lahar.material.mohr_coulomb {
      density = 1600, young = 1e7, poisson = 0.1, friction_angle = 25, dilation_angle = 5, cohesion = 0,
    },
    lahar.material.cam_clay {
      density = 1600, critical_slope = 1.2, compression_index = 0.1, swelling_index = 0.02, preconsolidation = 5e5,
      reference_pressure = 5e4, shear_modulus = 1e6,
    },
  }
  for _, skeleton in ipairs(skeletons) do
    it("stays still for a year, in " .. skeleton.law, function()
      for _, phases in ipairs { "saturated", "richards", "three_phase" } do
        local model = seepage.column({
          material = seepage.sand { skeleton = skeleton }, phases = phases, gravity = GRAVITY, water_table = 6,
          water = { bulk_modulus = 2.2e9 },
        }, 10, 10)
        model:seepage_face { on = "ymax" }
        local before = model:field "water_pressure"
        assert.equal(0, model:field "displacement":norm())
        support.close(9.81 * model:stats().mass, model:reaction "ymin"[2], 1e-4)
        model:step(365 * 86400 / 12, 12)
        assert.near(0, model:field "displacement":magnitudes():max(), 1e-10)
        assert.near(0, (model:field "water_pressure" - before):magnitudes():max(), 1e-3)
      end
    end)
  end

  it("has the buoyant weight under standing water, however that is given", function()
    local ways = {
      function(model) model:water_level { on = "ymax", level = 13 } end,
      function(model)
        model:fix { on = "ymax", field = "head", value = 13 }
        model:load { on = "ymax", pressure = 3 * 9810 }
      end,
    }
    for _, flood in ipairs(ways) do
      local model = seepage.column({ material = seepage.soil {}, gravity = GRAVITY, water_table = 13 }, 10, 5)
      flood(model)
      model:step(1e6)
      local stress = model:sample("stress", { 0, 3 })
      support.close(-7 * 9.81 * (2000 - 1000), stress[2], 1e-9)
      support.close(stress[2] * 0.3 / 0.7, stress[1], 1e-9)
      support.close(stress[2] - 10 * 9810, model:sample("total_stress", { 0, 3 })[2], 1e-9)
      assert.near(0, model:field "displacement":magnitudes():max(), 1e-12)
    end
  end)

  it("can be given, and then Cam-Clay follows its undrained path", function()
    local clay = lahar.material.cam_clay {
      density = 1600, critical_slope = 1, compression_index = 0.1, swelling_index = 0.02, preconsolidation = 1e5,
      reference_pressure = 1e5, shear_modulus = 5e6,
    }
    local model = lahar.porous.new {
      mesh = lahar.mesh.box { min = { 0, 0, 0 }, max = { 1, 1, 1 }, cells = { 1, 1, 1 } },
      material = seepage.soil { skeleton = clay, conductivity = 1 }, initial_stress = -1e5,
    }
    for _, axis in ipairs { "x", "y", "z" } do model:fix { on = axis .. "min", components = { axis } } end
    for _, side in ipairs { "xmax", "ymax" } do model:load { on = side, pressure = 1e5 } end
    model:fix { on = "zmax", components = { "z" }, value = function(_, t) return -0.1 * t end }
    model:step(1)
    local stress = model:sample("stress", { 0.5, 0.5, 0.5 })
    local p, q = -(stress[1] + stress[2] + stress[3]) / 3, stress[1] - stress[3]
    support.close(1e5 * (1 / (1 + (q / p) ^ 2)) ^ 0.8, p, 0.01)
    support.close(p, q, 0.01)
    support.close(1e5 + q / 3 - p, model:sample("water_pressure", { 0.5, 0.5, 0.5 }), 1e-3)
  end)
end)
