-- The table of solvers at the top of the performance page. Each section keeps its cells in comments, so the table can
-- be made again when only some jobs have run.
local common = require "scripts.harness.common"

local glance = {}

local SOLVERS = { "fem", "dem", "pfem", "mpm", "flow", "porous" }
local COLUMNS = { "peer", "threads", "growth", "memory", "limit" }
local HEADER = { "solver", "speed over its peer's", "gain from a second thread", "a step at ten times the size",
  "memory", "what limits it" }

glance.COLUMNS = COLUMNS

---@param solver string
---@param column string
---@param text string
---@return string comment that gives a cell of the table
function glance.cell(solver, column, text)
  return ("<!-- glance %s %s %s -->"):format(solver, column, text)
end

---@param page string
---@return string table empty if no section has a cell
function glance.table(page)
  local cells = {}
  for solver, column, text in page:gmatch "<!%-%- glance (%S+) (%S+) (.-) %-%->" do
    local key = solver .. " " .. column
    cells[key] = cells[key] and cells[key] .. "; " .. text or text
  end
  if not next(cells) then return "" end
  local rows = { HEADER }
  for i, solver in ipairs(SOLVERS) do
    rows[i + 1] = { "`" .. solver .. "`" }
    for k, column in ipairs(COLUMNS) do rows[i + 1][k + 1] = cells[solver .. " " .. column] or "none" end
  end
  return "\n" .. common.table(rows) .. "\n"
end

return glance
