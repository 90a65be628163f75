-- What must hold on seeded, jumbled meshes with two soils.
local lahar = require "lahar"
local seepage = require "spec.support.seepage"
local support = require "spec.support"

local material = lahar.material

-- A bank 4 m long and 2 m high, turned by `angle` together with its gravity. Gives the model, and that rotation.
local function bank(seed, element, options, angle)
  math.randomseed(seed)
  local cos, sin = math.cos(angle or 0), math.sin(angle or 0)
  local function turn(x) return { cos * x[1] - sin * x[2], sin * x[1] + cos * x[2] } end
  local box = lahar.mesh.box { min = { 0, 0 }, max = { 4, 2 }, cells = { 6, 5 }, element = element }
  box:define("silt", { where = function(x) return x[1] > 1.9 and x[2] < 1.3 end })
  options.mesh = box:transformed { map = function(x)
    return turn { x[1] + 1.2 * x[2] + 0.2 * math.random(), x[2] + 0.1 * math.random() }
  end }
  local function soil(conductivity, alpha)
    return seepage.soil {
      skeleton = material.neo_hookean { density = 1600, young = 2e6, poisson = 0.3 }, conductivity = conductivity,
      retention = material.van_genuchten { alpha = alpha, n = 2 }, kozeny_carman = true,
      erosion = { fines = 0.2, rate = 1e-4, reference_velocity = 1e-4 },
    }
  end
  options.material, options.gravity, options.water_table = soil(1e-4, 3e-4), turn { 0, -9.81 }, 0.9
  local model = lahar.porous.new(options)
  model:add { on = "silt", material = soil(1e-5, 1e-4) }
  model:fix { on = "ymin" }
  model:water_level { on = "xmax", level = 0.9 }
  return model, turn
end

local function flood(model)
  model:water_level { on = "xmin", level = function(_, t) return 0.9 + t / 2000 end }
  model:rain { on = "ymax", rate = 1e-5 }
  model:step(2000)
  return model
end

for seed, case in ipairs { { "quad4", "three_phase" }, { "tri3", "richards" } } do
  local element, phases = table.unpack(case)
  describe(("a bank of %s, with %s,"):format(element, phases), function()
    it("stays still under still water", function()
      local model = bank(seed, element, { phases = phases })
      model:water_level { on = "xmin", level = 0.9 }
      model:step(1e7)
      assert.near(0, model:field "darcy_velocity":magnitudes():max(), 1e-12)
      assert.near(0, model:field "displacement":magnitudes():max(), 1e-8)
    end)

    it("accounts for its water, air, soil and fines", function()
      local model = flood(bank(seed, element, { phases = phases }))
      assert.is_true(model:eroded_mass() > 0)
      for name, account in pairs(model:balance()) do
        assert.near(0, account.error, 1e-8 * (account.mass + account.outflow), name)
      end
    end)

    it("is the same when it is turned, gravity and all", function()
      local upright = flood(bank(seed, element, { phases = phases }))
      local turned, turn = bank(seed, element, { phases = phases }, 2.2)
      flood(turned)
      local head, u = upright:field "head", upright:field "displacement"
      assert.near(0, (turned:field "head" - head):rms(), 1e-3) -- the error of the substeps, which may differ
      assert.near(0, (lahar.array(turn(u:row(#u))) - lahar.array(turned:field "displacement":row(#u))):norm(),
        1e-3 * u:magnitudes():max())
      support.close(upright:eroded_mass(), turned:eroded_mass(), 1e-2)
    end)

    it("in steady flow has no head beyond those of its waters, and passes on all that it takes", function()
      local model = bank(seed, element, { phases = "richards", analysis = "rigid", steady = true })
      model:water_level { on = "xmin", level = 1.8 }
      model:step(1)
      assert.is_true(model:field "head":max() < 1.8 + 1e-3 and model:field "head":min() > 0.9 - 1e-3)
      assert.is_true(model:discharge "xmax" > 0)
      support.close(model:discharge "xmax", -model:discharge "xmin", 1e-6)
    end)
  end)
end

describe("a soil that is added with a retention", function()
  it("is said to have no use for it, if the first soil made the model saturated", function()
    local errors = require "lahar.errors"
    local warn = stub(errors, "warn")
    finally(function() warn:revert() end)
    for _, phases in ipairs { "saturated", false } do
      local model = seepage.column({ material = seepage.soil {}, phases = phases or nil }, 1, 1)
      model:add { on = "all", material = seepage.sand() }
      assert.stub(warn).was_called(phases and 0 or 1)
    end
  end)
end)
