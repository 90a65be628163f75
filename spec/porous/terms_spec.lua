-- Terms of the equations that the published cases hardly feel, each alone against its closed form.
local lahar = require "lahar"
local seepage = require "spec.support.seepage"
local support = require "spec.support"

local material = lahar.material

describe("in porous soil,", function()
  it("Bishop's pressure is that of water and air, by their shares", function()
    local soil = seepage.soil { retention = material.van_genuchten { alpha = 1e-4, n = 2 } }
    local model = seepage.column({ material = soil, phases = "three_phase" }, 1, 2)
    seepage.set_uniform(model, "water_pressure", -4e3)
    seepage.set_uniform(model, "air_pressure", 6e3)
    local saturation = 1 / math.sqrt(2)
    support.close(saturation * -4e3 + (1 - saturation) * 6e3, model:sample("stress", { 0, 0.5 })[2], 1e-9)
  end)

  it("water that is carried along by the skeleton presses back with its inertia", function()
    local model = lahar.porous.new {
      mesh = lahar.mesh.box { min = { 0, 0 }, max = { 1, 2 }, cells = { 1, 2 } },
      material = seepage.soil { skeleton = seepage.elastic(1e10, 0.3), conductivity = 0.1 }, analysis = "dynamic",
    }
    model:fix { on = "all", value = function(_, t) return { 0, 3 * t * t / 2 } end }
    model:fix { on = "ymax", field = "water_pressure" }
    model:step(0.01, 10)
    support.close(1000 * 3 * 2, model:sample("water_pressure", { 0, 0 }), 1e-3)
  end)

  it("the deviatoric strain in an oedometer is two thirds of the axial one", function()
    for law, axial in pairs { linear_elastic = 0.1, neo_hookean = -math.log(0.9) } do
      local soil = seepage.soil { skeleton = material[law] { density = 1600, young = 1e7, poisson = 0.3 } }
      local model = seepage.column({ material = soil, analysis = "static" }, 1, 2)
      model:fix { on = "ymax", field = "water_pressure" }
      model:fix { on = "ymax", value = { 0, -0.1 } }
      model:step(1)
      support.close(2 / 3 * axial, model:sample("deviatoric_strain", { 0, 0.5 }), 1e-6)
    end
  end)

  it("an exponential law has Gardner's pressures at the nodes, however few they are", function()
    local function curve(suction) return lahar.math.exp(-suction / 9810) end
    local soil = seepage.soil { retention = material.retention { saturation = curve, relative_permeability = curve } }
    local model = seepage.column({ material = soil, analysis = "rigid", steady = true, gravity = { 0, -9.81 } }, 2, 2)
    model:fix { on = "ymin", field = "head", value = -1.5 }
    model:flux { on = "ymax", water = 1e-6 }
    model:step(1)
    for z = 1, 2 do
      local exact = 9810 * math.log(0.1 + (math.exp(-1.5) - 0.1) * math.exp(-z))
      support.close(exact, model:sample("water_pressure", { 0, z }), 1e-6)
    end
  end)

  it("a discharge includes what the soil at the face itself stores", function()
    local options = { material = seepage.soil {}, analysis = "rigid", water = { bulk_modulus = 1e9 } }
    local model = seepage.column(options, 1, 1)
    model:fix { on = "boundary", field = "water_pressure", value = function(_, t) return 1e3 * t end }
    model:step(1)
    support.close(-0.4 * 1e3 / 1e9, model:discharge "boundary", 1e-5)
  end)

  it("fines that the water carries still weigh on the supports", function()
    local soil = seepage.soil { skeleton = seepage.elastic(1e10, 0.3), conductivity = 1e-4,
      erosion = { fines = 0.3, rate = 1e-3, reference_velocity = 1e-4 } }
    local model = seepage.column({ material = soil, gravity = { 0, -9.81 }, water_table = 1 }, 1, 2, "quad4", 4)
    model:fix { on = "xmin", field = "head", value = 3 }
    model:fix { on = "xmax", field = "head", value = 1 }
    model:step(500)
    model:step(1e-3) -- their weight is that at the start of a substep
    assert.is_true(model:balance().fines.mass > 0.05 * model:stats().mass)
    support.close(9.81 * model:stats().mass, model:reaction "ymin"[2], 1e-4)
  end)
end)
