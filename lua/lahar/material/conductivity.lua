-- A soil's conductivity, in each of the forms that a user may give it.
local array = require "lahar.array"
local errors = require "lahar.errors"
local formula = require "lahar.trace.formula"
local linalg = require "lahar.linalg"
local operators = require "lahar.trace.operators"

local FORMS = "a number, a list with one for each axis, or the rows of a symmetric matrix"

local function is_row(list, size)
  if type(list) ~= "table" or operators.is_number(list) or #list ~= size then return false end
  for k = 1, size do
    if not operators.is_number(list[k]) then return false end
  end
  return true
end

local function as_rows(given)
  local size = type(given) == "table" and #given
  if size ~= 2 and size ~= 3 then return nil end
  local rows, is_diagonal = {}, is_row(given, size)
  for i = 1, size do
    if not (is_diagonal or is_row(given[i], size)) then return nil end
    rows[i] = is_diagonal and { 0, 0, 0 } or given[i]
    if is_diagonal then rows[i][i] = given[i] end
  end
  return rows
end

local function is_symmetric(rows)
  for i = 2, #rows do
    for j = 1, i - 1 do
      local a, b = rows[i][j], rows[j][i]
      if math.type(a) and math.type(b) and math.abs(a - b) > 1e-9 * math.abs(a) then return false end
    end
  end
  return true
end

-- One number, or xx yy zz xy yz xz; and the dimension that they imply.
local function components(given, rule)
  if operators.is_number(given) then return { given }, nil end
  local k = as_rows(given)
  if not (k and is_symmetric(k)) then errors.raise("material.soil: conductivity must %s %s (m/s)", rule, FORMS) end
  if #k == 2 then return { k[1][1], k[2][2], k[1][1], k[1][2], 0, 0 }, 2 end
  return { k[1][1], k[2][2], k[3][3], k[1][2], k[2][3], k[1][3] }, 3
end

local function check_positive(k)
  local matrix = array { { k[1], k[4], k[6] }, { k[4], k[2], k[5] }, { k[6], k[5], k[3] } }
  if not matrix:is_finite() then errors.raise "material.soil: conductivity must be finite" end
  local least = linalg.symmetric_eigenvalues(matrix):min()
  if least <= 0 then
    errors.raise("material.soil: conductivity is %.6g m/s in some direction, must be > 0 in all", least)
  end
end

---What src/bind/soil.c reads.
---@class lahar.Conduction
---@field initial number[] xx yy zz xy yz xz, m/s
---@field dimension? integer
---@field formula? lahar.Formula

---@param soil lahar.SoilOptions
---@return lahar.Conduction
return function(soil)
  local given, law = soil.conductivity, {}
  local function outputs(porosity)
    local k
    k, law.dimension = components(given(porosity), "return")
    return k
  end
  local k
  if type(given) == "function" then
    if soil.kozeny_carman then errors.raise "material.soil takes kozeny_carman or a conductivity function, not both" end
    law.formula = formula.new { outputs = outputs, typical = { soil.porosity }, pointwise = soil.pointwise,
      where = formula.place_of(given) .. "material.soil: conductivity: " }
    local results = law.formula:run(array { soil.porosity }):row(1)
    k = { table.unpack(results, 1, #results // 2) }
  else
    k, law.dimension = components(given, "be a function of the porosity,")
  end
  law.initial = #k == 1 and { k[1], k[1], k[1], 0, 0, 0 } or k
  check_positive(law.initial)
  return law
end
