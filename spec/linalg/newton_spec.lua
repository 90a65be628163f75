local lahar = require "lahar"
local core = require "lahar.core"
local support = require "spec.support"

local array = lahar.array

describe("the direct solver", function()
  -- A ring of springs, numbered out of order. Spokes to one hub make it too wide for a band.
  local function ring(n, spokes, shift, drift)
    local a = array.zeros(n, n)
    local function add(i, j, value) a:set(i, j, a:get(i, j) + value) end
    local function join(i, j)
      for _, entry in ipairs { { i, i, 1 }, { j, j, 1 }, { i, j, drift - 1 }, { j, i, -drift - 1 } } do
        add(table.unpack(entry))
      end
    end
    for k = 1, n do
      join(k * 7 % n + 1, (k + 1) * 7 % n + 1)
      if spokes and k > 1 then join(1, k) end
      add(k, k, shift)
    end
    return a
  end

  for method, spokes in pairs { band = false, MUMPS = true } do
    local x = array.zeros(240)
    for i = 1, #x do x:set(i, 1, math.sin(i)) end

    it("solves definite, indefinite and unsymmetric systems by " .. method, function()
      for _, case in ipairs { { 0.5, 0, false }, { -1.2345, 0, true }, { 0.5, 0.3, false } } do
        local a = ring(#x, spokes, case[1], case[2])
        local found, indefinite = core.direct_solve(a, lahar.linalg.multiply(a, x), case[2] == 0)
        assert.near(0, (found - x):rms(), 1e-11)
        assert.equal(case[3], indefinite)
      end
    end)

    it("reports a singular matrix by " .. method, function()
      for _, symmetric in ipairs { true, false } do
        support.fails(function() core.direct_solve(ring(#x, spokes, 0, 0) * 0.1, x, symmetric) end, "singular")
      end
    end)
  end
end)

describe("Newton's method", function()
  local function solve(f, slope, guess, max_iterations)
    local x, stop, iterations, factorisations = core.newton(
      function(x) return f(x:get(1)) and array { f(x:get(1)) } end,
      function(x) return array { slope(x:get(1)) } end,
      array { guess }, { tolerance = 1e-12, max_iterations = max_iterations or 50 })
    return x:get(1), stop, iterations, factorisations
  end
  local function twice(x) return 2 * x end

  it("converges alike in any units, and keeps a Jacobian that still serves", function()
    local counts = {}
    for i, unit in ipairs { 1, 2 ^ -100, 2 ^ 100 } do
      local x, stop, iterations, factorisations = solve(function(x) return x * x - 2 * unit ^ 2 end, twice, 3 * unit)
      support.close(math.sqrt(2) * unit, x, 1e-12)
      assert.equal("converged", stop)
      assert.is_true(factorisations < iterations)
      counts[i] = iterations
    end
    assert.same({ counts[1], counts[1], counts[1] }, counts)
  end)

  it("takes one step on a linear problem, and none from the answer", function()
    assert.same({ 3, "converged", 1, 1 }, { solve(function(x) return 4 * x - 12 end, function() return 4 end, 0) })
    assert.same({ 0, "converged", 0, 0 }, { solve(function(x) return x * x end, twice, 0) })
  end)

  it("learns the slope that a kept Jacobian lacks, as the secant method does", function()
    local x, _, iterations, factorisations = solve(function(x) return 4 * x - 12 end, function() return 4.7 end, 0)
    support.close(3, x, 1e-14)
    assert.same({ 2, 1 }, { iterations, factorisations })
  end)

  it("shortens steps that would diverge, or leave the residual's domain", function()
    local x = solve(function(x) return math.atan(x - 1) end, function(x) return 1 / (1 + (x - 1) ^ 2) end, 20)
    support.close(1, x, 1e-12)
    local function log(y) return y > 0 and math.log(y) or nil end
    support.close(1, solve(log, function(y) return 1 / y end, 50), 1e-12)
  end)

  it("names each way to fail", function()
    local function stop_of(...) return (select(2, solve(...))) end
    assert.equal("iteration_limit", stop_of(function(x) return x * x - 2 end, twice, 1e6, 3))
    assert.equal("singular", stop_of(function(x) return x * x - 2 end, twice, 0))
    assert.equal("no_descent", stop_of(function(x) return x - 1 end, function() return -1 end, 0))
    assert.equal("undefined", stop_of(function() return nil end, twice, 1))
  end)
end)
