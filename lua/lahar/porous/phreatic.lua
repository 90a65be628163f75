-- Where the pressure of the water passes zero.
local zero_lines = require "lahar.mesh.zero_lines"

local phreatic = {}

---The lines of zero pressure in a plane mesh, each from left to right.
---@param mesh lahar.Mesh
---@param pressure lahar.Array
---@return lahar.Vector[][] lines the one of the most points first
function phreatic.lines(mesh, pressure)
  return zero_lines(mesh:cells(), mesh:points(), pressure)
end

---The top of the lowest stretch of a vertical in which the pressure is not negative.
---@param pressure_at fun(height: number): number? nil outside the soil
---@param bottom number m
---@param top number m
---@param samples integer enough to meet every cell
---@return number? height m
function phreatic.height(pressure_at, bottom, top, samples)
  local function is_wet(height) return (pressure_at(height) or -1) >= 0 end
  local wet, dry
  for k = 0, samples do
    local height = bottom + (top - bottom) * k / samples
    if is_wet(height) then wet = height elseif wet then dry = height end
    if dry then break end
  end
  for _ = 1, dry and 40 or 0 do
    local middle = (wet + dry) / 2
    if is_wet(middle) then wet = middle else dry = middle end
  end
  return wet
end

return phreatic
