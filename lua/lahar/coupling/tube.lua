-- A pulse of pressure in a straight elastic tube, in 1D. The wall is a row of rings, and the fluid is inviscid and
-- incompressible. Long waves travel at the Moens-Korteweg speed, sqrt(young thickness / (2 density radius)).
--
--   mass       dQ/dx + 2 pi r v = 0                    at the end of the step
--   momentum   dQ/dt + d(Q^2 / a)/dx + a / rho dp/dx = 0   at its middle
--
-- Each cell has a pressure p, and a ring with a radius r and a radial velocity v. The faces between have a flow Q.
local array = require "lahar.array"
local errors = require "lahar.errors"
local oscillators = require "lahar.coupling.oscillators"
local schema = require "lahar.schema"
local small_model = require "lahar.coupling.small_model"

local function positive(unit, default, help)
  return { type = "number", unit = unit, above = 0, default = default, help = help }
end

local accepted = schema.define("coupling.tube", "a problem to try schemes on: a pulse in a flexible tube", {
  cells = { type = "integer", min = 2, max = 1000000, default = 50, help = "along the tube" },
  length = positive("m", 0.05, "of the tube"),
  radius = positive("m", 0.005, "at rest"),
  thickness = positive("m", 0.001, "of the wall"),
  young = positive("Pa", 3e5, "of the wall"),
  wall_density = positive("kg/m^3", 1200, "of the wall"),
  density = positive("kg/m^3", 1000, "of the fluid"),
  pressure = { type = "number|function", unit = "Pa", optional = true,
    help = "at the inlet, over that at the outlet; may be a function(t). By default a pulse of 1333 Pa in 3 ms" },
})

local function pulse(time)
  return time < 0.003 and 1333 * math.sin(math.pi * time / 0.003) ^ 2 or 0
end

-- For each face: its flow at the step's end if no pressure acted, and what a pascal across it adds to that.
local function faces(o, old, radius, dt)
  local n, dx, flow, rate = o.cells, o.length / o.cells, old.flow:totable(), old.flow_rate:totable()
  local momentum, free, conductance = {}, {}, {}
  for i = 1, n do
    momentum[i] = (flow[i] + flow[i + 1] + dt / 2 * (rate[i] + rate[i + 1])) ^ 2 / (4 * math.pi * radius[i] ^ 2)
  end
  for f = 1, n + 1 do
    local left, right = math.max(f - 1, 1), math.min(f, n)
    local area, span = math.pi * radius[left] * radius[right], left == right and dx / 2 or dx
    free[f], conductance[f] = flow[f] - dt * (momentum[right] - momentum[left]) / dx, dt * area / (o.density * span)
  end
  return free, conductance
end

-- The mass equations are tridiagonal in the pressures; Thomas's algorithm. p[0] and p[n + 1] are those at the ends.
local function pressures(free, conductance, swelling, yielding, inlet)
  local n, p, upper = #swelling, { [0] = inlet }, { [0] = 0 }
  for i = 1, n do
    local pivot = conductance[i] * (1 - upper[i - 1]) + conductance[i + 1] + yielding[i]
    upper[i] = conductance[i + 1] / pivot
    p[i] = (free[i] - free[i + 1] - swelling[i] + conductance[i] * p[i - 1]) / pivot
  end
  p[n + 1] = 0
  for i = n, 1, -1 do p[i] = p[i] + upper[i] * p[i + 1] end
  return p
end

local function advance(o, old, wall, dt, time)
  local middle, ending = old.radius + dt / 2 * old.velocity, old.radius + dt * old.velocity
  if ending:min() <= 0 then errors.raise("the tube closes at t = %.9g s; try iqn_ils or less pressure", time) end
  local girth = 2 * math.pi * o.length / o.cells -- times a radius, the area of a ring
  local free, conductance = faces(o, old, middle:totable(), dt)
  local inlet = small_model.pressure(o.pressure, time + dt / 2)
  local p = pressures(free, conductance, (girth * ending * wall.velocity):totable(),
    (girth ^ 2 * ending * middle * wall.mobility):totable(), inlet)
  for f = 1, #free do free[f] = free[f] + conductance[f] * (p[f - 1] - p[f]) end
  local pressure, flow = array(table.move(p, 1, o.cells, 1, {})), array(free)
  local force = girth * middle * pressure
  local velocity = wall.velocity + wall.mobility * force
  return { radius = old.radius + dt / 2 * (old.velocity + velocity), velocity = velocity, force = force,
    pressure = pressure, flow = flow, flow_rate = (flow - old.flow) / dt }
end

---Both interfaces have a row for each cell, and one column: the radial component.
---@param options { cells?: integer, length?: number, radius?: number, thickness?: number, young?: number,
---wall_density?: number, density?: number, pressure?: number|function }
---@return lahar.Problem
return function(options)
  local o = accepted:check(options)
  o.pressure = o.pressure or pulse
  local zero, no_flow = array.zeros(o.cells), array.zeros(o.cells + 1)
  local volume = 2 * math.pi * o.radius * o.thickness * o.length / o.cells -- of a ring
  return {
    flow = small_model.new {
      name = "fluid",
      state = { radius = zero + o.radius, velocity = zero, force = zero, pressure = zero, flow = no_flow,
        flow_rate = no_flow },
      inputs = { velocity = zero, mobility = zero },
      advance = function(...) return advance(o, ...) end,
    },
    structure = oscillators("wall", o.wall_density * volume, o.young * volume / o.radius ^ 2, zero),
  }
end
