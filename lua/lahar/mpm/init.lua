-- lahar.mpm: soil and other solids in large deformation, by the material point method.
local Mpm = require "lahar.mpm.class"
local core = require "lahar.core"
local errors = require "lahar.errors"
local model = require "lahar.model"
local schema = require "lahar.schema"

-- Each gives the class some of its methods.
require "lahar.mpm.given"
require "lahar.mpm.immersion"
require "lahar.mpm.loads"
require "lahar.mpm.points"
require "lahar.mpm.walls"

local SIDE = {
  type = "string|table", optional = true, choices = { "slip", "stick", "open", "symmetry" }, help = "slip by default",
  options = { friction = { type = "number", min = 0, help = "Coulomb's coefficient" } },
}

local creation = schema.extend(model.common, "mpm.new", "material points on a grid", {
  grid = { type = "lahar.Grid", help = "the points stay inside it; its empty cells cost nothing" },
  boundary = { type = "table", default = {}, help = "what each side of the grid does",
    options = { xmin = SIDE, xmax = SIDE, ymin = SIDE, ymax = SIDE, zmin = SIDE, zmax = SIDE } },
  transfer = { type = "string", choices = { "flip", "apic" }, default = "flip",
    help = "FLIP with MUSL loses least energy; APIC is smoother, and keeps angular momentum" },
  smoothing = { type = "number", min = 0, optional = true,
    help = "how fast FLIP forgets velocities that the grid cannot see; 0.1 by default, and 0 for never" },
  damping = { type = "table", optional = true, help = "brings the material to rest",
    options = { mass = { type = "number", unit = "1/s", min = 0, help = "the drag on each mass, per momentum" } } },
  substep = { type = "number", unit = "s", above = 0, optional = true,
    help = "the longest substep; by default a stable one" },
})

local function sides_of(boundary, grid)
  if grid.dimension == 2 and (boundary.zmin or boundary.zmax) then
    errors.unknown("mpm.new: a grid in 2D", "side", boundary.zmin and "zmin" or "zmax", grid:sides())
  end
  local sides = {}
  for i, name in ipairs(grid:sides()) do
    local given = boundary[name] or "slip"
    sides[i] = type(given) == "table" and { kind = "slip", friction = given.friction } or { kind = given, friction = 0 }
  end
  return sides
end

local function first_fields(dimension)
  return {
    { name = "position", unit = "m", components = dimension, writable = true },
    { name = "displacement", unit = "m", components = dimension },
    { name = "velocity", unit = "m s-1", components = dimension, writable = true },
    { name = "stress", unit = "Pa", components = 6, writable = true },
    { name = "pressure", unit = "Pa" },
    { name = "mass", unit = dimension == 2 and "kg m-1" or "kg" },
    { name = "volume", unit = dimension == 2 and "m2" or "m3" },
    { name = "radius", unit = "m" },
  }
end

local mpm = {}

---@alias lahar.MpmSide "slip"|"stick"|"open"|"symmetry"|{ friction: number }

---@class lahar.MpmOptions
---@field grid lahar.Grid
---@field boundary? table<string, lahar.MpmSide>
---@field transfer? "flip"|"apic"
---@field smoothing? number
---@field damping? { mass: number }
---@field substep? number
---@field gravity? lahar.Vector
---@field name? string

---@param options lahar.MpmOptions
---@return lahar.Mpm
function mpm.new(options)
  local grid = creation:check(options).grid
  options = creation:check(options, grid.dimension)
  if options.smoothing and options.transfer == "apic" then errors.raise "mpm.new: smoothing has no effect on APIC" end
  local sides = sides_of(options.boundary, grid)
  local gravity = options.gravity or { 0, 0, grid.dimension == 3 and 0 or nil }
  local handle = core.mpm.new(grid, {
    gravity = gravity, affine = options.transfer == "apic", substep = options.substep or 0,
    damping = options.damping and options.damping.mass or 0, smoothing = options.smoothing or 0.1,
  }, sides)
  return setmetatable({
    name = model.name("mpm", options.name), handle = handle, dimension = grid.dimension, gravity = gravity,
    background = grid, sides = sides, field_list = first_fields(grid.dimension), is_geostatic = false,
    additions = {}, wall_list = {}, drivers = {}, varying_loads = {}, loads = 0, reported = 0,
  }, Mpm)
end

return errors.namespace("lahar.mpm", mpm)
