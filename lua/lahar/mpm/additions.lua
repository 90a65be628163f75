-- The record of what has been added to an mpm model, and of the fields that came with it.
local errors = require "lahar.errors"

local additions = {}

-- Past the highest q / p that its elasticity gives, a clay that is loose shears on without yielding, at ever less
-- friction. A slide's surface gets there, and then runs much too far.
local function warn_of_weak_clay(clay)
  if clay.law ~= "cam_clay" or clay.shear_modulus > 0 then return end
  local enough = (2 * clay.critical_slope) ^ 2 / (1.5 * clay.swelling_index)
  if clay.shear_coupling >= enough then return end
  errors.warn("mpm: this cam_clay loses its friction at low pressure, and will run out too far; give it a "
    .. "shear_modulus, or a shear_coupling of %.0f or more", math.ceil(enough))
end

---Lists a field, unless it is listed.
---@param self lahar.Mpm
---@param field { name: string, unit: string, quantity?: string }
function additions.show(self, field)
  for _, shown in ipairs(self.field_list) do
    if shown.name == field.name then return end
  end
  table.insert(self.field_list, field)
end

---@param self lahar.Mpm
---@param part lahar.MpmAddition
---@param measure? string the name of the first number that its law remembers
function additions.note(self, part, measure)
  warn_of_weak_clay(part.material)
  table.insert(self.additions, part)
  if part.porosity then additions.show(self, { name = "porosity", unit = "1" }) end
  local unit = part.material.family == "fluid" and "s-1" or "1"
  if measure then additions.show(self, { name = measure, unit = unit, quantity = "measure" }) end
  if #self.additions > 1 then additions.show(self, { name = "part", unit = "1" }) end
end

return additions
