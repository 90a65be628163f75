-- The multi-vector quasi-Newton method (Bogaers and others 2014). Each step changes the inverse Jacobian as little as
-- will fit its passes. So it is this step's fit where that reaches, the step before's in what is left, and so on, and
-- needs no n by n matrix (Spenke, Hosters and Behr 2020).
local accelerator = require "lahar.coupling.accelerator"
local errors = require "lahar.errors"
local linalg = require "lahar.linalg"
local schema = require "lahar.schema"

local accepted = schema.define("coupling.iqn_mvj", "corrects the last step's Jacobian by the passes of this one", {
  reuse = { type = "integer", min = 0, default = 100, help = "how many earlier steps the Jacobian remembers" },
  filter = { type = "number", min = 0, below = 1, default = 1e-3,
    help = "a column is left out if no more than this part of it is new in its step" },
  relaxation = { type = "number", above = 0, max = 1, default = 0.1, help = "of a pass before anything is known" },
})

---@class lahar.IqnMvj: lahar.Accelerator
---@field private options { reuse: integer, filter: number, relaxation: number }
---@field private old lahar.Array[] a fit for each earlier step, the newest first
---@field private passes { x: lahar.Array, residual: lahar.Array }[] of this step
local Mvj = { name = "iqn_mvj" }

-- The old fits, led by one from the changes of the residual to those of the answer, if this step has any.
local function fits_after(self, x, residual)
  local passes, v, w = self.passes, {}, {}
  if x then table.insert(passes, 1, { x = x:copy(), residual = residual:copy() }) end
  for i = 1, #passes - 1 do
    v[i] = passes[i].residual - passes[i + 1].residual
    w[i] = passes[i].x - passes[i + 1].x + v[i]
  end
  local fit = #v > 0 and linalg.secant_fit(v, w, self.options.filter)
  return fit and #fit > 0 and table.move(self.old, 1, #self.old, 2, { fit }) or self.old
end

---@param x lahar.Array
---@param residual lahar.Array
---@return lahar.Array
function Mvj:update(x, residual)
  accelerator.check_pass("iqn_mvj", x, residual)
  local fits = fits_after(self, x, residual)
  if #fits == 0 then return x + self.options.relaxation * residual end
  return x + residual - linalg.secant_apply(fits, residual)
end

---@param x? lahar.Array the last pass
---@param residual? lahar.Array
function Mvj:commit(x, residual)
  if x then accelerator.check_pass("iqn_mvj", x, residual) end
  local fits = fits_after(self, x, residual)
  self:restore(table.move(fits, 1, math.min(#fits, self.options.reuse), 1, {}))
end

function Mvj:discard()
  self.passes = {}
end

---@return lahar.Array[] state which is never changed
function Mvj:save()
  return self.old
end

---@param state lahar.Array[] from `save`
function Mvj:restore(state)
  if type(state) ~= "table" or next(state) and schema.class_of(state[1]) ~= "lahar.Array" then
    errors.raise "iqn_mvj: this state is not one that it has saved"
  end
  self.old, self.passes = state, {}
end

accelerator.class(Mvj)

---@param options { reuse?: integer, filter?: number, relaxation?: number }
---@return lahar.Accelerator
return function(options)
  return setmetatable({ options = accepted:check(options), old = {}, passes = {} }, Mvj)
end
