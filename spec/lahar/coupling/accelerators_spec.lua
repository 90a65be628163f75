local coupled = require "spec.support.coupled"
local lahar = require "lahar"
local support = require "spec.support"

local array, coupling, linalg, fails = lahar.array, lahar.coupling, lahar.linalg, support.fails

-- velocity = load(t) - A velocity, where A has eigenvalues far outside the unit circle.
local function linear(n, options)
  local matrix, load = array.zeros(n, n), array.zeros(n)
  for i = 1, n do
    load:set(i, 1, math.sin(3 * i))
    for j = 1, n do matrix:set(i, j, math.cos(i * i + 7 * j * i + j) + (i == j and i or 0)) end
  end
  local structure = { velocity = array.zeros(n), steps = 1 }
  function structure:solve() self.velocity = (options.load or math.exp)(self.steps) * load + self.force end
  function structure:commit() self.steps = self.steps + 1 end
  local flow = { commit = function() end }
  function flow:solve() self.force = -linalg.multiply(matrix, self.velocity) end
  local given = coupled.with({ flow = coupled.plain(flow), structure = coupled.plain(structure) }, options)
  given.load, given.tolerance = nil, given.tolerance or 1e-9
  return coupling.dirichlet_neumann(given), flow, structure
end

describe("a linear problem with n unknowns", function()
  it("takes at most n + 2 passes by quasi-Newton, and two once the Jacobian is known", function()
    for _, name in ipairs { "iqn_ils", "iqn_mvj" } do
      for _, n in ipairs { 1, 2, 5, 10, 20 } do
        local scheme = linear(n, { accelerator = coupling[name] { filter = 1e-8 }, tolerance = 1e-7 })
        scheme:step(1)
        assert.is_true(scheme:stats().iterations <= n + 2)
        scheme:step(1)
        assert.is_true(scheme:stats().iterations <= (n <= 10 and 2 or n + 2))
      end
    end
  end)

  it("starts afresh in every step without reuse", function()
    for _, name in ipairs { "iqn_ils", "iqn_mvj" } do
      local scheme = linear(5, { accelerator = coupling[name] { reuse = 0 } })
      scheme:step(1, 2)
      assert.same({ 7, 7 }, scheme:records().iterations:totable())
    end
  end)

  it("is solved at once by a predictor of its load's degree, on uneven steps too", function()
    for degree, predictor in ipairs { "constant", "linear", "quadratic" } do
      local times = { 1, 3, 3.5, 6, 7 }
      local scheme = linear(3, { accelerator = coupling.iqn_ils {}, predictor = predictor,
        load = function(step) return 1 + times[step] ^ (degree - 1) end })
      for i, time in ipairs(times) do scheme:step(time - (times[i - 1] or 0)) end
      assert.equal(1, scheme:stats().iterations)
    end
  end)
end)

describe("secant_fit", function()
  local inputs = { array { 1, 0, 0 }, array { 2, 1e-3, 0 }, array { 1, 1, 0 }, array.zeros(3) }
  local outputs = { array { 0, 2, 0 }, array { 9, 9, 9 }, array { 3, 2, 0 }, array { 1, 1, 1 } }

  it("leaves out what is not new, and maps what the rest spans", function()
    local fit, kept = linalg.secant_fit(inputs, outputs, 0.01)
    local image, rest = linalg.secant_apply({ fit }, array { 1, 2, 5 })
    assert.same({ { 1, 3 }, { 6, 2, 0 }, { 0, 0, 5 } }, { kept, image:totable(), rest:totable() })
    assert.same({ 1, 2 }, select(2, linalg.secant_fit(inputs, outputs, 0)))
    assert.same({ 3 }, select(2, linalg.secant_fit(inputs, outputs, 0.01, fit:rows(1, 1))))
  end)

  it("refuses what does not fit", function()
    fails(function() linalg.secant_fit(inputs, {}, 0) end, "as many outputs")
    fails(function() linalg.secant_fit({ inputs[1] }, { array { 1 } }, 0) end, "outputs[1] has 1 items")
    fails(function() linalg.secant_fit({ 1 }, { 1 }, 0) end, "must be a lahar.Array")
    fails(function() linalg.secant_fit(inputs, outputs, 1) end, "filter")
    fails(function() linalg.secant_apply({ inputs[1] }, inputs[1]) end, "no fit")
  end)
end)

describe("a step that does not converge", function()
  local function accelerator(update) return { update = update, commit = function() end } end
  local idle = accelerator(function(_, x) return x end)

  it("is a stall, whatever is tested or relaxed", function()
    for _, quantity in ipairs { "displacement", "velocity", "force" } do
      for _, relax in ipairs { "motion", "force" } do
        for _, stuck in ipairs { idle, coupling.constant { relaxation = 1e-13 } } do
          local scheme = linear(3, { accelerator = stuck, converge_on = quantity, relax = relax })
          fails(function() scheme:step(1) end, "stalled", "residuals were")
        end
      end
    end
  end)

  it("is a stall where an answer jumps, and no iterate suits both sides", function()
    local scheme, flow = linear(1, {})
    function flow:solve() self.force = array { self.velocity:get(1) > 0 and -1 or 0 } end
    fails(function() scheme:step(1) end, "stalled")
  end)

  it("is told from divergence, and from too few passes", function()
    fails(function() linear(5, { accelerator = coupling.constant { relaxation = 1 } }):step(1) end, "diverged")
    fails(function() linear(5, { accelerator = coupling.iqn_ils {}, max_iterations = 4 }):step(1) end, "ran out")
  end)

  it("names an accelerator that returns NaN or the wrong size", function()
    local spoilt = accelerator(function(_, x) return x / (0 * x) end)
    fails(function() linear(3, { accelerator = spoilt }):step(1) end, "NaN", "accelerators_spec.lua:")
    local short = accelerator(function() return array.zeros(2) end)
    short.name = "short"
    fails(function() linear(3, { accelerator = short }):step(1) end, "'short'", "3 by 1", "2 by 1")
  end)

  it("names a side that gives NaN, nothing or the wrong size", function()
    local faults = { [array.zeros(3) / 0] = "not finite", [array.zeros(2)] = "2 by 1", [1] = "must return" }
    for velocity, text in pairs(faults) do
      local scheme, _, structure = linear(3, {})
      function structure:solve() self.velocity = velocity end
      fails(function() scheme:step(1) end, "the structure's", text)
    end
  end)

  it("is not one on whose wild iterate a solver failed", function()
    local scheme, flow = linear(1, { accelerator = coupling.iqn_ils { relaxation = 1 }, load = math.abs })
    function flow:solve() self.force = -100 * (self.velocity:norm() < 0.01 and self.velocity or error "too fast") end
    scheme:step(1)
    support.close(math.sin(3) / 101, flow.velocity:get(1), 1e-6)
  end)

  it("is retried in halves", function()
    local function fussy(options)
      local problem = coupled.piston(3)
      local solve = problem.flow.model.solve
      function problem.flow.model:solve(dt) return dt > 0.03 and error "too long" or solve(self, dt) end
      return coupling.dirichlet_neumann(coupled.with(problem, options))
    end
    fails(function() fussy { retries = 1 }:step(0.1) end, "too long")
    local retried, plain = fussy { retries = 2 }, fussy {}
    local result = lahar.run { model = retried, stop = 0.2, dt = 0.1, out = false }
    plain:step(0.025, 8)
    assert.same({ 2, 6 }, { result.steps, result.retried })
    assert.equal(plain:field "displacement", retried:field "displacement")
  end)
end)

describe("a careless partner", function()
  it("is named if it is an accelerator that fails on its own NaN", function()
    local wild = { name = "wild", update = function(_, x) return 0 / 0 * x end, commit = function() end }
    local scheme = linear(2, { accelerator = wild })
    assert.matches("NaN.*accelerator 'wild'", fails(function() scheme:step(1) end))
  end)

  it("is refused if it is on both sides", function()
    local pad = coupled.pad {}
    local first = coupling.staggered(coupled.with(pad))
    assert.matches("is on both sides", fails(function()
      coupling.staggered { flow = first:interface(pad.flow.name), structure = pad.structure }
    end))
  end)

  it("is told if it is a flow that ignores the Robin condition", function()
    local flow = { commit = function() end }
    function flow:solve() self.force = 1 - self.velocity end
    local scheme = coupling.robin_neumann { flow = coupled.plain(flow), structure = coupling.piston {}.structure }
    assert.matches('must take a "mobility"', fails(function() scheme:step(0.01) end))
  end)
end)

describe("a first guess that is right but for rounding", function()
  it("has converged, on force too", function()
    local scheme = linear(3, { accelerator = coupling.iqn_ils {}, converge_on = "force", predictor = "constant",
      tolerance = 1e-12, load = function() return 1 end })
    scheme:step(1, 6)
    assert.equal(1, scheme:stats().iterations)
  end)
end)
