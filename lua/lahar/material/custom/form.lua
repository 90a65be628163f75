-- The two forms of a solid law, as functions of flat lists. Tracing and the pointwise evaluator both call these.
local operators = require "lahar.trace.operators"
local place_of = require("lahar.trace.formula").place_of
local tensor = require "lahar.math.tensor"

---@class lahar.LawForm
---@field where string "file:line: " of the user's function
---@field state lahar.State
---@field energy? fun(H: lahar.Number[]): lahar.Number
---@field stress? fun(H: lahar.Number[], history: lahar.Number[], dt: lahar.Number): lahar.Number[], lahar.Number[]
---the first Piola-Kirchhoff stress, and the new history

local form = {}

local function deformation(H)
  return tensor.build(function(i, j) return H[3 * i + j - 3] + (i == j and 1.0 or 0.0) end)
end

local function refuse(where, wanted, value)
  error(("%smaterial.custom: %s, not %s"):format(where, wanted, operators.describe(value)), 0)
end

---@param f fun(F: lahar.Tensor): lahar.Number
---@param state lahar.State which is empty
---@return lahar.LawForm
function form.energy(f, state)
  local where = place_of(f)
  return { where = where, state = state, energy = function(H)
    local energy = f(deformation(H))
    if not operators.is_number(energy) then refuse(where, "energy must return a number (J/m^3)", energy) end
    return energy
  end }
end

---@param f fun(F: lahar.Tensor, state: table, dt: lahar.Number): lahar.Tensor
---@param state lahar.State
---@return lahar.LawForm
function form.stress(f, state)
  local where = place_of(f)
  return { where = where, state = state, stress = function(H, history, dt)
    local view, values = state:open(history)
    local result, extra = f(deformation(H), view, dt)
    local cauchy = tensor.from(result) or refuse(where, "stress must return a tensor, Cauchy's stress (Pa)", result)
    if extra ~= nil and extra ~= view then
      error(where .. "material.custom: stress returns one value; it changes `state` by assigning to it", 0)
    end
    return tensor.flatten(cauchy * deformation(H):cofactor()), state:close(values, where)
  end }
end

return form
