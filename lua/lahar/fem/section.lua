-- Sections: what a cell stands for across the directions that the mesh does not have.
local errors = require "lahar.errors"

---@class lahar.FemSection
---@field kind "solid"|"plane_strain"|"plane_stress"|"membrane"|"cable"|"beam"
---@field thickness? number m
---@field wrinkling? boolean
---@field area? number m^2
---@field prestress? number Pa
---@field width? number m
---@field height? number m
---@field up? lahar.Vector

local function length(help) return { type = "number", unit = "m", above = 0, optional = true, help = help } end

local section = {}

---@type table<string, lahar.Option>
section.options = {
  kind = {
    type = "string", choices = { "solid", "plane_strain", "plane_stress", "membrane", "cable", "beam" },
    help = "in 2D a solid is in plane strain",
  },
  thickness = length "of a membrane",
  wrinkling = { type = "boolean", optional = true, help = "a membrane carries no compression; false by default" },
  area = { type = "number", unit = "m^2", above = 0, optional = true, help = "of a cable" },
  prestress = { type = "number", unit = "Pa", min = 0, optional = true, help = "of a cable or a membrane, as meshed" },
  width = length "of a beam; in 2D, across the plane",
  height = length "of a beam; in 2D, in the plane",
  up = { type = "vector", optional = true, help = "the direction of a beam's height in 3D" },
}

-- For each kind, its options: true if they are required.
local takes = {
  solid = {}, plane_strain = {}, plane_stress = {},
  membrane = { thickness = true, wrinkling = false, prestress = false },
  cable = { area = true, prestress = false },
  beam = { width = true, height = true, up = false },
}

local function check_options(given, call)
  for _, name in ipairs(errors.sorted_keys(section.options)) do
    local required = takes[given.kind][name]
    if required and given[name] == nil then
      errors.raise("%s: the section \"%s\" needs the option '%s' (%s)", call, given.kind, name,
        section.options[name].unit)
    elseif required == nil and given[name] ~= nil and name ~= "kind" then
      errors.raise("%s: the section \"%s\" has no option '%s'", call, given.kind, name)
    end
  end
end

---Checks that a section has the options of its kind, and gives it in full, as the core takes it.
---@param given lahar.FemSection
---@param dimension integer
---@param call string
---@return table
function section.complete(given, dimension, call)
  check_options(given, call)
  if dimension == 3 and given.kind:match "^plane" then
    errors.raise('%s: the section "%s" does not fit a 3D mesh; use "solid" or "membrane"', call, given.kind)
  end
  if given.up and dimension == 2 then errors.raise("%s: a beam in 2D has no option 'up'", call) end
  if given.up and given.up[1] == 0 and given.up[2] == 0 and given.up[3] == 0 then
    errors.raise("%s: section: up is zero, must be a direction", call)
  end
  local full = { thickness = 0, area = 0, width = 0, height = 0, prestress = 0, wrinkling = false, up = { 0, 0, 0 } }
  for name, value in pairs(given) do full[name] = value end
  if full.kind == "plane_strain" then full.kind = "solid" end
  return full
end

return section
