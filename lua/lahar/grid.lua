-- The background grid of mpm and flow.
local core = require "lahar.core"
local errors = require "lahar.errors"
local schema = require "lahar.schema"

local SIDES = { "xmin", "xmax", "ymin", "ymax", "zmin", "zmax" }

---Two grids are equal if they have the same cells.
---@class lahar.Grid
---@field dimension integer
---@field min lahar.Vector m
---@field max lahar.Vector m
---@field spacing number as it was given (m)
---@field cells integer[] along each axis
---@field spacings lahar.Vector the width of a cell along each axis (m); at most `spacing`
local Grid = errors.class { __name = "lahar.Grid" }

local function is_same(a, b)
  if getmetatable(a) ~= getmetatable(b) or a.dimension ~= b.dimension then return false end
  for k = 1, a.dimension do
    local apart = math.max(math.abs(a.min[k] - b.min[k]), math.abs(a.max[k] - b.max[k]))
    if a.cells[k] ~= b.cells[k] or apart > 1e-6 * a.spacing then return false end
  end
  return true
end

local function describe(self)
  local function point(x) return ("%.10g, "):rep(#x):format(table.unpack(x)):sub(1, -3) end
  return ("%s cells from (%s) to (%s)"):format(table.concat(self.cells, " by "), point(self.min), point(self.max))
end

Grid.__eq, Grid.__tostring = is_same, describe

---@return string[] names xmin, xmax, ymin and so on
function Grid:sides()
  return table.move(SIDES, 1, 2 * self.dimension, 1, {})
end

local accepted = schema.define("grid", "the background grid of mpm and flow", {
  min = { type = "vector", unit = "m", help = "the lowest corner" },
  max = { type = "vector", unit = "m", help = "the highest corner" },
  spacing = { type = "number", unit = "m", above = 0, help = "the width of a cell; narrowed to fit the box exactly" },
})

---@param options { min: lahar.Vector, max: lahar.Vector, spacing: number }
---@return lahar.Grid
return function(options)
  local grid = accepted:check(options, #accepted:check(options).min)
  grid.dimension = #grid.min
  grid.cells, grid.spacings = core.grid_divide(grid)
  return setmetatable(grid, Grid)
end
