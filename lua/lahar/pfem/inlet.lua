-- The options of an inlet, the side that it feeds, and the layer of fluid that wets it.
local array = require "lahar.array"
local core = require "lahar.core"
local errors = require "lahar.errors"
local prism = require "lahar.pfem.prism"
local schema = require "lahar.schema"

-- In spacings: the least width of an inlet, and how far it may be from flat.
local NARROWEST, FLAT = 2, 1e-3

---@class lahar.InletOptions
---@field name? string
---@field mesh lahar.Mesh
---@field material lahar.Material
---@field velocity lahar.Vector|fun(x: lahar.Vector, t: number): lahar.Vector
---@field normal? lahar.Vector

local accepted = schema.define("pfem:add_inlet", "adds a flat opening through which fluid enters", {
  name = { type = "string", optional = true, help = "for interface(name); by default inlet1, inlet2 and so on" },
  mesh = { type = "lahar.Mesh", help = "a straight line in 2D, or a flat surface in 3D" },
  material = { type = "lahar.Material", help = "the fluid" },
  velocity = { type = "vector|function", unit = "m/s", help = "of the inflow; may be a function(x, t)" },
  normal = { type = "vector", optional = true, help = "the side that it feeds; by default, where the velocity points" },
})

---@class lahar.Inlet: lahar.InletOptions
---@field layer lahar.Shape
local Inlet = {}
Inlet.__index = Inlet

local function evaluate(self, time)
  local points = self.mesh:points()
  local values = 0 * points
  local what = ("the velocity of the inlet '%s' at t = %.9g s"):format(self.name, time)
  for i = 1, #points do
    local value = self.velocity
    if type(value) == "function" then
      value = schema.value(value(points:row(i), time), { type = "vector", unit = "m/s" }, what, points:columns())
    end
    values:set_row(i, value)
  end
  return values, what
end

---The inflow's velocity at each node.
---@param time number s
---@return lahar.Array
function Inlet:velocities(time)
  local values, what = evaluate(self, time)
  local normal, rounding = array(self.normal), 1e-9 * values:norm()
  for i = 1, #values do
    if array(values:row(i)):dot(normal) < -rounding then
      errors.raise("%s points out of the fluid; to remove fluid, use add_outlet", what)
    end
  end
  return values
end

-- Segments or triangles, on the cells' corners.
local function facets_of(mesh)
  local facets = {}
  for _, cell in ipairs(mesh:cells()) do
    local kind = cell.element:match "%a+"
    if (kind == "line") ~= (mesh:dimension() == 2) or kind ~= "line" and kind ~= "tri" and kind ~= "quad" then
      errors.raise("pfem:add_inlet: the mesh must be of lines in 2D or of surfaces in 3D, not of %s", cell.element)
    end
    facets[#facets + 1] = { cell[1], cell[2], kind ~= "line" and cell[3] or nil }
    if kind == "quad" then facets[#facets + 1] = { cell[1], cell[3], cell[4] } end
  end
  return facets
end

-- The sum of the facets' normals times their areas, all turned one way.
local function area_of(facets, points)
  local sum = 0 * array(points[1])
  for _, facet in ipairs(facets) do
    local origin = array { points[facet[1]] }
    local a = (array { points[facet[2]] } - origin):row(1)
    local b = facet[3] and ((array { points[facet[3]] } - origin) / 2):row(1)
    local own = array(b and { a[2] * b[3] - a[3] * b[2], a[3] * b[1] - a[1] * b[3], a[1] * b[2] - a[2] * b[1] }
      or { a[2], -a[1] })
    sum = sum:dot(own) < 0 and sum - own or sum + own
  end
  return sum
end

-- An inflow that starts from rest shows its side later.
local function find_side(self, normal)
  if self.normal then return array(self.normal):dot(normal) end
  for k = -11, 20 do
    local values, along = evaluate(self, k < -10 and 0 or 2.0 ^ k), 0
    for i = 1, #values do along = along + array(values:row(i)):dot(normal) end
    if math.abs(along) > 1e-9 * values:norm() then return along end
  end
  return 0
end

local function check_shape(points, area, spacing)
  local width = area:norm() ^ (1 / (#area - 1))
  if width < NARROWEST * spacing * (1 - 1e-9) then
    errors.raise("pfem:add_inlet: the inlet is %.3g m across, too narrow for a spacing of %g m; it needs %d spacings",
      width, spacing, NARROWEST)
  end
  for _, point in ipairs(points) do
    if math.abs((array(point) - array(points[1])):dot(area)) > FLAT * spacing * area:norm() then
      errors.raise "pfem:add_inlet: the mesh must be flat; make a bent inlet of several flat ones"
    end
  end
end

---@param options lahar.InletOptions
---@param number integer among the inlets
---@param spacing number m
---@param dimension? integer if it is known
---@return lahar.Inlet
return function(options, number, spacing, dimension)
  local self = setmetatable(accepted:check(options, dimension or accepted:check(options).mesh:dimension()), Inlet)
  if self.material.family ~= "fluid" then
    errors.raise("pfem:add_inlet: the material must be a fluid, not %s", self.material.law)
  end
  if dimension and dimension ~= self.mesh:dimension() then
    errors.raise("pfem:add_inlet: the inlet is in %dD, and the model in %dD", self.mesh:dimension(), dimension)
  end
  self.name = self.name or "inlet" .. number
  local facets, near, far = facets_of(self.mesh), self.mesh:points():totable(), {}
  local area = area_of(facets, near)
  check_shape(near, area, spacing)
  local side = find_side(self, area / area:norm())
  if side == 0 then
    errors.raise "pfem:add_inlet: neither the velocity nor a `normal` points across the inlet"
  end
  self.normal = {}
  for k = 1, #area do self.normal[k] = area:get(k) / area:norm() * (side > 0 and 1 or -1) end
  for i, point in ipairs(near) do
    far[i] = {}
    for k, x in ipairs(point) do far[i][k] = x + core.openings.layer * spacing * self.normal[k] end
  end
  self.layer = prism(facets, near, far)
  return self
end
