-- The material of a solver on a mesh, as points on the lattice of a grid.
local core = require "lahar.core"
local errors = require "lahar.errors"
local schema = require "lahar.schema"

local material_points = {}

---@class lahar.MaterialPointOptions
---@field grid lahar.Grid
---@field per_cell? integer
---@field on? string
---@field within? lahar.Shape

material_points.per_cell = { type = "integer", min = 1, max = 1000, optional = true,
  help = "points in a whole cell: a square in 2D and a cube in 3D; by default 4 or 8" }

local accepted = {}
for _, kind in ipairs { "fem", "porous" } do
  accepted[kind] = schema.define(kind .. ":material_points", "the material as it now stands, for mpm:add_points", {
    grid = { type = "lahar.Grid", help = "whose cells set the lattice; the points may lie outside it" },
    per_cell = material_points.per_cell,
    on = { type = "string", optional = true, help = "reads only this group of cells" },
    within = { type = "lahar.Shape", optional = true, help = "reads only what now lies in this region" },
  })
end

---The points along the edge of a cell.
---@param call string for the error
---@param per_cell? integer
---@param dimension integer
---@return integer
function material_points.across(call, per_cell, dimension)
  local across = math.floor((per_cell or 2 ^ dimension) ^ (1 / dimension) + 0.5)
  if per_cell and across ^ dimension ~= per_cell then
    errors.raise("%s: per_cell is %d, but it counts all the points of a cell: in %dD use %s and so on", call, per_cell,
      dimension, dimension == 2 and "1, 4, 9, 16" or "1, 8, 27, 64")
  end
  return across
end

local function check(self, options)
  local call, dimension = self.kind .. ":material_points", self.dimension
  options = accepted[self.kind]:check(options)
  for name, own in pairs { grid = options.grid.dimension, within = options.within and options.within:dimension() } do
    if own ~= dimension then errors.raise("%s: %s is in %dD, and the mesh in %dD", call, name, own, dimension) end
  end
  options.across = material_points.across(call, options.per_cell, dimension)
  return options
end

---@class lahar.Zone
---@field material lahar.Material a solid law
---@field grain_size? number m
---@field left_as? string the name under which it is left out, if it cannot become points

---Reads each zone of a solver.
---@param self lahar.Fem|lahar.Porous
---@param handle userdata
---@param zones lahar.Zone[]
---@param options lahar.MaterialPointOptions
---@param check_group fun(self: table, name: string)
---@return lahar.MaterialPoints[] sets
---@return table<string, number> left by name, the mass of what the points lack (kg)
function material_points.read(self, handle, zones, options, check_group)
  options = check(self, options)
  if options.on then check_group(self, options.on) end
  local sets, left = {}, {}
  for i, zone in ipairs(zones) do
    local failure, set, whole = core.material_points.read(handle, i, options.on, options.grid, options.across,
      options.within)
    self:report(failure)
    if set then
      set.material, set.grain_size, set.per_cell = zone.material, zone.grain_size, options.per_cell
      -- A static analysis shows its last move over a time that means nothing.
      if self.analysis == "static" then set.velocity = core.zeros(#set.velocity, self.dimension) end
      table.insert(sets, set)
    elseif whole and whole > 0 then
      local name = zone.left_as or "specks"
      left[name] = (left[name] or 0) + whole
    end
  end
  return sets, left
end

return material_points
