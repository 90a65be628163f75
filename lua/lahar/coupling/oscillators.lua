-- Masses on springs, one at each row of an interface: the structure of the two small problems.
local small_model = require "lahar.coupling.small_model"

---By the trapezoidal rule, which keeps their energy exactly.
---@param name string
---@param mass lahar.Array|number kg
---@param stiffness lahar.Array|number N/m
---@param displacement lahar.Array m, at the start
---@return lahar.Interface
return function(name, mass, stiffness, displacement)
  local zero = 0 * displacement
  return small_model.new {
    name = name,
    state = { displacement = displacement, velocity = zero, force = zero },
    inputs = { force = zero },
    advance = function(old, inputs, dt)
      local push = inputs.force - stiffness * (old.displacement + dt / 4 * old.velocity)
      local velocity = (mass * old.velocity + dt * push) / (mass + stiffness * dt * dt / 4)
      return { displacement = old.displacement + dt / 2 * (old.velocity + velocity), velocity = velocity,
        force = inputs.force }
    end,
  }
end
