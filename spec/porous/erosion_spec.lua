local seepage = require "spec.support.seepage"
local support = require "spec.support"

local SPEED, RATE = 2e-5, 1e-5 * 2 ^ 1.5 -- m/s, 1/s
local GRAINS = 1600 * 0.1 -- kg in the column

local function eroding_column(erosion, options)
  erosion.fines = 0.2
  if not erosion.law then
    erosion.ultimate_fines, erosion.rate, erosion.reference_velocity, erosion.exponent = 0.05, 1e-5, 1e-5, 1.5
  end
  options.material = seepage.soil { erosion = erosion, kozeny_carman = true, conductivity = 1e-3 }
  local model = seepage.column(options, 1, 10)
  model:flux { on = "ymin", water = SPEED }
  model:fix { on = "ymax", field = "water_pressure" }
  return model
end

local function assert_balanced(model)
  local balance = model:balance()
  for _, name in ipairs { "soil", "fines" } do assert.near(0, balance[name].error, 1e-8 * model:eroded_mass()) end
  assert.near(0, balance.water.error, 1e-8 * balance.water.inflow)
end

describe("erosion at a constant flow", function()
  for _, analysis in ipairs { "rigid", "quasi_static" } do
    it("follows the law's closed form, and balances: " .. analysis, function()
      local model = eroding_column({}, { analysis = analysis })
      for _, time in ipairs { 500, 2e4, 1e5 } do
        model:step(time - model:time())
        local fines = 0.05 + 0.15 * math.exp(-RATE * time)
        support.close(fines, model:sample("fines", { 0, 0.5 }), 0.005)
        support.close(GRAINS * (1 - 0.8 / (1 - fines)), model:eroded_mass(), 0.005) -- the coarse grains all stay
        assert_balanced(model)
      end
    end)
  end

  it("opens the pores, which raises the conductivity, and the water takes the fines out", function()
    local model = eroding_column({}, { analysis = "rigid" })
    model:step(1e6)
    local porosity = 1 - 0.6 * 0.8 / 0.95
    support.close(porosity, model:sample("porosity", { 0, 0.5 }), 1e-6)
    local conductivity = 1e-3 * porosity ^ 3 / (1 - porosity) ^ 2 / (0.4 ^ 3 / 0.6 ^ 2)
    support.close(SPEED / conductivity, model:sample("head", { 0, 0 }), 1e-5)
    support.close(model:eroded_mass(), model:balance().fines.outflow, 1e-4)
  end)

  it("loads the water in proportion to the way that it has come", function()
    local model = eroding_column({ law = function() return -1e-9 end }, { analysis = "rigid" })
    model:step(2e4, 10)
    support.close(0.6 / 0.8 * 1e-9 / SPEED, model:sample("concentration", { 0, 1 }), 0.005)
  end)

  it("turns grains into water in the form of Uzuoka and others", function()
    local model = eroding_column({ exchange = "water", law = function() return -1e-7 end }, { analysis = "rigid" })
    model:step(1e5)
    support.close(GRAINS * (1 - math.exp(-0.01)), model:eroded_mass(), 1e-9)
    support.close(model:eroded_mass(), model:balance().water.gained, 1e-12)
    support.close(0.1 * (SPEED + 0.6 * 1e-7 * (1600 / 0.6 / 1000 - 1)), model:discharge "ymax", 1e-4)
    assert_balanced(model)
  end)
end)
