-- The drag between grains and a fluid, as K in  force per volume = K (fluid's velocity - grains').
local core = require "lahar.core"
local formula = require "lahar.trace.formula"
local lmath = require "lahar.math"

local drag = {}

-- Porosities between which a packed bed becomes a suspension.
local PACKED, DILUTE = 0.7, 0.9

---@alias lahar.DragLaw fun(porosity, slip, grain_size, density, viscosity): number

---Ergun's law in a packed bed. In a suspension, that of one sphere (Clift and Gauvin 1971), hindered by the others
---(Wen and Yu 1966).
---@type lahar.DragLaw
local function standard(porosity, slip, grain_size, density, viscosity)
  local solid, inertial = 1 - porosity, density * slip / grain_size
  local viscous = viscosity / grain_size ^ 2
  local packed = solid * (150 * viscous * solid / porosity + 1.75 * inertial)
  local reynolds = lmath.max(porosity * inertial / (viscous + 1e-12 * inertial + 1e-300), 1e-12)
  local sphere = 18 * (viscous + 1e-12 * inertial) * (1 + 0.15 * reynolds ^ 0.687)
    + 0.315 * porosity * inertial / (1 + 42500 * reynolds ^ -1.16)
  local part = lmath.min(lmath.max((porosity - PACKED) / (DILUTE - PACKED), 0), 1)
  part = part * part * (3 - 2 * part)
  return (1 - part) * packed + part * solid * sphere * porosity ^ -2.65
end

---@param law? lahar.DragLaw
---@param pointwise boolean
---@return fun(skeleton: table, about: lahar.Surroundings): table each_grain the options of `flow:set_drag`
function drag.new(law, pointwise)
  law = law or standard
  local compiled = formula.new {
    outputs = function(...) return { formula.number_from("coupling.mixture: drag", law, ...) } end,
    typical = { 0.4, 0.1, 1e-3, 1000, 1e-3 }, pointwise = pointwise, where = formula.place_of(law),
  }
  return function(skeleton, about)
    if #skeleton.volume == 0 then return { ratio = skeleton.volume } end -- all have left the grid
    local ratio, slope = core.flow.run_drag(compiled, about.porosity, about.slip, skeleton.grain_size, about.density,
      about.viscosity, skeleton.volume)
    return { ratio = ratio, slope = slope }
  end
end

return drag
