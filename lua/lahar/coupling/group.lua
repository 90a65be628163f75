-- A model made of others: it passes the protocol on to them.
local errors = require "lahar.errors"
local model = require "lahar.model"

---Fields go by "part.field", or by their own name if one part has it.
---@class lahar.Group: lahar.Model
---@field kind string
---@field protected members lahar.Model[] in the order of their commits
local Group = { step = model.step }

local call_if_present = model.call_if_present

-- A part may be the case's own.
local function ask(part, method, kind)
  local answer = call_if_present(part, method)
  if not answer or type(answer) == kind then return answer end
  errors.raise("the %s() of '%s' must give a %s, not a %s", method, part.name or "a part", kind, type(answer))
end

---@return lahar.Model[]
function Group:parts()
  return { table.unpack(self.members) }
end

---@return number
function Group:stable_dt()
  local dt = math.huge
  for _, part in ipairs(self.members) do dt = math.min(dt, ask(part, "stable_dt", "number") or dt) end
  return dt
end

local function all_fields(self)
  local fields = {}
  for i, part in ipairs(self.members) do
    for _, name in ipairs(ask(part, "fields", "table") or {}) do
      table.insert(fields, { part = part, name = name, full = (part.name or "part" .. i) .. "." .. name })
    end
  end
  return fields
end

---@return string[]
function Group:fields()
  local names = {}
  for i, field in ipairs(all_fields(self)) do names[i] = field.full end
  return names
end

local function find_field(self, name)
  local found = {}
  for _, field in ipairs(all_fields(self)) do
    if field.full == name or field.name == name then table.insert(found, field) end
  end
  if #found == 0 then errors.unknown(("%s '%s'"):format(self.kind, self.name), "field", name, self:fields()) end
  if #found > 1 then errors.raise("the field '%s' could be '%s' or '%s'", name, found[1].full, found[2].full) end
  return found[1].part, found[1].name
end

for _, method in ipairs { "field", "field_info", "set_field", "sample" } do
  Group[method] = function(self, name, ...)
    local part, own_name = find_field(self, name)
    if not part[method] then errors.raise("the part that has the field '%s' has no method '%s'", name, method) end
    return part[method](part, own_name, ...)
  end
end

---The interface of that name in the first part that has one, and that part. "part.name" chooses the part.
---@protected
---@param name string
---@return lahar.Interface
---@return lahar.Model
function Group:find_interface(name)
  local refusals = {}
  for _, part in ipairs(self.members) do
    local prefix = tostring(part.name) .. "."
    local own_name = type(name) == "string" and name:sub(1, #prefix) == prefix and name:sub(#prefix + 1) or name
    local ok, found = pcall(call_if_present, part, "interface", own_name)
    if ok and found then return found, part end
    if not ok then table.insert(refusals, (tostring(found):gsub("^.-:%d+: ", ""))) end
  end
  errors.raise("no part of '%s' has the interface '%s'. %s", self.name, tostring(name), table.concat(refusals, ". "))
end

local function add_stats(total, stats)
  for _, key in ipairs { "count", "mass", "volume", "kinetic_energy" } do
    total[key] = total[key] + (stats[key] or 0)
  end
  for k, value in ipairs(stats.momentum or {}) do total.momentum[k] = (total.momentum[k] or 0) + value end
  for k, value in ipairs(stats.mass and total.mass > 0 and stats.centre or {}) do
    local centre = total.centre[k] or value
    total.centre[k] = centre + (value - centre) * stats.mass / total.mass
  end
  for _, side in ipairs { "min", "max" } do
    for k, value in ipairs(stats.bounds and stats.bounds[side] or {}) do
      total.bounds[side][k] = math[side](total.bounds[side][k] or value, value)
    end
  end
end

---The parts' totals.
---@return lahar.Stats
function Group:stats()
  local total = { count = 0, mass = 0, volume = 0, kinetic_energy = 0, momentum = {}, centre = {},
    bounds = { min = {}, max = {} } }
  for _, part in ipairs(self.members) do add_stats(total, ask(part, "stats", "table") or {}) end
  return total
end

return Group
