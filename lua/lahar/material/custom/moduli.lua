-- What solvers need to know of a law before they run it, from its tangent in new material.
local array = require "lahar.array"
local linalg = require "lahar.linalg"

local moduli = {}

local HALF, THIRD, SIXTH = math.sqrt(1 / 2), math.sqrt(1 / 3), math.sqrt(1 / 6)
-- Orthonormal strains: a change of volume, and five shears.
local STRAINS = {
  { THIRD, 0, 0, 0, THIRD, 0, 0, 0, THIRD }, { HALF, 0, 0, 0, -HALF, 0, 0, 0, 0 },
  { SIXTH, 0, 0, 0, SIXTH, 0, 0, 0, -2 * SIXTH }, { 0, HALF, 0, HALF, 0, 0, 0, 0, 0 },
  { 0, 0, HALF, 0, 0, 0, HALF, 0, 0 }, { 0, 0, 0, 0, 0, HALF, 0, HALF, 0 },
}
local UNBOUNDED = 1e40 -- Pa; only the floor under a root keeps such a modulus finite

local function size_of(list)
  local sum = 0
  for _, value in ipairs(list) do sum = sum + math.abs(value) end
  return sum
end

local function tangent_at(law, dt, swelling)
  local stress, tangent = law.at_rest(dt, swelling or 0.0)
  return size_of(stress) < UNBOUNDED and size_of(tangent) < UNBOUNDED and tangent or nil
end

---The step that stands for a sudden strain, and the tangent in it; nil if the law is not finite. The step is 0 unless
---the law divides by it. It is then the stiffest of those about which the tangent does not depend on the step.
---@param law lahar.CustomLaw
---@return number? dt s
---@return number[]? tangent
function moduli.instant(law)
  local sudden = tangent_at(law, 0.0)
  if sudden then return 0, sudden end
  local best, stiffest, last, last_dt
  for power = -60, 60, 4 do
    local dt = 2.0 ^ power
    local tangent = tangent_at(law, dt)
    local size = tangent and size_of(tangent)
    local is_level = size and last and math.abs(size_of(last) - size) <= 1e-5 * size
    if is_level and (not best or size_of(last) > 1.001 * size_of(stiffest)) then best, stiffest = last_dt, last end
    last, last_dt = tangent, dt
  end
  if best then return best, stiffest end
  last = tangent_at(law, 1.0)
  return last and 1.0, last
end

---Of a law with a kink at rest, the tangent in tension or in compression, whichever is stiffer.
---@param law lahar.CustomLaw
---@param dt number s
---@param tangent number[] at rest
---@return number[]
function moduli.stiffer_side(law, dt, tangent)
  local strain = law.respond and 1e-5 or 1e-12 -- beyond the reach of its differences, if it takes any
  for _, swelling in ipairs { -strain, strain } do
    local beside = tangent_at(law, dt, swelling)
    if beside and size_of(beside) > 1.01 * size_of(tangent) then tangent = beside end
  end
  return tangent
end

local function contract(a, tangent, b)
  local sum = 0
  for n = 0, 80 do sum = sum + a[n // 9 + 1] * tangent[n + 1] * b[n % 9 + 1] end
  return sum
end

---Lame's moduli. Those of an anisotropic law are raised until it is nowhere stiffer, so that stable steps are safe.
---@param tangent number[] 9 by 9
---@param accuracy number of the tangent, as a fraction of its largest modulus
---@param where string "file:line: " of the law
---@return number lambda Pa
---@return number mu Pa
function moduli.lame(tangent, accuracy, where)
  local bulk, shear = contract(STRAINS[1], tangent, STRAINS[1]) / 3, 0
  for i = 2, 6 do shear = shear + contract(STRAINS[i], tangent, STRAINS[i]) / 10 end
  if math.min(bulk, shear) <= accuracy * math.max(bulk, shear, 0) then
    error(("%smaterial.custom: the law has no stiffness against %s when undeformed: its bulk modulus is %.3g Pa and "
      .. "its shear modulus %.3g Pa, and both must be > 0"):format(where,
      bulk < shear and "a change of volume" or "shear", bulk + 0.0, shear + 0.0), 0)
  end
  local relative = array.zeros(6, 6)
  local function root(i) return math.sqrt(i == 1 and 3 * bulk or 2 * shear) end
  for i, a in ipairs(STRAINS) do
    for j, b in ipairs(STRAINS) do
      relative:set(i, j, (contract(a, tangent, b) + contract(b, tangent, a)) / (2 * root(i) * root(j)))
    end
  end
  local factor = linalg.symmetric_eigenvalues(relative):max()
  return factor * (bulk - 2 * shear / 3), factor * shear
end

---Whether new material has no stress, and the isotropic tangent of its moduli.
---@param law { at_rest: function, lambda: number, mu: number }
---@return boolean
function moduli.is_hookean(law)
  local stress, tangent = law.at_rest(0.0, 0.0)
  local misfit = size_of(stress)
  for n = 0, 80 do
    local i, j, k, l = n // 27, n // 9 % 3, n // 3 % 3, n % 3
    local shears = (i == k and j == l and 1 or 0) + (i == l and j == k and 1 or 0)
    misfit = misfit + math.abs(tangent[n + 1] - (i == j and k == l and law.lambda or 0) - shears * law.mu)
  end
  return misfit <= 1e-13 * size_of(tangent)
end

return moduli
