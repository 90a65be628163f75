-- The records that the schemes inside a model make during one run.
local iteration = require "lahar.coupling.iteration"
local records = require "lahar.coupling.records"

---@class lahar.CouplingLog
---@field stems string[] the name of each scheme's files
---@field private clock lahar.Clock
---@field private watched { scheme: lahar.Scheme, steps: integer, unconverged: integer }[] counted at the start
local Log = {}
Log.__index = Log

---@return integer count of steps that were accepted although they had not converged
function Log:unconverged()
  local count = 0
  for _, one in ipairs(self.watched) do count = count + one.scheme.kept.records.unconverged - one.unconverged end
  return count
end

---@return integer retries the most that any of the schemes allows
function Log:retries()
  local most = 0
  for _, one in ipairs(self.watched) do most = math.max(most, one.scheme.retries) end
  return most
end

local function as_probes(scheme, first, clock)
  local kept = scheme.kept.records
  local is_plane = scheme.past[1].velocity:columns() == 2
  local units = { dt = "s", residual = iteration.UNITS[scheme.converge_on or "velocity"], work = "J", flow_work = "J" }
  local log = { list = {}, history = function(_, column) return column.values end,
    title = ("Coupling by %s '%s'"):format(scheme.kind, scheme.name) }
  for _, name in ipairs(records.COLUMNS) do
    local values, unit = table.move(kept[name], first, #kept[name], 1, {}), units[name] or "1"
    if is_plane and (unit == "J" or unit == "N") then unit = unit .. "/m" end
    if name == "time" then
      log.time = values
      for i, time in ipairs(values) do values[i] = clock:on_axis(time) end
    else
      table.insert(log.list, { unit = unit, columns = { { name = name, values = values } } })
    end
  end
  return log
end

---@return table[] tables for each scheme that has taken a step, shaped as lahar.Probes, with a `stem` and a `title`
function Log:tables()
  local tables = {}
  for i, one in ipairs(self.watched) do
    if #one.scheme.kept.records.time > one.steps then
      table.insert(tables, as_probes(one.scheme, one.steps + 1, self.clock))
      tables[#tables].stem = self.stems[i]
    end
  end
  return tables
end

---@param model lahar.Model
---@param clock lahar.Clock
---@return lahar.CouplingLog
return function(model, clock)
  local self, seen = setmetatable({ watched = {}, stems = {}, clock = clock }, Log), {}
  local function visit(part)
    if seen[part] or type(part.parts) ~= "function" then return end
    seen[part] = true
    if part.take_step and part.kept then
      local kept = part.kept.records
      table.insert(self.watched, { scheme = part, steps = #kept.time, unconverged = kept.unconverged })
      table.insert(self.stems, #self.stems == 0 and "coupling" or "coupling_" .. #self.stems + 1)
    end
    for _, inner in ipairs(part:parts()) do visit(inner) end
  end
  visit(model)
  return self
end
