local lahar = require "lahar"
local solids = require "spec.support.solids"
local support = require "spec.support"

-- A block that is clamped at x = 0 and sheared by a load on its far end, which grows with time.
local function block(o)
  local min, max, force = {}, {}, {}
  for k, count in ipairs(o.cells) do
    min[k], force[k] = o.origin or 0, 0
    max[k] = min[k] + (o.size and o.size[k] or count / o.cells[1])
  end
  local model = lahar.fem.new {
    mesh = lahar.mesh.box { min = min, max = max, cells = o.cells, element = o.element or "hex8" },
    material = solids.material(o.law or "neo_hookean", 1e6, o.poisson or 0.3), solver = o.solver, analysis = o.analysis,
  }
  model:fix { on = "xmin" }
  if o.support then
    model:fix { on = "xmax", value = o.support }
  elseif o.pressure then
    model:load { on = "ymax", pressure = o.pressure }
  else
    model:load { on = "xmax", traction = function(_, t)
      force[#force] = -(o.load or 1e3) * t
      return force
    end }
  end
  return model
end

local function solved(o, solver)
  o.solver = solver
  local model = block(o)
  model:step(o.dt or 1)
  return model:field "displacement", model:stats()
end

local function assert_alike(expected, found)
  assert.near(0, (found - expected):norm() / expected:norm(), 1e-8) -- Newton's method stops at 1e-9
end

describe("fem's iterative solvers", function()
  for name, case in pairs {
    hex8 = { cells = { 8, 4, 4 } },
    hex20 = { cells = { 4, 2, 2 }, element = "hex20" },
    tet4 = { cells = { 6, 3, 3 }, element = "tet4" },
    tet10 = { cells = { 4, 2, 2 }, element = "tet10" },
    quad9 = { cells = { 12, 6 }, element = "quad9" },
    ["one cell"] = { cells = { 1, 1, 1 } },
    ["a linear law, at map coordinates"] = { cells = { 8, 4, 4 }, law = "linear_elastic", origin = 5e6 },
    ["a moved support"] = { cells = { 8, 4, 4 }, support = { 0.01, 0.02, 0 } },
    ["a pressure that follows"] = { cells = { 8, 4, 4 }, pressure = 3e3 },
    ["an implicit step"] = { cells = { 8, 4, 4 }, analysis = "implicit", dt = 0.05 },
  } do
    it("agree with the direct one on " .. name, function()
      local expected, direct = solved(case, "direct")
      assert.same({ "direct", 0 }, { direct.linear_solver, direct.linear_iterations })
      for _, solver in ipairs { "cg", "gmres" } do
        local found, stats = solved(case, solver)
        assert_alike(expected, found)
        assert.equal(solver, stats.linear_solver)
        assert.is_true(stats.linear_iterations > 0)
      end
    end)
  end

  for dimension = 2, 3 do
    it(("bend a beam in %dD as Euler and Bernoulli say"):format(dimension), function()
      local function vector(x, y) return { x, y, dimension == 3 and 0 or nil } end
      local beam = lahar.fem.new {
        mesh = lahar.mesh.polyline { points = { vector(0, 0), vector(1, 0) }, spacing = 1 / 150 }, solver = "cg",
        material = solids.material("linear_elastic", 1e9, 0), section = { kind = "beam", width = 0.02, height = 0.02 },
      }
      beam:fix { on = "first" }
      beam:load { on = "last", force = vector(0, 0.01) }
      beam:step(1)
      support.close(0.01 / (3 * 1e9 * 0.02 ^ 4 / 12), beam:sample("displacement", vector(1, 0))[2], 1e-3)
      assert.is_true(beam:stats().linear_iterations < 200) -- there are 450 or 900 unknowns, and several solves
    end)
  end

  it("take no more iterations on a finer mesh, and few more on flat cells #slow", function()
    local function iterations(cells, size, element)
      local _, stats = solved({ cells = cells, size = size, element = element, law = "linear_elastic" }, "cg")
      return stats.linear_iterations / (stats.iterations + 1)
    end
    local coarse = iterations { 12, 6, 6 }
    assert.is_true(iterations { 36, 18, 18 } <= 1.25 * coarse)
    assert.is_true(iterations({ 12, 12, 6 }, { 1, 1, 0.06 }) <= 3 * coarse)
    assert.is_true(iterations({ 160, 160 }, nil, "quad4") <= 1.25 * iterations({ 40, 40 }, nil, "quad4"))
  end)

  it("give the same bits on any number of threads", function()
    local before = lahar.threads()
    finally(function() lahar.threads(before) end)
    local cells = { 40, 7, 7 }
    for solver, case in pairs { cg = { cells = cells, load = 10 }, gmres = { cells = cells, pressure = 1 } } do
      lahar.threads(1)
      local expected = solved(case, solver)
      lahar.threads(solver == "cg" and 2 or 3)
      assert.equal(0, (solved(case, solver) - expected):norm())
    end
  end)

  it("say which of them failed, and leave the state alone", function()
    local model = block { cells = { 7, 7, 7 }, law = "linear_elastic", poisson = 0.5 - 1e-11, solver = "gmres" }
    support.fails(function() model:step(1) end, 'linear solver "gmres"', "2000 iterations", 'solver = "auto"')
    assert.same({ 0, 0 }, { model:time(), model:field "displacement":norm() })
  end)

  it("are refused by a wrong name, and in an explicit analysis", function()
    support.fails(function() block { cells = { 1, 1, 1 }, solver = "mumps" } end, "solver", "direct")
    support.fails(function() block { cells = { 1, 1, 1 }, solver = "cg", analysis = "explicit" } end, "no effect")
  end)
end)

describe("fem's default solver", function()
  local function chosen(case) return select(2, solved(case)).linear_solver end

  it("is direct for a small model or a factor that lasts, and iterates on a large one", function()
    assert.equal("direct", chosen { cells = { 4, 4, 4 } })
    assert.equal("direct", chosen { cells = { 10, 10, 10 }, law = "linear_elastic", analysis = "implicit" })
    assert.equal("cg", chosen { cells = { 10, 10, 10 } })
    assert.equal("gmres", chosen { cells = { 10, 10, 10 }, pressure = 1e3 })
  end)

  for _, law in ipairs { "linear_elastic", "neo_hookean" } do
    it("falls back on a nearly incompressible " .. law .. " solid, with the same bits after a restore #slow", function()
      local case = { cells = { 10, 10, 10 }, law = law, poisson = 0.49999, load = 10 }
      local model, twin = block(case), block(case)
      local start = model:save()
      model:step(1)
      local first, saved = model:field "displacement", model:save()
      assert.equal("direct", model:stats().linear_solver)
      assert.is_true(model:stats().linear_iterations > 0)
      model:step(1)
      assert.equal(0, model:stats().linear_iterations)

      twin:restore(saved)
      twin:step(1)
      assert.equal(0, (twin:field "displacement" - model:field "displacement"):norm())
      model:restore(start)
      model:step(1)
      assert.equal(0, (model:field "displacement" - first):norm())
      assert_alike(solved(case, "direct"), first)
    end)
  end
end)
