-- The record of what has been added to an mpm model, and of the fields that came with it.
local additions = {}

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
  table.insert(self.additions, part)
  if part.porosity then additions.show(self, { name = "porosity", unit = "1" }) end
  if measure then additions.show(self, { name = measure, unit = "1", quantity = "measure" }) end
  if #self.additions > 1 then additions.show(self, { name = "part", unit = "1" }) end
end

return additions
