local lahar = require "lahar"
local support = require "spec.support"

local m, I = lahar.math, lahar.math.identity

local function assert_same(expected, found, tolerance)
  assert.near(0, (m.tensor(expected) - found):norm(), tolerance or 1e-14)
end

describe("lahar.math, on plain values,", function()
  local A = m.tensor { { 2, 1, 0 }, { 0, 3, 4 }, { 5, 0, 1 } }

  it("gives plain numbers and booleans", function()
    assert.same({ 0, 3, 2, -1, 7, 3, true, false, 5 },
      { m.sqrt(0), m.sqrt(9), m.abs(-2), m.min(3, -1, 2), m.max(3, 7), m.log(8, 2), m.less(1, 2), m.less(2, 2),
        m.where(m.less(2, 1), 0 / 0, 5) })
  end)

  it("does tensor algebra", function()
    assert.same({ 6, 11, 26 }, { A:invariants() })
    assert.same({ 4, 4, 4, 56 }, { A[2][3], A:get(2, 3), A:transpose()[3][2], A:dot(A) })
    assert_same(I, A * A:inverse())
    assert_same(A:inverse() * A:inverse(), A ^ -2)
    assert_same({ { 0, 0.5, 2.5 }, { 0.5, 1, 2 }, { 2.5, 2, -1 } }, m.deviator(A:symmetric()))
    assert_same(A, -(2 * A - A * 5) / 3)
    assert_same({ { 3, 4, 0 }, { 6, 8, 0 }, { 0, 0, 0 } }, m.outer({ 1, 2 }, { 3, 4, 0 }))
    assert.same({ 4, 18, 8 }, A * { 1, 2, 3 })
    assert.equal(5, (2 * m.vector { 1, 2, 0 } - { -1, 0, 0 }):norm())
    assert_same(A, m.tensor(lahar.array { A[1], A[2], A[3] }))
  end)

  it("has an identity that may be called, and cannot be spoilt", function()
    m.identity[1][1] = 7
    assert_same(m.identity, m.identity())
    assert.equal(3, m.identity:trace())
  end)

  it("finds principal values to rounding, whatever their gaps", function()
    local function noise(n) return math.sin(n * n * 0.37) end
    local function row(n) return { noise(n), noise(n + 0.1), noise(n + 0.2) } end
    for n = 1, 1000 do
      local M = m.tensor { row(n), row(n + 0.3), row(n + 0.6) }
      local S = (n % 2 == 0 and m.outer(M[1], M[1]) or 0) + M:symmetric() * 10 ^ -(n % 13)
      local a, b, c = S:principal_values()
      assert.is_true(a >= b and b >= c)
      assert_same(S, S:map(function(x) return x end), 4e-15 * S:norm())
    end
  end)

  it("takes functions of symmetric tensors", function()
    local C = A:transpose() * A
    assert_same(C, m.sqrt(C) * C ^ 0.5, 1e-13)
    assert_same(C, m.exp(m.log(C)), 1e-13)
    local a, b, c = A:principal_stretches()
    support.close(26, a * b * c, 1e-14)
    local n = C:principal_directions()
    assert.near(0, (C * n - a * a * n):norm(), 1e-13)
  end)

  it("explains mistakes", function()
    support.fails(function() local _ = m.log(A) end, "need a symmetric tensor")
    support.fails(function() local _ = A + 1 end, "cannot add a number and a tensor", "identity")
    support.fails(function() local _ = 1 / A end, "inverse")
    support.fails(function() A:tranpose() end, "did you mean 'transpose'")
    support.fails(function() A.det() end, "colon")
    support.fails(function() local _ = A[0] end, "1, 2 or 3")
    support.fails(function() m.where(1, 2, 3) end, "takes a condition")
    support.fails(function() m.where(true, 2, A) end, "a number and a tensor")
    support.fails(function() m.sqrt "4" end, "lahar.math.sqrt takes a number")
    support.fails(function() m.identiy() end, "did you mean 'identity'")
  end)
end)
