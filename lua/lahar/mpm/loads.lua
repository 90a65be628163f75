-- Loads on the surface of the material.
local Mpm = require "lahar.mpm.class"
local core = require "lahar.core"
local errors = require "lahar.errors"
local schema = require "lahar.schema"

---@class lahar.MpmLoad
---@field within lahar.Shape
---@field traction? lahar.Vector|fun(x: lahar.Vector, t: number): lahar.Vector
---@field pressure? number|fun(x: lahar.Vector, t: number): number

local accepted = schema.define("mpm:load", "loads the free surface inside a shape; the load follows the points", {
  within = { type = "lahar.Shape", help = "holds the surface, as it was when the material was added" },
  traction = { type = "vector|function", unit = "Pa", optional = true,
    help = "on each undeformed area, in a fixed direction; or a function(x, t)" },
  pressure = { type = "number|function", unit = "Pa", optional = true,
    help = "pushes, and turns and stretches with the surface; or a function(x, t)" },
})

local RESULTS = { traction = { type = "vector" }, pressure = { type = "number" } }

local function values_at(load, kind, positions, time)
  local values, given = core.zeros(#positions, 4), load[kind]
  local what = ("the %s of a load at t = %.9g s"):format(kind, time)
  for i = 1, #positions do
    local value = given
    if type(given) == "function" then
      value = schema.value(given(positions:row(i), time), RESULTS[kind], what, positions:columns())
    end
    values:set_row(i, kind == "pressure" and { 0, 0, 0, value } or { value[1], value[2], value[3] or 0, 0 })
  end
  return values
end

local function shape_of(addition)
  if type(addition.shape) == "function" then return addition.shape() end
  return addition.shape or errors.raise("mpm:load: the points that were added at %s have no shape", addition.where)
end

local function union(additions, first, last)
  if first == last then return shape_of(additions[first]) end
  local middle = (first + last) // 2
  return union(additions, first, middle) + union(additions, middle + 1, last)
end

---Loads the free surface of the material that has been added, from the next step on.
---@param options lahar.MpmLoad
---@return lahar.Mpm self
function Mpm:load(options)
  local load, handle = accepted:check(options, self.dimension), self.handle
  local kind = accepted:one_of(load, "traction", "pressure")
  if load.within:dimension() ~= self.dimension then
    errors.raise("mpm:load: within is in %dD, and the grid in %dD", load.within:dimension(), self.dimension)
  end
  if not self.additions[1] then errors.raise "mpm:load: there are no points; call add first" end
  local positions = core.mpm.add_load(handle, union(self.additions, 1, #self.additions), load.within)
  self.loads = self.loads + 1
  local index = self.loads
  local function apply(from, to) core.mpm.set_load(handle, index, values_at(load, kind, positions, (from + to) / 2)) end
  apply(self:time(), self:time())
  if type(load[kind]) == "function" then
    table.insert(self.drivers, apply)
    table.insert(self.varying_loads, apply)
  end
  return self
end
