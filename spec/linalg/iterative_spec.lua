local lahar = require "lahar"
local core = require "lahar.core"
local support = require "spec.support"

describe("an iteration with multigrid", function()
  -- The five-point Laplacian on n by n points, plus `shift` times the identity and an upwind `drift` along x.
  local function grid(n, shift, drift)
    local a, points, x = lahar.array.zeros(n * n, n * n), {}, lahar.array.zeros(n * n)
    for row = 1, n * n do
      local i, j = (row - 1) % n, (row - 1) // n
      points[row] = { i, j }
      x:set(row, 1, math.sin(row * row))
      a:set(row, row, 4 + shift + drift)
      if i > 0 then a:set(row, row - 1, -1 - drift) end
      if i < n - 1 then a:set(row, row + 1, -1) end
      if j > 0 then a:set(row, row - n, -1) end
      if j < n - 1 then a:set(row, row + n, -1) end
    end
    return a, lahar.array(points), x
  end

  local function solve(method, n, shift, drift, unit)
    local a, points, x = grid(n, shift, drift)
    local b = lahar.linalg.multiply(a, x) * (unit or 1)
    local found, iterations, indefinite = core.linear_solve(a, b, points, method, 1e-12, drift == 0)
    assert.near(0, (found / (unit or 1) - x):rms(), 1e-9) -- the tolerance, times a condition number under 1000
    return iterations, indefinite
  end

  for _, method in ipairs { "cg", "gmres" } do
    it("solves Poisson's equation by " .. method .. " in as many steps on a finer grid, and in any units", function()
      local coarse = solve(method, 15, 0, 0)
      assert.is_true(solve(method, 36, 0, 0) <= coarse + 3)
      for _, unit in ipairs { 2 ^ -600, 2 ^ 600 } do assert.equal(coarse, solve(method, 15, 0, 0, unit)) end
    end)

    it("solves a system of one unknown, and one with no load, by " .. method, function()
      solve(method, 1, 0, 0)
      local a, points, x = grid(4, 0, 0)
      assert.equal(0, core.linear_solve(a, x * 0, points, method, 1e-6, true):norm())
    end)
  end

  it("solves an unsymmetric system by GMRES, and an indefinite one that needs restarts", function()
    solve("gmres", 20, 0, 0.5)
    assert.is_true(solve("gmres", 24, -0.7, 0) > 40)
  end)

  it("tells on which side of zero the least eigenvalue is", function()
    local least = 4 - 4 * math.cos(math.pi / 21)
    assert.is_false(select(2, solve("gmres", 20, -0.98 * least, 0)))
    assert.is_true(select(2, solve("gmres", 20, -1.02 * least, 0)))
  end)

  it("by CG refuses an indefinite system", function()
    local a, points, x = grid(10, -1, 0)
    support.fails(function() core.linear_solve(a, x, points, "cg", 1e-9, true) end, '"cg"', "not positive definite")
  end)
end)
