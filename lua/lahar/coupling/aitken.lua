-- Aitken's dynamic relaxation (Irons and Tuck 1969; Küttler and Wall 2008).
local accelerator = require "lahar.coupling.accelerator"
local schema = require "lahar.schema"

local accepted = schema.define("coupling.aitken", "relaxes by a factor that the last two residuals suggest", {
  relaxation = { type = "number", above = 0, max = 1, default = 0.5,
    help = "the factor of each step's first pass" },
})

---@class lahar.Aitken: lahar.Accelerator
---@field private first number
---@field private factor number
---@field private previous? lahar.Array
local Aitken = { name = "aitken" }

---@param x lahar.Array
---@param residual lahar.Array
---@return lahar.Array
function Aitken:update(x, residual)
  accelerator.check_pass("aitken", x, residual)
  if self.previous then
    local change = residual - self.previous
    local square = change:dot(change)
    if square > 0 then self.factor = -self.factor * self.previous:dot(change) / square end
  end
  self.previous = residual
  return x + self.factor * residual
end

---Forgets the step's passes.
function Aitken:discard()
  self.factor, self.previous = self.first, nil
end

Aitken.commit = Aitken.discard

accelerator.class(Aitken)

---@param options { relaxation?: number }
---@return lahar.Accelerator
return function(options)
  local relaxation = accepted:check(options).relaxation
  return setmetatable({ first = relaxation, factor = relaxation }, Aitken)
end
