-- The principal values and directions of a symmetric 3 by 3 matrix, plain or traced, by Jacobi's rotations. They
-- take the same steps at every point, and are as accurate at repeated values as elsewhere.
local graph = require "lahar.trace.graph"

local apply, where = graph.apply, graph.where

local SWEEPS = 4 -- convergence is quadratic; the specs find no matrix that needs more
local PLANES = { { 1, 2, 3 }, { 1, 3, 2 }, { 2, 3, 1 } }

-- Turns the axes p and q so that a[p][q] becomes 0.
local function rotate(a, axes, p, q, r)
  local off, half = a[p][q], (a[q][q] - a[p][p]) * 0.5
  local root = apply("sqrt", half * half + off * off + 1e-300)
  local tangent = off / (half + where(apply("less", half, 0), -root, root))
  local cosine = 1 / apply("sqrt", 1 + tangent * tangent)
  local sine = tangent * cosine
  a[p][p], a[q][q], a[p][q], a[q][p] = a[p][p] - tangent * off, a[q][q] + tangent * off, 0.0, 0.0
  a[r][p], a[r][q] = cosine * a[r][p] - sine * a[r][q], sine * a[r][p] + cosine * a[r][q]
  a[p][r], a[q][r] = a[r][p], a[r][q]
  local u, v = axes[p], axes[q]
  for i = 1, 3 do u[i], v[i] = cosine * u[i] - sine * v[i], sine * u[i] + cosine * v[i] end
end

local function order(values, axes, p, q)
  local swap = apply("less", values[p], values[q])
  values[p], values[q] = where(swap, values[q], values[p]), where(swap, values[p], values[q])
  local u, v = axes[p], axes[q]
  for i = 1, 3 do u[i], v[i] = where(swap, v[i], u[i]), where(swap, u[i], v[i]) end
end

---@param matrix lahar.Value[][]
---@return lahar.Value[] values the largest first
---@return lahar.Value[][] directions of unit length, one for each value
return function(matrix)
  -- Less a multiple of the identity, so that small differences between large values keep their digits.
  local shift, a, axes = matrix[1][1], {}, { { 1.0, 0.0, 0.0 }, { 0.0, 1.0, 0.0 }, { 0.0, 0.0, 1.0 } }
  for i, row in ipairs(matrix) do
    a[i] = { row[1], row[2], row[3] }
    a[i][i] = row[i] - shift
  end
  for _ = 1, SWEEPS do
    for _, plane in ipairs(PLANES) do
      if a[plane[1]][plane[2]] ~= 0 then rotate(a, axes, plane[1], plane[2], plane[3]) end
    end
  end
  local values = { a[1][1], a[2][2], a[3][3] }
  for _, plane in ipairs(PLANES) do order(values, axes, plane[1], plane[2]) end
  return { shift + values[1], shift + values[2], shift + values[3] }, axes
end
