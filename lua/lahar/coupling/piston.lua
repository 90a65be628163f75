-- A piston on a spring, and a column of water that it pushes along a level pipe with an open end.
-- The water only adds its mass, so the period is 2 pi sqrt((mass + density area length) / stiffness).
local array = require "lahar.array"
local oscillators = require "lahar.coupling.oscillators"
local schema = require "lahar.schema"
local small_model = require "lahar.coupling.small_model"

local accepted = schema.define("coupling.piston", "a problem to try schemes on: a piston on a spring, with water", {
  mass = { type = "number", unit = "kg", above = 0, default = 1, help = "of the piston" },
  stiffness = { type = "number", unit = "N/m", min = 0, default = 100, help = "of the spring" },
  displacement = { type = "number", unit = "m", default = 0.01, help = "from which the piston is let go" },
  area = { type = "number", unit = "m^2", above = 0, default = 0.01, help = "of the pipe" },
  length = { type = "number", unit = "m", min = 0, default = 0.3, help = "of the column" },
  density = { type = "number", unit = "kg/m^3", above = 0, default = 1000, help = "of the water" },
  pressure = { type = "number|function", unit = "Pa", default = 0, help = "at the open end; may be a function(t)" },
})

local function column(o)
  local zero, mass = array.zeros(1), o.density * o.area * o.length
  return small_model.new {
    name = "column",
    state = { velocity = zero, force = zero },
    inputs = { velocity = zero, mobility = zero },
    advance = function(old, wall, dt, time)
      local pressure = small_model.pressure(o.pressure, time + dt / 2)
      -- force = -area pressure - mass (velocity - old.velocity) / dt, and velocity = wall.velocity + mobility force
      local force = (-o.area * pressure - mass / dt * (wall.velocity - old.velocity)) / (1 + mass / dt * wall.mobility)
      return { velocity = wall.velocity + wall.mobility * force, force = force }
    end,
  }
end

---@class lahar.Problem
---@field flow lahar.Interface
---@field structure lahar.Interface

---@param options { mass?: number, stiffness?: number, displacement?: number, area?: number, length?: number,
---density?: number, pressure?: number|function }
---@return lahar.Problem
return function(options)
  local o = accepted:check(options)
  return { flow = column(o), structure = oscillators("piston", o.mass, o.stiffness, array { o.displacement }) }
end
