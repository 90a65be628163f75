-- Pairs a wall with the soil's surface under it. Either mesh may be the finer, so water passes between them through
-- samples that are finer than both. The weights are positive, and no mass is made or lost.
local errors = require "lahar.errors"
local mapping = require "lahar.mapping"
local mesh = require "lahar.mesh"
local new_array = require "lahar.array"

-- The simplices between the corners of each kind of cell.
local LINE, TRIANGLE, HALVES = { { 1, 2 } }, { { 1, 2, 3 } }, { { 1, 2, 3 }, { 1, 3, 4 } }
local SIMPLICES = { line2 = LINE, line3 = LINE, tri3 = TRIANGLE, tri6 = TRIANGLE, quad4 = HALVES, quad8 = HALVES,
  quad9 = HALVES }
local MOST_PIECES = 32 -- along an edge of the soil

---@class lahar.WetSurface
---@field soil_cell number m: the mean length of the longest edges
---@field wall_cell number m: the same, under the samples
---@field private areas lahar.Array that the samples stand for
---@field private wall_areas lahar.Array their sums at the wall's nodes, or 1 where there are none
---@field private from_soil lahar.Mapping to the samples
---@field private from_wall lahar.Mapping to the samples
---@field private to_corners lahar.Mapping from the wall to the soil's nodes
local Surface = {}
Surface.__index = Surface

local function simplices_of(given, what)
  local simplices, dimension = {}, given:dimension()
  for _, cell in ipairs(given:cells()) do
    local pieces = SIMPLICES[cell.element]
    if not pieces or #pieces[1] ~= dimension then
      errors.raise("coupling.infiltration: %s must be a group of %s on the boundary, and it has %s cells", what,
        dimension == 2 and "lines" or "faces", cell.element)
    end
    for _, piece in ipairs(pieces) do
      table.insert(simplices, { cell[piece[1]], cell[piece[2]], cell[piece[3]] })
    end
  end
  return simplices
end

local function linear_mesh(points, simplices)
  return mesh.new { points = points, cells = simplices, element = #points[1] == 2 and "line2" or "tri3" }
end

local function distance(a, b)
  return math.sqrt((a[1] - b[1]) ^ 2 + (a[2] - b[2]) ^ 2 + ((a[3] or 0) - (b[3] or 0)) ^ 2)
end

-- The longest edge, and the length or area, by Heron's formula.
local function measure(points, simplex)
  local a, b, c = points[simplex[1]], points[simplex[2]], points[simplex[3]]
  local u = distance(a, b)
  if not c then return u, u end
  local v, w = distance(b, c), distance(c, a)
  return math.max(u, v, w), math.sqrt(math.max(0, (u + v + w) * (v + w - u) * (w + u - v) * (u + v - w))) / 4
end

-- The longest edge at each node.
local function cell_sizes(points, simplices)
  local sizes = new_array.zeros(#points)
  for _, simplex in ipairs(simplices) do
    local edge = measure(points, simplex)
    for _, node in ipairs(simplex) do sizes:set(node, 1, math.max(sizes:get(node), edge)) end
  end
  return sizes
end

-- The centres of a simplex's equal pieces, as the weights of its second and third corners.
local function centres(corners, pieces)
  local list = {}
  for i = 0, pieces - 1 do
    if corners == 2 then list[i + 1] = { (i + 0.5) / pieces, 0 } end
    for j = 0, corners == 3 and pieces - 1 - i or -1 do
      table.insert(list, { (i + 1 / 3) / pieces, (j + 1 / 3) / pieces })
      if i + j < pieces - 1 then table.insert(list, { (i + 2 / 3) / pieces, (j + 2 / 3) / pieces }) end
    end
  end
  return list
end

-- `sizes` is the wall's cell at each of the points.
local function sample(points, simplices, sizes)
  local samples, areas = {}, {}
  for _, simplex in ipairs(simplices) do
    local a, b, c = points[simplex[1]], points[simplex[2]], points[simplex[3] or simplex[1]]
    local edge, area = measure(points, simplex)
    local size = math.min(sizes:get(simplex[1]), sizes:get(simplex[2]))
    local list = centres(#simplex, math.min(math.ceil(edge / size + 0.5), MOST_PIECES))
    for _, weight in ipairs(list) do
      local x = {}
      for k = 1, #a do x[k] = a[k] + weight[1] * (b[k] - a[k]) + weight[2] * (c[k] - a[k]) end
      samples[#samples + 1], areas[#areas + 1] = x, area / #list
    end
  end
  return new_array(samples), new_array(areas)
end

local function map_from_wall(wall, points, max_gap)
  local ok, made = pcall(mapping.barycentric, { from = wall, to = points, max_gap = max_gap })
  if ok then return made end
  errors.raise("coupling.infiltration: all of the soil's group must lie on the flow's wall or bed%s",
    tostring(made):match ": the gap is [^;]*" or ": " .. tostring(made))
end

---Values at the wall's nodes, read at the soil's.
---@param values lahar.Array
---@return lahar.Array
function Surface:read(values)
  return self.to_corners:apply(values)
end

---Shares masses at the wall's nodes among the soil's. Those that the soil does not reach are left out.
---@param masses lahar.Array
---@return lahar.Array
function Surface:share(masses)
  return self.from_soil:transpose(self.areas * self.from_wall:apply(masses / self.wall_areas))
end

---What the wall's nodes lose of those masses, if each of the soil's takes a part of its share.
---@param masses lahar.Array
---@param parts lahar.Array
---@return lahar.Array
function Surface:losses(masses, parts)
  return masses / self.wall_areas * self.from_wall:transpose(self.areas * self.from_soil:apply(parts))
end

---@param wall lahar.Mesh
---@param places lahar.Array where its nodes now are
---@param soil lahar.Mesh
---@return lahar.WetSurface
return function(wall, places, soil)
  local wall_points, wall_cells = places:totable(), simplices_of(wall, "the flow's interface")
  local points, cells = soil:points():totable(), simplices_of(soil, "the soil's interface")
  local moved, soil_sizes = linear_mesh(wall_points, wall_cells), cell_sizes(points, cells)
  local self = setmetatable({ to_corners = map_from_wall(moved, soil:points()) }, Surface)
  local wall_sizes = cell_sizes(wall_points, wall_cells)
  local samples, areas = sample(points, cells, self:read(wall_sizes))
  self.areas, self.from_wall = areas, map_from_wall(moved, samples, soil_sizes:max() + wall_sizes:max())
  self.from_soil = mapping.barycentric { from = linear_mesh(points, cells), to = samples }
  self.wall_areas = self.from_wall:transpose(areas)
  for j = 1, #wall_points do
    if self.wall_areas:get(j) <= 0 then self.wall_areas:set(j, 1, 1) end
  end
  self.soil_cell = areas:dot(self.from_soil:apply(soil_sizes)) / areas:sum()
  self.wall_cell = areas:dot(self.from_wall:apply(wall_sizes)) / areas:sum()
  return self
end
