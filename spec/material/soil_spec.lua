local core = require "lahar.core"
local lahar = require "lahar"
local support = require "spec.support"

local array, material, m, close, fails = lahar.array, lahar.material, lahar.math, support.close, support.fails

local function soil(options)
  options.skeleton = options.skeleton or material.linear_elastic { density = 1590, young = 1e7, poisson = 0.3 }
  options.porosity, options.conductivity = options.porosity or 0.4, options.conductivity or 1e-5
  return material.soil(options)
end

local function check_slopes(curve, suctions, tolerance)
  for _, s in ipairs(suctions) do
    local rows = core.retention_at(curve, array { s, s * (1 + 1e-6), s * (1 - 1e-6) })
    for k = 1, 5, 2 do
      local slope = (rows:get(2, k) - rows:get(3, k)) / (2e-6 * s)
      assert.near(slope, rows:get(1, k + 1), tolerance * math.abs(slope) + 1e-9 * rows:get(1, k) / math.abs(s))
    end
  end
end

describe("retention curves", function()
  it("follow van Genuchten and Mualem", function()
    for _, n in ipairs { 1.09, 2, 8 } do
      local curve = material.van_genuchten { alpha = 4e-4, n = n, residual_saturation = 0.1, max_saturation = 0.95 }
      local power = 1 - 1 / n
      local share = (1 + 1.2 ^ n) ^ -power
      local saturation, water, air = curve:at(3000)
      close(0.1 + 0.85 * share, saturation, 1e-13)
      close(math.sqrt(share) * (1 - (1 - share ^ (1 / power)) ^ power) ^ 2, water, 1e-12)
      close(math.sqrt(1 - share) * (1 - share ^ (1 / power)) ^ (2 * power), air, 1e-12)
      assert.same({ 0.95, 1, 1e-4 }, { curve:at(-50) })
      check_slopes(curve, { 1, 900, 3000, 1e5, 1e8 }, 1e-6)
      assert.is_true(core.retention_at(curve, array { 1e-300, 1e-30, 1e30, 1e300 }):is_finite())
    end
  end)

  it("stay full up to an air entry, and leave it with a finite slope", function()
    local curve = material.van_genuchten { alpha = 1e-4, n = 1.1, air_entry = 200 }
    assert.same({ 1, 1, 1e-4 }, { curve:at(200) })
    assert.near(1, select(2, curve:at(200.001)), 1e-5)
    close(((1 + 2 ^ 1.1) / (1 + 0.02 ^ 1.1)) ^ (1 / 1.1 - 1), curve:at(2e4), 1e-13)
    check_slopes(curve, { 201, 1e4 }, 1e-6)
  end)

  it("follow the logistic curve", function()
    local curve = material.logistic { a = 1e-3, b = -4, c = 0.5, residual_saturation = 0.2 }
    local share = (1 + math.exp(2)) ^ -0.5
    local saturation, water, air = curve:at(6000)
    assert.near(0, (array { saturation, water, air } - array { 0.2 + 0.8 * share, share ^ 3, (1 - share) ^ 3 }):norm(),
      1e-14)
    check_slopes(curve, { -2000, 10, 6000, 1e5 }, 1e-6)
    assert.is_true(core.retention_at(curve, array { -1e9, 1e9 }):is_finite())
  end)

  for _, pointwise in ipairs { false, true } do
    it("may be Liakopoulos's, in Lua, with pointwise = " .. tostring(pointwise), function()
      local function saturation(s) return m.max(1 - 1.9722e-11 * s ^ 2.4279, 0.2) end
      local function permeability(s) return 1 - 2.207 * (1 - saturation(s)) ^ 1.0121 end
      local curve = material.retention { saturation = saturation, relative_permeability = permeability,
        pointwise = pointwise }
      local full, water, air = curve:at(9172)
      assert.near(0.9177, full, 1e-4)
      close(permeability(9172), water, 1e-12)
      close((1 - full) ^ 2 * (1 - full ^ 2), air, 1e-12)
      assert.same({ 1, 0, 1, 0, 1e-4, 0 }, core.retention_at(curve, array { -1e4 }):row(1))
      assert.equal(0, (select(2, curve:at(1e6))))
      check_slopes(curve, { 500, 9172, 15000 }, 1e-5)
      assert.is_true(core.retention_at(curve, array { 1e-300, 1e-9, 1e30 }):is_finite())
    end)

    it("are refused if they rise or leave 0 to 1, with pointwise = " .. tostring(pointwise), function()
      local function falling(s) return m.exp(-s / 1e4) end
      local function refuses(saturation, permeability, ...)
        fails(function()
          material.retention { saturation = saturation, relative_permeability = permeability, pointwise = pointwise }
        end, ...)
      end
      refuses(function(s) return 1 - 0.5 * falling(s) end, falling, "saturation", "rises with suction")
      refuses(function(s) return falling(s) + 0.1 * m.exp(-(s / 500 - 40) ^ 2) end, falling, "rises with suction")
      refuses(function(s) return 1 - s / 1e5 end, falling, "saturation", "from 0 to 1")
      refuses(function(s) return 1.2 * falling(s) end, falling, "saturation is 1.2", "from 0 to 1")
      refuses(falling, function() return 2 end, "relative_permeability is 2")
      refuses(falling, function() return 0 end, "must be > 0")
      refuses(function(s) return m.sqrt(1 - s / 1e5) end, falling, "no finite number")
      refuses(function() end, falling, "saturation must return a number")
    end)
  end

  it("refuse options out of range", function()
    fails(function() material.van_genuchten { alpha = 3.6, n = 1.56 } end, "divide it by 9810")
    fails(function() material.van_genuchten { alpha = 1e-4, n = 0.9 } end, "n is 0.9")
    fails(function() material.van_genuchten { alpha = 1e-4, n = 2, pore_connectivity = -5 } end, "rises with suction")
    fails(function() material.logistic { a = -1e-3, b = 0, c = 1 } end, "a is -0.001")
    fails(function() material.logistic { a = 1e-3, b = 0, c = 1, residual_saturation = 0.9, max_saturation = 0.8 } end,
      "must be < the max_saturation")
  end)
end)

describe("a soil's conductivity", function()
  local function factor(n) return n ^ 3 / (1 - n) ^ 2 / (0.4 ^ 3 / 0.6 ^ 2) end

  it("follows the porosity along each axis, by Kozeny and Carman or in Lua", function()
    local function rows(n) return { { 4e-5 * factor(n), 1e-5 * factor(n) }, { 1e-5 * factor(n), 2e-5 * factor(n) } } end
    for _, law in ipairs { soil { conductivity = rows(0.4), kozeny_carman = true }, soil { conductivity = rows },
      soil { conductivity = rows, pointwise = true } } do
      local value, slope = core.conductivity_at(law, array { 0.5 })
      for k, initial in pairs { [1] = 4e-5, [2] = 1e-5, [4] = 1e-5, [5] = 2e-5 } do
        close(initial * factor(0.5), value:get(1, k), 1e-13)
        close(initial * factor(0.5) * (3 / 0.5 + 2 / 0.5), slope:get(1, k), 1e-8)
      end
    end
  end)

  it("is otherwise constant", function()
    local value, slope = core.conductivity_at(soil { conductivity = { 3, 2, 1 } }, array { 0.7 })
    assert.same({ { 3, 0, 0, 0, 2, 0, 0, 0, 1 }, 0 }, { value:row(1), slope:norm() })
    assert.equal(1e-5, core.conductivity_at(soil {}, array { 0.7 }):get(1, 9))
  end)

  it("is refused unless it is positive in every direction", function()
    fails(function() soil { conductivity = 0 } end, "conductivity is 0 m/s")
    fails(function() soil { conductivity = { 1, -1 } } end, "> 0 in all")
    fails(function() soil { conductivity = { { 1, 2 }, { 2, 1 } } } end, "> 0 in all")
    fails(function() soil { conductivity = { { 1, 0.1 }, { 0.2, 1 } } } end, "symmetric")
    fails(function() soil { conductivity = { 1 } } end, "one for each axis")
    fails(function() soil { conductivity = { 1, 0 / 0 } } end, "finite")
    fails(function() soil { conductivity = function(n) return n - 0.5 end } end, "> 0 in all")
    fails(function() soil { conductivity = function() return "fast" end } end, "must return a number")
    fails(function() soil { conductivity = factor, kozeny_carman = true } end, "not both")
    fails(function() core.conductivity_at(soil { conductivity = function(n) return n - 0.3 end }, array { 0.2 }) end,
      "at a porosity of 0.2")
  end)
end)

describe("a soil's erosion", function()
  local function sterpi(fines, speed) return -1e-3 * m.max(fines - 0.05, 0) * (speed / 1e-4) ^ 0.7 end
  local function after(law, speed, dt) return core.erosion_step(law, array { 0.2 }, array { speed }, dt):row(1) end

  it("has the closed form at a constant flow, in a step of any length", function()
    for _, law in ipairs {
      soil { erosion = { fines = 0.2, ultimate_fines = 0.05, rate = 1e-3, reference_velocity = 1e-4, exponent = 0.7 } },
      soil { erosion = { fines = 0.2, law = sterpi } },
      soil { erosion = { fines = 0.2, law = sterpi }, pointwise = true },
    } do
      for _, dt in ipairs { 0, 1e-3, 500, 1e7 } do
        local decay, fines = 1e-3 * 3 ^ 0.7 * dt, after(law, 3e-4, dt)
        assert.near(0.05 + 0.15 * math.exp(-decay), fines[1], 1e-7)
        assert.near(-0.15 * math.exp(-decay) * 0.7 * decay, fines[2] * 3e-4, 1e-5)
      end
      assert.equal(0.2, after(law, 0, 100)[1])
    end
  end)

  it("follows a law that is not linear in the fines", function()
    local law = soil { erosion = { fines = 0.2, law = function(fines, speed) return -fines ^ 2 * speed end } }
    close(0.2 / (1 + 0.2 * 2), after(law, 1, 2)[1], 1e-3) -- second order, in four parts
    close((after(law, 1 + 1e-3, 2)[1] - after(law, 1 - 1e-3, 2)[1]) / 2e-3, after(law, 1, 2)[2], 1e-5)
  end)

  it("refuses what is incomplete or contradictory", function()
    fails(function() soil { erosion = { fines = 0.2, rate = 1 } } end, "needs rate (1/s) and reference_velocity")
    fails(function() soil { erosion = { fines = 0.2, rate = 1, law = sterpi } } end, "not both")
    fails(function() soil { erosion = { fines = 0.1, ultimate_fines = 0.2, rate = 1, reference_velocity = 1 } } end,
      "must be <= the fines")
    fails(function() soil { erosion = { fines = 0.2, law = function(f, v) return f * v end } } end, "must be <= 0")
  end)
end)

describe("a soil", function()
  it("refuses parts of the wrong kind", function()
    local water = material.newtonian { density = 1000, viscosity = 1e-3 }
    fails(function() soil { skeleton = water } end, "skeleton must be a solid")
    fails(function() soil { retention = water } end, "retention must be")
    fails(function() soil { porosity = 1 } end, "porosity is 1")
    fails(function() soil { pointwise = true } end, "pointwise has no effect")
    fails(function() material.drive { material = soil {}, path = { {} } } end, "skeleton")
  end)
end)
