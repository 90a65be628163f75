local coupled = require "spec.support.coupled"
local lahar = require "lahar"
local support = require "spec.support"
local water = require "spec.support.water"

local coupling, close, with = lahar.coupling, support.close, coupled.with
local STRONG = { "dirichlet_neumann", "jacobi", "robin_neumann" }

local function order(make, options, dt, stop, scheme)
  local errors = {}
  for i = 1, 2 do
    local problem = make()
    errors[i] = coupled.largest_error(problem, coupling[scheme](with(problem, options)), dt / i, stop)
  end
  return math.log(errors[1] / errors[2], 2), errors[2]
end

describe("the piston", function()
  for _, name in ipairs(STRONG) do
    it("has the period of the closed form, at second order, under " .. name, function()
      local problem, times, values = coupled.piston(3), {}, {}
      local scheme = coupling[name](with(problem))
      for i = 1, 120 do
        scheme:step(0.02)
        times[i], values[i] = scheme:time(), problem.probe()
      end
      local rises = water.rises(times, values, 0)
      close(2 * math.pi / 5, rises[2] - rises[1], 5e-3)
      assert.near(2, order(function() return coupled.piston(3) end, { tolerance = 1e-11 }, 0.04, 1, name), 0.05)
    end)
  end

  -- Each acceleration is -added times the predicted one: a[n] for "constant", and 2 a[n] - a[n - 1] for "linear".
  it("diverges under staggered just beyond the added mass of theory", function()
    for predictor, limit in pairs { constant = 1, linear = 1 / 3 } do
      local function error_with(added)
        local problem = coupled.piston(added)
        return coupled.largest_error(problem, coupling.staggered(with(problem, { predictor = predictor })), 1e-3, 1.2)
      end
      assert.is_true(error_with(0.97 * limit) < 2e-4)
      assert.is_true(error_with(1.03 * limit) > 1)
    end
  end)

  it("is still of second order when either side takes steps of its own", function()
    for _, side in ipairs { "flow_dt", "structure_dt" } do
      local errors = {}
      for i = 1, 2 do
        local problem = coupled.piston(3)
        local options = with(problem, { [side] = 0.01 / i, tolerance = 1e-11, accelerator = coupling.iqn_ils {} })
        local scheme = coupling.dirichlet_neumann(options)
        errors[i] = coupled.largest_error(problem, scheme, 0.04 / i, 1)
        assert.near(1, problem.flow.model:time(), 1e-12)
        assert.near(1, problem.structure.model:time(), 1e-12)
      end
      assert.near(2, math.log(errors[1] / errors[2], 2), 0.05)
    end
  end)

  it("records the work that changes its energy", function()
    local problem = coupled.piston(3)
    local scheme = coupling.dirichlet_neumann(with(problem, { tolerance = 1e-12 }))
    scheme:step(0.01, 30)
    local records, speed = scheme:records(), problem.structure:get "velocity":get(1)
    close(50 * problem.probe() ^ 2 + speed ^ 2 / 2 - 50 * 0.01 ^ 2, records.work:sum(), 1e-9)
    close(-3 * speed ^ 2 / 2, records.flow_work:sum(), 1e-9)
    assert.near(0.3, records.time:get(30), 1e-12)
    assert.same({ records.iterations:get(30), records.residual:get(30) },
      { #records.residuals[30], records.residuals[30][#records.residuals[30]] })
  end)

  it("meets two flows, on one interface", function()
    for _, inner in ipairs { {}, { structure_dt = 0.005 } } do
      local problem = coupled.piston(1)
      problem.exact, inner.tolerance = coupled.piston(3).exact, 1e-12
      local first = coupling.dirichlet_neumann(with(problem, inner))
      local both = coupling.jacobi { flow = coupled.piston(2).flow, structure = first:interface "piston" }
      assert.near(0, coupled.largest_error(problem, both, 0.01, 0.3), 5e-6) -- the rule's phase error is 3e-4
    end
  end)
end)

describe("the tube", function()
  it("carries a long wave at the Moens-Korteweg speed", function()
    local function ramp(t) return 10 * math.sin(math.pi / 2 * math.min(1, t / 0.02)) ^ 2 end
    local tube, times, values = coupling.tube { length = 0.5, pressure = ramp }, {}, {}
    local scheme = coupling.robin_neumann(tube)
    for i = 1, 120 do
      scheme:step(5e-4)
      times[i], values[i] = scheme:time() - 2.5e-4, tube.flow.model:field "pressure":get(20)
    end
    close(math.sqrt(30), 0.195 / (water.rises(times, values, 5)[1] - 0.01), 0.01)
  end)

  local function velocity_by(name, options)
    local tube = coupling.tube { cells = 10, length = 0.02 }
    options.max_iterations = 500
    coupling[name](with(tube, options)):step(2e-4, 8)
    return tube.structure:get "velocity"
  end
  local exact = velocity_by("dirichlet_neumann", { accelerator = coupling.iqn_ils {}, tolerance = 1e-12 })

  it("has the same answer under every strong scheme and accelerator", function()
    for _, name in ipairs(STRONG) do
      for _, accelerator in ipairs { "constant", "aitken", "iqn_ils", "iqn_mvj" } do
        local velocity = velocity_by(name, { accelerator = coupling[accelerator] { relaxation = 0.1 } })
        assert.near(0, (velocity - exact):rms(), 8e-6) -- eight steps' tolerance
      end
    end
  end)

  it("has it under every predictor, iterate and test", function()
    for _, options in ipairs {
      { predictor = "constant" }, { predictor = "linear" }, { predictor = "quadratic" },
      { relax = "force" }, { relax = "force", predictor = "quadratic", converge_on = "force", tolerance = 1e-9 },
      { converge_on = "displacement", tolerance = 1e-10 }, { converge_on = "force", tolerance = 1e-8 },
      { relative_tolerance = 1e-5 }, { converge_on = "force", relative_tolerance = 1e-6 },
      { converge_on = "displacement", relative_tolerance = 1e-6 },
    } do
      assert.near(0, (velocity_by("dirichlet_neumann", options) - exact):rms(), 8e-6)
    end
  end)

  it("starts from rest, with no load for five steps", function()
    for _, name in ipairs(STRONG) do
      for _, accelerator in ipairs { "constant", "aitken", "iqn_ils", "iqn_mvj" } do
        local tube = coupling.tube { cells = 5, length = 0.01, pressure = function(t) return t > 5e-4 and 100 or 0 end }
        local scheme = coupling[name](with(tube, { accelerator = coupling[accelerator] {}, relative_tolerance = 1e-4 }))
        scheme:step(1e-4, 5)
        assert.equal(0, tube.structure:get "velocity":norm())
        scheme:step(1e-4, 2)
        assert.is_true(tube.structure:get "velocity":min() > 0)
      end
    end
  end)

  it("gives the same bits and records after a repeated solve, and after restore in a new scheme", function()
    for _, case in ipairs {
      { "dirichlet_neumann", "iqn_ils", predictor = "quadratic" }, { "dirichlet_neumann", "iqn_mvj", relax = "force" },
      { "jacobi", "iqn_mvj", flow_dt = 5e-5, structure_dt = 4e-5 }, { "robin_neumann", "iqn_ils" },
    } do
      local name, accelerator = table.remove(case, 1), table.remove(case, 1)
      local function make()
        case.accelerator = coupling[accelerator] {}
        return coupling[name](with(coupling.tube { cells = 10 }, case))
      end
      local scheme, other = make(), make()
      scheme:step(1e-4, 4)
      local saved = scheme:save()
      scheme:step(1e-4, 4)
      other:restore(saved)
      for _ = 1, 4 do
        other:solve(3e-4)
        other:step(1e-4)
      end
      assert.equal(scheme:field "wall.velocity", other:field "wall.velocity")
      assert.same(scheme:records().residuals, other:records().residuals)
      assert.equal(scheme:records().work, other:records().work)
    end
  end)
end)

describe("a rock on a free membrane", function()
  local function strike(name, analysis, options)
    local sheet = lahar.mesh.box { min = { -1, -1, 0 }, max = { 1, 1, 0 }, cells = { 4, 4, 0 }, element = "tri3" }
    local net = lahar.fem.new {
      mesh = sheet, analysis = analysis, section = { kind = "membrane", thickness = 0.01 },
      material = lahar.material.saint_venant { density = 2000, young = 1e8, poisson = 0.2 },
    }
    local rocks = lahar.dem.new {
      material = lahar.material.hertz_mindlin { density = 2500, young = 1e7, poisson = 0.2, restitution = 0.8,
        friction = 0.3 },
    }
    rocks:add { position = { 0.05, 0.02, 0.2013 }, radius = 0.2, velocity = { 0, 0, -5 } }
    rocks:add_wall { name = "net", mesh = sheet }
    local scheme = coupling[name](with({ flow = rocks:interface "net", structure = net:interface "all" }, options))
    local momentum = scheme:stats().momentum[3]
    scheme:step(5e-4, 20)
    close(momentum, scheme:stats().momentum[3], 1e-6)
    return net:stats().momentum[3]
  end

  it("gives it the same impulse, weakly or strongly, relaxing motion or force", function()
    for _, analysis in ipairs { "implicit", "explicit" } do
      local impulse = strike("dirichlet_neumann", analysis)
      assert.is_true(impulse < -10)
      close(impulse, strike("dirichlet_neumann", analysis, { relax = "force" }), 1e-4)
      close(impulse, strike("staggered", analysis), 0.02)
    end
  end)
end)

describe("water on a pad", function()
  for _, case in ipairs {
    { "dirichlet_neumann", {} }, { "dirichlet_neumann", { force_transfer = "mean", relax = "force" } },
    { "jacobi", {} }, { "robin_neumann", {} }, { "dirichlet_neumann", { flow_dt = 3e-4 } },
  } do
    it(("is of second order under %s, with %s"):format(case[1], next(case[2]) or "no options"), function()
      case[2].tolerance = 1e-9
      local measured, error = order(function() return coupled.pad {} end, case[2], 1e-3, 0.06, case[1])
      assert.near(2, measured, 0.15)
      assert.near(0, error, 4e-6) -- of a swing of 2e-3
    end)
  end

  it("follows an explicit structure through its substeps, with no jump at the commit", function()
    local problem = coupled.pad { analysis = "explicit", substep = 1e-4 }
    local scheme = coupling.dirichlet_neumann(with(problem, { tolerance = 1e-9, accelerator = coupling.iqn_ils {} }))
    assert.near(0, coupled.largest_error(problem, scheme, 1e-3, 0.03), 4e-6)
    scheme:solve(1e-3)
    assert.near(0, (problem.flow:get "displacement" - problem.structure:get "displacement"):rms(), 1e-12)
  end)

  it("is stable under staggered on a heavy pad, whose wall never jumps", function()
    local problem = coupled.pad { density = 3e4 }
    local scheme = coupling.staggered(with(problem))
    assert.near(0, coupled.largest_error(problem, scheme, 1e-3, 0.06), 2e-5)
    scheme:solve(1e-3)
    local wall = problem.flow:get "displacement"
    scheme:commit()
    assert.equal(wall, problem.flow:get "displacement")
  end)

  it("gives the same bits under robin_neumann after a repeated solve, a failure and a restore", function()
    local scheme, other = coupling.robin_neumann(with(coupled.pad {})), coupling.robin_neumann(with(coupled.pad {}))
    scheme:step(1e-3, 3)
    other:restore(scheme:save())
    other.max_iterations = 1
    support.fails(function() other:solve(5e-3) end, "did not converge")
    assert.equal(0, other.flow:get "mobility":norm())
    other.max_iterations = 100
    other:solve(2e-3)
    for _, one in ipairs { scheme, other } do one:step(1e-3, 3) end
    assert.equal(scheme:field "water.velocity", other:field "water.velocity")
  end)

  it("takes a wall of other nodes, by any mapper, on a very light pad", function()
    for _, mapper in ipairs { false, "rbf", lahar.mapping.barycentric } do
      local floor = lahar.mesh.polyline { points = { { 0, 0 }, { 0.2, 0 } }, spacing = 0.03 }
      local problem = coupled.pad { floor = floor, density = 1 }
      local scheme = coupling.robin_neumann(with(problem, { mapper = mapper or nil }))
      assert.near(0, coupled.largest_error(problem, scheme, 1e-3, 0.02), 1e-5)
    end
  end)
end)
