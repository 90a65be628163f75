-- Relaxation by a fixed factor.
local accelerator = require "lahar.coupling.accelerator"
local schema = require "lahar.schema"

---Anything that proposes the next iterate. Only `update` and `commit` are required.
---@class lahar.Accelerator
---@field update fun(self, x: lahar.Array, residual: lahar.Array): lahar.Array the residual is the answer to x, less x
---@field commit fun(self, x?: lahar.Array, residual?: lahar.Array) the step has been accepted, after this last pass
---@field name? string names it in errors
---@field discard? fun(self) the step starts, or starts over
---@field save? fun(self): any what it keeps from step to step
---@field restore? fun(self, state: any)

local accepted = schema.define("coupling.constant", "moves a fixed part of the way to each new answer", {
  relaxation = { type = "number", above = 0, max = 1, default = 0.2, help = "that part" },
})

---@param options { relaxation?: number }
---@return lahar.Accelerator
return function(options)
  local relaxation = accepted:check(options).relaxation
  return {
    name = "constant",
    update = function(_, x, residual)
      if not (math.type(x) and math.type(residual)) then accelerator.check_pass("constant", x, residual) end
      return x + relaxation * residual
    end,
    commit = function() end,
  }
end
