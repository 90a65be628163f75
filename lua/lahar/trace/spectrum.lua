-- Principal values, directions and functions of a traced symmetric tensor A, with derivatives that stay right where
-- values repeat. Directions have no derivatives there, so they are held fixed. In their axes A is B: its diagonal
-- holds the values, and the rest is 0 but has derivatives. Each result is written as its series in that rest, whose
-- coefficients are divided differences; those have limits (Daleckii and Krein's formulas).
local derive = require "lahar.trace.derive"
local errors = require "lahar.errors"
local graph = require "lahar.trace.graph"
local jacobi = require "lahar.trace.jacobi"

local apply, where, follow, multiply = graph.apply, graph.where, graph.follow, graph.multiply

---@class lahar.Spectrum
---@field graph lahar.Graph
---@field values lahar.Value[] without derivatives that may be used
---@field axes lahar.Value[][] fixed
---@field turned lahar.Value[][] B
---@field scale lahar.Value the size of A, or of its change in a unit of strain; rounding is relative to this
---@field principal? lahar.Node[] the values that the user was given
---@field angles? lahar.Node[] by which the directions that the user was given turn in each plane; all 0
local Spectrum = {}
Spectrum.__index = Spectrum

local spectrum = {}

local PLANES = { { 1, 2 }, { 1, 3 }, { 2, 3 } }
local ROUNDING = 2.0 ^ -50 -- relative to the terms of a difference
local REPEATED = 1e-8 -- values closer than this, relative to the scale, count as equal

---The inputs are this far from rest in `graph.nearby`.
spectrum.NEARBY = 1e-2

local function abs(x) return apply("abs", x) end
local function less(a, b) return apply("less", a, b) end

local function sensitivity(owner, matrix)
  local most = 0
  for n = 0, 8 do
    local entry = matrix[n // 3 + 1][n % 3 + 1]
    local change = math.abs(graph.evaluate(entry, owner.nearby) - graph.evaluate(entry, owner.rest))
    if change > most and change < math.huge then most = change end
  end
  return most / spectrum.NEARBY
end

local function dot(u, v) return multiply(u[1], v[1]) + multiply(u[2], v[2]) + multiply(u[3], v[3]) end

local function decompose(owner, matrix)
  local values, axes = jacobi(matrix)
  for _, axis in ipairs(axes) do
    for i = 1, 3 do axis[i] = graph.is_node(axis[i]) and follow(owner, axis[i], 0) or axis[i] end
  end
  local turned = { {}, {}, {} }
  for a = 1, 3 do
    local image = { dot(matrix[1], axes[a]), dot(matrix[2], axes[a]), dot(matrix[3], axes[a]) }
    for b = a, 3 do
      turned[a][b] = follow(owner, a == b and values[a] or 0, dot(image, axes[b]))
      turned[b][a] = turned[a][b]
    end
  end
  local scale = abs(values[1]) + abs(values[3]) + sensitivity(owner, matrix)
  return setmetatable({ graph = owner, values = values, axes = axes, turned = turned, scale = scale }, Spectrum)
end

---@param owner lahar.Graph
---@param matrix lahar.Value[][] symmetric
---@return lahar.Spectrum
function spectrum.of(owner, matrix)
  local key = {}
  for n = 0, 8 do
    local entry = matrix[n // 3 + 1][n % 3 + 1]
    key[n + 1] = graph.is_node(entry) and entry.id or ("%a"):format(entry)
  end
  key = table.concat(key, " ")
  if not owner.spectra[key] then
    local locating = owner.locating
    owner.locating = false
    owner.spectra[key] = decompose(owner, matrix)
    owner.spectra[#owner.spectra + 1], owner.locating = owner.spectra[key], locating
  end
  return owner.spectra[key]
end

-- New nodes for the values, so that a derivative by one of them passes through nothing else.
local function variables(self)
  local xs = {}
  for a = 1, 3 do xs[a] = follow(self.graph, self.values[a], self.turned[a][a]) end
  return xs
end

---They are right to first order; `spectrum.complete` mends the second.
---@return lahar.Value[]
function Spectrum:principal_values()
  self.principal = self.principal or variables(self)
  return self.principal
end

---They have no derivatives until `spectrum.complete` supplies them.
---@return lahar.Value[][]
function Spectrum:directions()
  self.angles = self.angles or { follow(self.graph, 0, 0), follow(self.graph, 0, 0), follow(self.graph, 0, 0) }
  local directions = { { table.unpack(self.axes[1]) }, { table.unpack(self.axes[2]) }, { table.unpack(self.axes[3]) } }
  for n, plane in ipairs(PLANES) do
    local a, b = plane[1], plane[2]
    for i = 1, 3 do
      directions[a][i] = directions[a][i] + multiply(self.angles[n], self.axes[b][i])
      directions[b][i] = directions[b][i] - multiply(self.angles[n], self.axes[a][i])
    end
  end
  return directions
end

-- Whether difference / gap is better than `limit`, an estimate of it from derivatives. It is, unless the two agree
-- to within the rounding of the difference, whose terms have the size `terms`. A NaN gives false.
local function divides(self, difference, gap, limit, terms, is_kinked)
  local noise = ROUNDING * (terms + multiply(abs(limit), self.scale))
  local differs = graph.either(is_kinked or false, less(noise, abs(multiply(limit, gap) - difference)))
  return graph.both(less(REPEATED * self.scale, abs(gap)), differs)
end

-- f[a, b], from the value and two derivatives of f at each end. Its limit is Hermite's rule, of fourth order.
local function first_difference(self, a, b)
  local gap, difference, slopes = a.x - b.x, a.f - b.f, a.slope - b.slope
  local limit = (a.slope + b.slope) / 2 - multiply(gap, a.curvature - b.curvature) / 12
  local bend = slopes - multiply(gap, a.curvature + b.curvature) / 2
  local is_kinked = less(1e-3 * (abs(a.slope) + abs(b.slope)), abs(bend))
  local apart = divides(self, difference, gap, limit, abs(a.f) + abs(b.f), is_kinked)
  return where(apart, difference / gap, limit), apart, is_kinked
end

local function sample(f, x)
  local point, rate_of = { x = x, f = f(x) }, derive.along { [x] = 1 }
  point.slope = rate_of(point.f)
  point.curvature = rate_of(point.slope)
  return point
end

-- f(B), to second order in what is off its diagonal.
local function series(self, points)
  local e, y, first = self.turned, { {}, {}, {} }, {}
  local function fixed(value) return follow(self.graph, value, 0) end
  for a = 1, 3 do y[a][a] = points[a].f end
  local apart, is_kinked
  for n, plane in ipairs(PLANES) do
    local a, b = plane[1], plane[2]
    local difference, far, kinked = first_difference(self, points[a], points[b])
    first[n], y[a][b] = difference, multiply(difference, e[a][b])
    if n == 2 then apart, is_kinked = far, kinked end
    for _, c in ipairs(plane) do -- f[a, c, b]
      y[c][c] = y[c][c] + fixed(derive.along { [points[c].x] = 1 }(difference)) * (e[a][b] * e[a][b])
    end
  end
  local widest = points[1].x - points[3].x
  local mean = (points[1].curvature + points[2].curvature + points[3].curvature) / 6
  apart = graph.either(graph.both(apart, is_kinked), less(1e-4 * self.scale, widest))
  local second = fixed(where(apart, (first[1] - first[3]) / widest, mean)) -- f[1, 2, 3]
  for _, plane in ipairs(PLANES) do
    local a, b = plane[1], plane[2]
    y[a][b] = y[a][b] + second * (e[a][6 - a - b] * e[6 - a - b][b])
    y[b][a] = y[a][b]
  end
  return y
end

---The tensor with the same directions, and f of each value.
---@param f fun(value: lahar.Value): lahar.Value
---@return lahar.Value[][]
function Spectrum:map(f)
  local xs = variables(self)
  local y = series(self, { sample(f, xs[1]), sample(f, xs[2]), sample(f, xs[3]) })
  -- The middle value goes round the rotation, so that an isotropic result is exactly that.
  local middle, result, columns = y[2][2], { {}, {}, {} }, {}
  for i = 1, 3 do
    y[i][i], columns[i] = y[i][i] - middle, { self.axes[1][i], self.axes[2][i], self.axes[3][i] }
  end
  for i = 1, 3 do
    local image = { dot(y[1], columns[i]), dot(y[2], columns[i]), dot(y[3], columns[i]) }
    for j = i, 3 do
      result[i][j] = dot(image, columns[j]) + (i == j and middle or 0)
      result[j][i] = result[i][j]
    end
  end
  return result
end

-- Adds to y the term weight * difference / (value a - value b), where the difference vanishes with the gap.
local function add_term(self, y, weight, difference, terms, plane)
  local xs = self:principal_values()
  local a, b = xs[plane[1]], xs[plane[2]]
  local limit = derive.along { [a] = 0.5, [b] = -0.5 }(difference)
  local ratio = where(divides(self, difference, a - b, limit, terms), graph.divide(difference, a - b), limit)
  if ratio == 0 then return y end
  -- The weight may be NaN in a branch that is not taken.
  return y + where(apply("equal", ratio, 0), 0, follow(self.graph, ratio, 0) * weight)
end

-- To second order, each pair of values moves apart by B_ab^2 / gap.
local function add_repulsion(self, y)
  if self.angles then
    errors.raise("principal directions have no second derivatives where values repeat, so an energy cannot use "
      .. "them. Use principal_values or map, give the stress instead, or set pointwise = true")
  end
  local slopes = self.principal and derive.gradient(y, self.principal)
  for _, plane in ipairs(slopes and PLANES or {}) do
    local a, b, off = slopes[plane[1]], slopes[plane[2]], self.turned[plane[1]][plane[2]]
    y = add_term(self, y, off * off, a - b, abs(a) + abs(b), plane)
  end
  return y
end

-- To first order, each pair of directions turns by B_ab / gap.
local function add_turning(self, y)
  local sum = y
  for n, angle in ipairs(self.angles or {}) do
    local plane = PLANES[n]
    sum = add_term(self, sum, self.turned[plane[1]][plane[2]], derive.along { [angle] = 1 }(y), abs(y), plane)
  end
  return sum
end

---The same value, with the terms that make its derivatives right up to some order.
---@param y lahar.Value
---@param order 1|2
---@return lahar.Value
function spectrum.complete(y, order)
  local spectra = graph.is_node(y) and y.graph.spectra or {}
  for i = #spectra, 1, -1 do y = (order == 2 and add_repulsion or add_turning)(spectra[i], y) end
  return y
end

return spectrum
