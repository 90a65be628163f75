local lahar = require "lahar"
local support = require "spec.support"
local trace = require "lahar.trace"

local m, array = lahar.math, lahar.array

-- The program that gives f, f' and f''.
local function compile(f)
  local t = trace.new()
  local x = t:input(1, 0.25)
  local y = t:call(f, x)
  local slope = t:gradient(y, { x })[1]
  return t:program { { y, slope, t:jacobian({ slope }, { x })[1] } }
end

local function column(first, last, count, map)
  local rows = {}
  for i = 1, count do rows[i] = { (map or tonumber)(first + (last - first) * (i - 1) / (count - 1)) } end
  return array(rows)
end

local function sinh(x) return (math.exp(x) - math.exp(-x)) / 2 end
local function cosh(x) return (math.exp(x) + math.exp(-x)) / 2 end

describe("a traced function", function()
  -- Each with its value and two derivatives.
  local cases = {
    log = { m.log, function(x) return math.log(x), 1 / x, -1 / x ^ 2 end },
    exp = { m.exp, function(x) return math.exp(x), math.exp(x), math.exp(x) end },
    sqrt = { m.sqrt, function(x) return x ^ 0.5, 0.5 * x ^ -0.5, -0.25 * x ^ -1.5 end },
    sin = { m.sin, function(x) return math.sin(x), math.cos(x), -math.sin(x) end },
    cos = { m.cos, function(x) return math.cos(x), -math.sin(x), -math.cos(x) end },
    tan = { m.tan, function(x) return math.tan(x), math.cos(x) ^ -2, 2 * math.sin(x) * math.cos(x) ^ -3 end },
    asin = { m.asin, function(x) return math.asin(x), (1 - x * x) ^ -0.5, x * (1 - x * x) ^ -1.5 end },
    acos = { m.acos, function(x) return math.acos(x), -(1 - x * x) ^ -0.5, -x * (1 - x * x) ^ -1.5 end },
    atan = { function(x) return m.atan(-1, -x) end,
      function(x) return math.atan(-1, -x), -1 / (1 + x * x), 2 * x / (1 + x * x) ^ 2 end },
    sinh = { m.sinh, function(x) return sinh(x), cosh(x), sinh(x) end },
    cosh = { m.cosh, function(x) return cosh(x), sinh(x), cosh(x) end },
    tanh = { function(x) return m.tanh(-x) end,
      function(x) return -sinh(x) / cosh(x), -cosh(x) ^ -2, 2 * sinh(x) / cosh(x) ^ 3 end },
    ["abs and sign"] = { function(x) return m.abs(-x) * m.sign(-x) * x end, function(x) return -x * x, -2 * x, -2 end },
    ["a whole power"] = { function(x) return (-x) ^ -3 end, function(x) return -x ^ -3, 3 * x ^ -4, -12 * x ^ -5 end },
    ["a power"] = { function(x) return x ^ 1.3 end, function(x) return x ^ 1.3, 1.3 * x ^ 0.3, 0.39 * x ^ -0.7 end },
    ["2 ^ x"] = { function(x) return 2 ^ x end,
      function(x) return 2 ^ x, 2 ^ x * math.log(2), 2 ^ x * math.log(2) ^ 2 end },
    ["x ^ x"] = { function(x) return x ^ x end,
      function(x) return x ^ x, x ^ x * (1 + math.log(x)), x ^ x * ((1 + math.log(x)) ^ 2 + 1 / x) end },
    ["joined conditions"] = {
      function(x)
        return m.where(m.any(m.all(m.greater(x, 0.2), m.less_equal(x, 0.4)), m.greater_equal(x, 0.8)), x ^ 3, 1 - x)
      end,
      function(x) if x > 0.2 and x <= 0.4 or x >= 0.8 then return x ^ 3, 3 * x * x, 6 * x end return 1 - x, -1, 0 end },
  }
  for name, case in pairs(cases) do
    it("has the value and derivatives of " .. name, function()
      local xs = column(0.03, 0.93, 11)
      local results = compile(case[1]):run(xs)
      for i = 1, #xs do
        for k, expected in ipairs { case[2](xs:get(i)) } do support.close(expected, results:get(i, k), 1e-13) end
        support.close(case[2](xs:get(i)), case[1](xs:get(i)), 1e-14)
      end
    end)
  end

  it("has logarithms and exponentials within two units of the last place, over the whole range", function()
    for f, xs in pairs {
      log = column(-744, 709, 500, math.exp), exp = column(-708, 709.7, 500),
    } do
      for _, inputs in ipairs { xs, column(0.5, 2, 500) } do
        local results = compile(m[f]):run(inputs)
        for i = 1, #inputs do support.close(math[f](inputs:get(i)), results:get(i), 2 ^ -51) end
      end
    end
  end)

  it("has the limits of its functions", function()
    local function at(f, x) return compile(f):run(array { { x } }):get(1) end
    assert.same({ -math.huge, math.huge, 0, math.huge }, { at(m.log, 0), at(m.exp, 710), at(m.exp, -1e300),
      at(function(x) return m.log(1 / x) end, 0) })
    assert.same({ 1, -1, 0 }, { at(m.tanh, 1e4), at(m.tanh, -1e4), at(function(x) return x ^ 0.01 end, 0) })
    for _, f in ipairs { m.log, m.sqrt, function(x) return m.exp(m.log(x)) end, function(x) return x ^ 0.3 end,
      function(x) return 0 * m.sqrt(x) end, function(x) return m.min(x, m.log(x)) end,
      function(x) return m.max(m.log(x), 1) end } do
      assert.is_true(at(f, -1) ~= at(f, -1))
    end
  end)

  it("keeps its digits near rest, and far from it", function()
    local program = compile(function(x) return m.log(4 * x) + (m.sqrt(x) - 0.5) + (m.exp(4 * x - 1) - 1) end)
    support.close(9 * 2 ^ -50, program:run(array { { 0.25 + 2 ^ -50 } }):get(1), 1e-14)
    support.close(math.log(4e-30) - 1.5 + math.exp(-1), program:run(array { { 1e-30 } }):get(1), 1e-14)
  end)

  it("gives a point the same bits wherever it is in a batch", function()
    local program, xs = compile(function(x) return m.log(x) ^ 2 * m.exp(-x) / (1 + x ^ 1.7) end), column(0.1, 9, 150)
    local together = program:run(xs)
    for i = 1, #xs do assert.same(together:row(i), program:run(array { xs:row(i) }):row(1)) end
  end)

  it("computes nothing twice, and nothing that is not needed", function()
    local function f(x) return m.exp(x * 2 + 1) end
    assert.equal(#compile(function(x) return 2 * f(x) end), #compile(function(x)
      local _ = m.log(x)
      return f(x) + m.exp(1 + (x + x)) * m.cos(0)
    end))
  end)

  it("is refused if it is too long", function()
    support.fails(function()
      compile(function(x) for _ = 1, 1e5 do x = m.sin(x) end end)
    end, "too long to trace", "pointwise")
  end)

  it("may be long", function()
    local program = compile(function(x)
      local root = 1
      for _ = 1, 400 do root = (root + x / root) / 2 end
      return root
    end)
    local results = program:run(column(1, 4, 70))
    for k, expected in ipairs { 2, 1 / 4, -1 / 32 } do support.close(expected, results:get(70, k), 1e-14) end
  end)
end)
