-- A law's tangent, against central differences of its stress.
local array = require "lahar.array"

-- A direction with no symmetry. A step often ends on a kink of the law, such as a yield surface or a crack that is just
-- closed, where there is no derivative; so the check is made a little to one side.
local ASIDE = array { { 0.83, 0.29, -0.41 }, { -0.17, -0.59, 0.37 }, { 0.23, 0.11, 0.47 } }

local function error_at(point, from, gradient, dt, nudge)
  local _, tangent = point:respond(from, gradient, dt)
  local differences = array.zeros(9, 9)
  for column = 0, 8 do
    local change = array.zeros(3, 3)
    change:set(column // 3 + 1, column % 3 + 1, nudge)
    local slope = point:respond(from, gradient + change, dt) - point:respond(from, gradient - change, dt)
    slope = slope / (2 * nudge)
    if not (slope:is_finite() and tangent:is_finite()) then return 1 end
    for row = 0, 8 do differences:set(row + 1, column + 1, slope:get(row // 3 + 1, row % 3 + 1)) end
  end
  return (tangent - differences):norm() / math.max(differences:norm(), point.traits.mu)
end

---The error of dP/dF in a step, relative to its size; 1 where it is not finite.
---@param point lahar.Point
---@param from lahar.PointState
---@param to lahar.PointState
---@param dt number s
---@return number
return function(point, from, to, dt)
  local nudge = 1e-5 * point:strain_scale(to)
  local one_side = error_at(point, from, to.gradient + ASIDE * (1000 * nudge), dt, nudge)
  if one_side < 1e-6 then return one_side end
  return math.min(one_side, error_at(point, from, to.gradient - ASIDE * (3000 * nudge), dt, nudge))
end
