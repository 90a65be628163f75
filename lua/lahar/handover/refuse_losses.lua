-- Refuses a handover that would lose what the case has not allowed.
local errors = require "lahar.errors"

---@param options lahar.HandoverOptions with `lose` as a set
---@param lost table<string, number> kg, by name
---@param wordings table<string, string> for each name; "%s" stands for the mass
---@param remarks? table<string, string> each follows its wording
return function(options, lost, wordings, remarks)
  local told, names = {}, {}
  for _, name in ipairs(errors.sorted_keys(lost)) do
    local mass = ("%.6g %s"):format(lost[name], options.to.dimension == 2 and "kg/m" or "kg")
    told[#told + 1] = not options.lose[name] and wordings[name]:format(mass) .. (remarks and remarks[name] or "") or nil
    table.insert(names, ("%q"):format(name))
  end
  if not told[1] then return end
  errors.raise("handover from '%s' to '%s' would lose %s. Nothing has changed; to allow it, give lose = { %s }",
    options.from.name, options.to.name, table.concat(told, "; and "), table.concat(names, ", "))
end
