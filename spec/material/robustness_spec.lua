-- The laws of fluids and of pores, and the tracer, across many orders of magnitude.
local core = require "lahar.core"
local formula = require "lahar.trace.formula"
local lahar = require "lahar"
local support = require "spec.support"

local material, m = lahar.material, lahar.math
local TRIES = 60

local function between(low, high) return low * (high / low) ^ math.random() end

describe("a fluid in series with a spring", function()
  local function herschel_bulkley(exponent)
    return function(size)
      local options = { density = 1, yield_stress = size, consistency = 3 * size, exponent = exponent }
      return material.herschel_bulkley(options), function(rate) return size + 3 * size * rate ^ exponent end
    end
  end
  -- Each gives a material, and its stress by the shear rate and the pressure.
  local fluids = {
    water = function(size)
      return material.newtonian { density = 1, viscosity = size }, function(rate) return size * rate end
    end,
    ["Bingham's mud"] = herschel_bulkley(1), ["mud that thins"] = herschel_bulkley(0.2),
    ["mud that thickens"] = herschel_bulkley(3),
    grains = function(size)
      local diameter = 1e-3 * math.sqrt(size)
      return material.frictional { density = 1500, grain_density = 2500, grain_size = diameter, static_friction = 0.4,
        limit_friction = 0.7, inertial_number = 0.3 },
        function(rate, pressure)
          return pressure * (0.4 + 0.3 / (1 + 0.3 * math.sqrt(pressure / 2500) / (rate * diameter)))
        end
    end,
    ["Carreau's, traced"] = function(size)
      local function viscosity(rate) return size * (1 + (20 * rate) ^ 2) ^ -0.35 end
      return material.custom { density = 1, viscosity = viscosity }, function(rate) return viscosity(rate) * rate end
    end,
  }
  for name, make in pairs(fluids) do
    it("finds the rate at which their stresses agree, from any guess: " .. name, function()
      math.randomseed(1)
      for _, size in ipairs { 1e-3, 1, 1e3 } do
        local fluid, stress_at = make(size)
        for _ = 1, TRIES do
          local rate, guess, pressure = between(1e-3, 1e3), between(1e-6, 1e6), between(1, 1e6)
          local stress = stress_at(rate, pressure)
          local spring = stress / rate * between(1e-4, 1e4)
          local found, kept, own, slope = core.viscous_relax(fluid, stress + spring * rate, spring, pressure, guess)
          support.close(rate, found, 1e-4) -- the last step of Newton's method is at most 1e-3
          support.close(stress, kept, 1e-4)
          support.close(stress_at(guess, pressure), own, 1e-12)
          local difference = stress_at(guess * 1.0001, pressure) - stress_at(guess * 0.9999, pressure)
          assert.near(difference / 2e-4, slope * guess, 1e-6 * own)
        end
      end
    end)
  end

  it("stays at rest below its yield stress", function()
    for _, name in ipairs { "Bingham's mud", "mud that thins", "mud that thickens", "grains" } do
      local rate, stress = core.viscous_relax(fluids[name](1), 0.99, 5, 2.5, 7)
      assert.same({ 0, 0.99 }, { rate, stress })
    end
  end)
end)

describe("a retention curve", function()
  local curves = {
    van_genuchten = function(scale, shape) return material.van_genuchten { alpha = 1 / scale, n = 1 + shape } end,
    ["with an air entry"] = function(scale, shape)
      return material.van_genuchten { alpha = 1 / scale, n = 1 + shape, air_entry = scale / 50,
        residual_saturation = 0.1, max_saturation = 0.95, pore_connectivity = -1 }
    end,
    logistic = function(scale, shape) return material.logistic { a = 1 / scale, b = -2, c = shape } end,
  }
  for name, make in pairs(curves) do
    it("has the same shape at any scale, falls, and has the slopes of its values: " .. name, function()
      math.randomseed(1)
      for _ = 1, TRIES do
        local scale, shape, suction = between(10, 1e7), between(0.05, 10), between(0.03, 1e3)
        local rows = core.retention_at(make(scale, shape), lahar.array { 0.99999, 1, 1.00001 } * suction * scale)
        local unit = core.retention_at(make(10, shape), lahar.array { 10 * suction })
        for k = 1, 5, 2 do
          local value, slope = rows:get(2, k), rows:get(2, k + 1) * suction * scale
          assert.near(unit:get(1, k), value, 1e-9 * value + 1e-15)
          assert.is_true(value >= 0 and value <= 1 and (k == 5 and -slope or slope) <= 0)
          assert.near((rows:get(3, k) - rows:get(1, k)) / 2e-5, slope, 1e-3 * math.abs(slope) + 1e-10)
        end
      end
    end)
  end
end)

describe("erosion", function()
  it("takes the same fines whatever the unit of time, and never gives any back", function()
    math.randomseed(1)
    for _, second in ipairs { 1e-3, 1e3 } do
      local rate, reference = 1e-4 / second, 1e-5 / second
      for _, erosion in ipairs {
        { fines = 0.3, ultimate_fines = 0.1, rate = rate, reference_velocity = reference, exponent = 1.5 },
        { fines = 0.3, law = function(fines, speed) return -rate * (fines - 0.1) * (speed / reference) ^ 1.5 end },
      } do
        local soil = material.soil { porosity = 0.4, conductivity = 1e-5, erosion = erosion,
          skeleton = material.linear_elastic { density = 1600, young = 1e7, poisson = 0.3 } }
        for _ = 1, TRIES // 2 do
          local speed, dt = between(1e-3, 1e3), between(1, 1e6)
          local left = core.erosion_step(soil, lahar.array { 0.3 }, lahar.array { speed * reference }, dt * second)
          assert.near(0.1 + 0.2 * math.exp(-1e-4 * dt * speed ^ 1.5), left:get(1, 1), 1e-9)
        end
      end
    end
  end)
end)

describe("a random formula", function()
  local operations = {
    function(a, b) return a + b end, function(a, b) return a - b end, function(a, b) return a * b end,
    function(a, b) return a / (1 + b * b) end, function(a, b) return -a - 2 * b end, function(a) return 1 - a end,
    function(a, b) return (1 + a * a) ^ m.sin(b) end, function(a) return m.log(1 + m.abs(a)) end,
    function(a) return m.exp(m.tanh(a)) - 1 end, function(a) return m.sqrt(1 + a ^ 2) - 1 end,
    function(a, b) return m.max(a, b + 0.1) end, function(a, b) return m.atan(a, 2 + m.cos(b)) end,
    function(a, b) return m.where(m.less(a, 0.3), b * 3, m.min(a, 1) ^ -1.5) end,
  }
  local function grow(depth)
    if depth == 0 then
      local k = math.random(3)
      return function(...) return (select(k, 0.7, ...)) end
    end
    local operate, left, right = operations[math.random(#operations)], grow(depth - 1), grow(math.random(0, depth - 1))
    return function(x, y) return operate(left(x, y), right(x, y)) end
  end

  it("is traced to the value that Lua gives it, and to its slopes", function()
    math.randomseed(1)
    for _ = 1, TRIES do
      local f, x, y = grow(4), 4 * math.random() - 2, 4 * math.random() - 2
      local traced = formula.new { outputs = function(...) return { f(...) } end, typical = { 1, 1 }, where = "" }
      local found = traced:run(lahar.array { { x, y } }):row(1)
      local expected = { f(x, y), (f(x + 1e-7, y) - f(x - 1e-7, y)) / 2e-7, (f(x, y + 1e-7) - f(x, y - 1e-7)) / 2e-7 }
      for k, value in ipairs(expected) do
        assert.near(value, found[k], (k == 1 and 1e-12 or 1e-5) * (1 + math.abs(value)))
      end
    end
  end)
end)
