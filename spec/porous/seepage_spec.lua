local lahar = require "lahar"
local seepage = require "spec.support.seepage"
local support = require "spec.support"

local GRAVITY, material = { 0, -9.81 }, lahar.material

local function assert_balanced(model)
  local water = model:balance().water
  assert.near(0, water.error, 1e-8 * math.max(water.inflow, water.outflow))
end

describe("the column of Liakopoulos", function()
  it("drains as OpenGeoSys has it, with air at rest", function()
    local found = seepage.liakopoulos("richards", 20, 1)
    support.close(9172, found.suction, 0.03)
    support.close(1 - 0.9177, found.dryness, 0.05)
    support.close(1.547e-3, found.settlement, 0.03)
    assert_balanced(found.model)
  end)

  it("and with air that flows", function()
    local found = seepage.liakopoulos("three_phase", 20, 1)
    support.close(9377, found.suction, 0.03)
    support.close(1 - 0.9132, found.dryness, 0.05)
    support.close(1.650e-3, found.settlement, 0.03)
    support.close(-4414, found.air, 0.1)
    local air = found.model:balance().air
    assert.near(0, air.error, 1e-8 * air.inflow)
  end)
end)

describe("steady infiltration", function()
  it("is Gardner's in every analysis, and converges at second order", function()
    for _, options in ipairs { { analysis = "rigid" }, { analysis = "static" }, {} } do
      assert.near(0, seepage.gardner(10, 2, options), 0.01)
    end
    local function error(cells) return (seepage.gardner(cells, 2, { analysis = "rigid", steady = true }, "tri3")) end
    assert.near(2, math.log(error(10) / error(20), 2), 0.2)
  end)
end)

describe("rain on a dry column", function()
  local function curve(suction) return lahar.math.exp(-suction / 1000) end
  local soils = {
    sand = seepage.sand(),
    clay = seepage.soil { conductivity = 5.5e-7, retention = material.van_genuchten { alpha = 8e-5, n = 1.09 } },
    logistic = seepage.soil { retention = material.logistic { a = 1e-3, b = -4, c = 1, residual_saturation = 0.1 } },
    exponential = seepage.soil { retention = material.retention { saturation = curve, relative_permeability = curve } },
  }
  local function dry_column(soil, suction, options)
    options.material, options.gravity = soil, GRAVITY
    local model = seepage.column(options, 1, 25)
    seepage.set_uniform(model, "water_pressure", -suction)
    return model
  end

  for name, soil in pairs(soils) do
    for _, rate in ipairs { 4e-7, 3e-4 } do
      it(("does not undershoot, and balances: air-dry %s under %g m/s"):format(name, rate), function()
        local model = dry_column(soil, 1e8, { analysis = "rigid" })
        model:rain { on = "ymax", rate = rate }
        for _ = 1, 3 do
          model:step(300)
          assert.is_true(model:field "water_pressure":min() >= -1e8 * (1 + 1e-9))
          assert.is_true(model:sample("water_pressure", { 0, 1 }) <= 0)
        end
        assert.is_true(model:balance().water.inflow > 0)
        assert_balanced(model)
      end)
    end
  end

  it("brings what its rate adds up to, in every form", function()
    for _, options in ipairs { { analysis = "rigid" }, {}, { phases = "three_phase" } } do
      local model = dry_column(soils.sand, 1e5, options)
      model:rain { on = "ymax", rate = function(_, t) return t <= 600 and 1e-5 * t / 600 or 0 end }
      local mass = model:stats().mass
      model:step(600, 2)
      support.close(1000 * 0.04 * 1e-5 * 300, model:stats().mass - mass, 1e-8)
    end
  end)

  it("ponds, presses on the soil, runs off, and soaks in when it stops", function()
    local model = seepage.column({ material = seepage.sand { conductivity = 1e-6 }, gravity = GRAVITY }, 1, 10)
    model:fix { on = "ymin", field = "water_pressure" }
    model:rain { on = "ymax", rate = function(_, t) return t <= 2e4 and 1e-5 or 0 end, ponding = 0.1 }
    model:step(2e4)
    support.close(981, model:sample("water_pressure", { 0, 1 }), 1e-9)
    support.close(-981, model:sample("total_stress", { 0, 1 })[2], 1e-3)
    support.close(-0.1 * 1.1e-6, model:discharge "ymax", 1e-3)
    model:step(5e4) -- a falling head
    support.close(9810 * (1.1 * math.exp(-0.05) - 1), model:sample("water_pressure", { 0, 1 }), 0.01)
    assert_balanced(model)
  end)

  it("falls on the level area of a slope", function()
    local mesh = lahar.mesh.box { min = { 0, 0 }, max = { 2, 1 }, cells = { 4, 4 } }
    local model = lahar.porous.new {
      mesh = mesh:transformed { map = function(x) return { x[1], x[2] + x[1] } end },
      material = soils.sand, analysis = "rigid", gravity = GRAVITY, water_table = 0,
    }
    model:rain { on = "boundary", rate = 1e-7 }
    model:step(100)
    support.close(-2e-7, model:discharge "ymax", 1e-9)
  end)
end)

describe("trapped air", function()
  it("follows Boyle's law, and leaves by a flux", function()
    local curve = material.van_genuchten { alpha = 1e-4, n = 2 }
    local model = seepage.column({
      material = seepage.soil { retention = curve, conductivity = 1e-3 }, phases = "three_phase", analysis = "rigid",
    }, 1, 4)
    seepage.set_uniform(model, "water_pressure", -2e4)
    local air = 0.4 * (1 - curve:at(2e4))
    model:flux { on = "ymin", water = function(_, t) return t <= 1e4 and air / 5e4 or 0 end }
    model:flux { on = "ymax", air = function(_, t) return t > 2e4 and t <= 3e4 and -air / 5e4 or 0 end }
    model:step(1e4, 2)
    support.close(101325 / 4, model:sample("air_pressure", { 0, 0.5 }), 1e-3)
    model:step(1e4, 2)
    assert.near(0, model:sample("air_pressure", { 0, 0.5 }), 10)
  end)
end)

describe("a dam", function()
  local function dam(soil, options, element)
    options.mesh = lahar.mesh.box { min = { 0, 0 }, max = { 10, 12 }, cells = { 12, 15 }, element = element }
    options.material, options.gravity, options.water_table = soil, GRAVITY, 2
    local model = lahar.porous.new(options)
    model:fix { on = "ymin" }
    model:water_level { on = "xmin", level = 10.4 }
    model:water_level { on = "xmax", level = 2.4 }
    return model
  end

  it("with upright faces passes what Charny's formula says, and seeps above its tailwater", function()
    for _, options in ipairs { { analysis = "rigid", steady = true }, { analysis = "static" } } do
      local model = dam(seepage.sand(), options, "tri3")
      model:step(1e8)
      support.close(8.25e-5 * (10.4 ^ 2 - 2.4 ^ 2) / 20, model:discharge "xmax", 0.02) -- the rest is above the table
      support.close(-model:discharge "xmin", model:discharge "xmax", 1e-6)
      local line = model:phreatic_lines()[1]
      assert.near(10.4, line[1][2], 0.05)
      assert.is_true(line[#line][2] > 3 and model:surface_height { 5 } > math.sqrt((10.4 ^ 2 + 2.4 ^ 2) / 2))
      assert_balanced(model)
    end
  end)

  it("of gravel with a core of clay, a million times tighter, converges", function()
    local mesh = lahar.mesh.box { min = { 0, 0 }, max = { 6, 4 }, cells = { 12, 8 } }
    mesh:define("core", { where = function(x) return math.abs(x[1] - 3) < 1.01 end })
    local model = lahar.porous.new {
      mesh = mesh, material = seepage.sand { conductivity = 1e-2 }, analysis = "rigid", gravity = GRAVITY,
      water_table = 0.5,
    }
    model:add { on = "core", material = seepage.sand { conductivity = 1e-8 } }
    model:water_level { on = "xmin", level = 3.5 }
    model:water_level { on = "xmax", level = 0.5 }
    model:step(60)
    model:step(3e9)
    support.close(1e-8 * (3.5 ^ 2 - 0.5 ^ 2) / 4, model:discharge "xmax", 0.05)
    assert_balanced(model)
  end)

  it("is loaded by the water that overtops it", function()
    local model = dam(seepage.sand { skeleton = seepage.elastic(1e9, 0.3) }, { analysis = "static" })
    local before = model:reaction "ymin"[2] - 9.81 * model:stats().mass
    model:water_level { on = "ymax", depth = 0.5 }
    model:step(1)
    support.close(0.5 * 9810, model:sample("water_pressure", { 5, 12 }), 1e-12)
    support.close(10 * 0.5 * 9810, model:reaction "ymin"[2] - 9.81 * model:stats().mass - before, 0.01)
    support.close(-9810 * (10.4 ^ 2 - 2.4 ^ 2) / 2, model:reaction "ymin"[1], 1e-6)
  end)
end)

describe("an anisotropic soil", function()
  it("passes a uniform flow exactly, on distorted cells of every kind", function()
    for _, element in ipairs { "quad4", "tri6", "hex8", "tet4" } do
      local solid = element:find "^[ht]e"
      local mesh = lahar.mesh.box(solid
        and { min = { 0, 0, 0 }, max = { 1, 1, 1 }, cells = { 3, 3, 3 }, element = element }
        or { min = { 0, 0 }, max = { 1, 1 }, cells = { 3, 3 }, element = element })
      local rows = solid and { { 4, 1, 0 }, { 1, 2, 0 }, { 0, 0, 1 } } or { { 4, 1 }, { 1, 2 } }
      local model = lahar.porous.new {
        mesh = mesh:transformed { map = function(x) return { x[1] * (1 + x[2] / 2), x[2], x[3] } end },
        material = seepage.soil { conductivity = rows }, analysis = "rigid",
      }
      model:fix { on = "boundary", field = "head", value = function(x) return -x[1] - 2 * x[2] end }
      model:step(1)
      local velocity = model:sample("darcy_velocity", { 0.6, 0.4, solid and 0.5 })
      support.close(6, velocity[1], 1e-9)
      support.close(5, velocity[2], 1e-9)
    end
  end)
end)

describe("a step much longer than the changes in its conditions", function()
  it("takes in all of a short storm", function()
    local model = seepage.column({ material = seepage.sand(), gravity = GRAVITY, water_table = 0 }, 1, 10)
    model:rain { on = "ymax", rate = function(_, t) return t > 5000 and t < 8600 and 2e-6 or 0 end }
    model:step(86400)
    support.close(1000 * 0.1 * 2e-6 * 3600, model:balance().water.inflow, 1e-9)
  end)

  it("does not stride over a flood, whatever the datum", function()
    local function inflow(datum, steps)
      local model = lahar.porous.new {
        mesh = lahar.mesh.box { min = { 0, datum }, max = { 4, datum + 2 }, cells = { 8, 4 } },
        material = seepage.sand(), analysis = "rigid", gravity = GRAVITY, water_table = datum + 0.6,
      }
      model:water_level { on = "xmin", level = function(_, t)
        return datum + 0.6 + math.exp(-((t - 3e4) / 5e3) ^ 2)
      end }
      model:step(1e5 / steps, steps)
      return model:balance().water.inflow
    end
    support.close(inflow(0, 100), inflow(2000, 1), 0.03)
  end)
end)

describe("a hard start converges:", function()
  it("a sudden head on dry gravel beside clay, whose air must make way", function()
    local mesh = lahar.mesh.box { min = { 0, 0 }, max = { 4, 2 }, cells = { 12, 8 } }
    mesh:define("clay", { where = function(x) return x[1] > 1.99 end })
    local function soil(conductivity, alpha, n)
      return seepage.soil { conductivity = conductivity, retention = material.van_genuchten { alpha = alpha, n = n } }
    end
    local model = lahar.porous.new {
      mesh = mesh, material = soil(1e-2, 5e-3, 3), phases = "three_phase", analysis = "rigid", gravity = GRAVITY,
      water_table = 0.2,
    }
    model:add { on = "clay", material = soil(1e-8, 8e-5, 1.09) }
    model:fix { on = "xmin", field = "head", value = 1.1 }
    model:seepage_face { on = "ymax" }
    model:step(3600)
    assert.near(1.1, model:sample("head", { 1, 0.5 }), 1e-3)
    assert_balanced(model)
  end)

  it("a front in dry sand that reaches a toe of distorted cells", function()
    local model = lahar.porous.new {
      material = seepage.soil { retention = seepage.sand().retention },
      analysis = "rigid", gravity = GRAVITY, water_table = 0, mesh = lahar.mesh.gmsh { script = [[
        Point(1) = {0, 0, 0, 0.4}; Point(2) = {19, 0, 0, 0.4}; Point(3) = {11, 4, 0, 0.4}; Point(4) = {8, 4, 0, 0.4};
        Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
        Curve Loop(1) = {1, 2, 3, 4}; Plane Surface(1) = {1}; Recombine Surface{1};
        Physical Curve("land") = {2}; Physical Curve("river") = {4}; Physical Surface("levee") = {1};
      ]] },
    }
    model:water_level { on = "river", level = 3.5 }
    model:seepage_face { on = "land" }
    model:step(3e5)
    assert.is_true(model:effort().substeps < 300)
    assert_balanced(model)
  end)

  it("steady flow whose only outlet is a face that starts dry", function()
    local model = seepage.column({
      material = seepage.soil {}, analysis = "rigid", gravity = GRAVITY, water_table = -1,
    }, 1, 4, "quad4", 4)
    model:flux { on = "xmin", water = 1e-6 }
    model:seepage_face { on = "xmax" }
    model:step(1)
    support.close(1e-6, model:discharge "xmax", 1e-8)
  end)
end)

describe("a model that is large enough for threads", function()
  it("has the same bits on any number of them #slow", function()
    local threads = lahar.threads()
    finally(function() lahar.threads(threads) end)
    local function fields(count)
      lahar.threads(count)
      local model = seepage.column({
        material = seepage.sand { skeleton = material.neo_hookean { density = 1600, young = 1e7, poisson = 0.3 } },
        gravity = GRAVITY, water_table = 0.5, tolerance = 0.1,
      }, 1, 16, "quad4", 16)
      model:load { on = "ymax", pressure = function(x) return 1e3 * x[1] end }
      model:step(1)
      return { model:field "water_pressure":totable(), model:field "stress":totable() }
    end
    assert.same(fields(1), fields(3))
  end)
end)
