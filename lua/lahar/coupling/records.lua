-- What a scheme notes of every step. It is plain lists of numbers, so that it can be saved as it is.
local core = require "lahar.core"

---Each array has a row for each step.
---@class lahar.Records
---@field time lahar.Array at its end (s)
---@field dt lahar.Array s
---@field iterations lahar.Array solves of the flow
---@field residual lahar.Array after the last pass
---@field converged lahar.Array 1, or 0 for a step that was accepted without
---@field work lahar.Array that the structure took at the interface (J; J/m in 2D)
---@field flow_work lahar.Array that the flow gave there
---@field residuals number[][] for each step, that of each pass

local records = {}

records.COLUMNS = { "time", "dt", "iterations", "residual", "converged", "work", "flow_work" }

---@param kept? table
---@return table kept a copy, or an empty one
function records.copy(kept)
  local copy = { unconverged = kept and kept.unconverged or 0 }
  for _, name in ipairs { "residuals", "last_residual", table.unpack(records.COLUMNS) } do
    copy[name] = kept and table.move(kept[name], 1, #kept[name], 1, {}) or {}
  end
  return copy
end

---@param kept table
---@param row table<string, number> a value for each column
---@param residuals number[]
function records.add(kept, row, residuals)
  local step = #kept.time + 1
  for _, name in ipairs(records.COLUMNS) do kept[name][step] = row[name] end
  table.move(residuals, 1, #residuals, #kept.residuals + 1, kept.residuals)
  kept.last_residual[step] = #kept.residuals
  kept.unconverged = kept.unconverged + 1 - row.converged
end

---@param kept table
---@return lahar.Records
function records.read(kept)
  local result = { residuals = {} }
  for _, name in ipairs(records.COLUMNS) do result[name] = core.array(kept[name]) end
  for step, last in ipairs(kept.last_residual) do
    result.residuals[step] = table.move(kept.residuals, (kept.last_residual[step - 1] or 0) + 1, last, 1, {})
  end
  return result
end

return records
