-- The solid between two copies of a chain of segments or a sheet of triangles.
local mesh = require "lahar.mesh"
local shape = require "lahar.shape"

local function add_rim(cells, facets, count)
  local uses = {}
  local function each_side(visit)
    for _, facet in ipairs(facets) do
      for k, a in ipairs(facet) do
        local b = #facet == 2 and a or facet[k % 3 + 1]
        visit(a, b, math.min(a, b) * count + math.max(a, b))
      end
    end
  end
  each_side(function(_, _, key) uses[key] = (uses[key] or 0) + 1 end)
  each_side(function(a, b, key)
    if uses[key] > 1 then return end
    cells[#cells + 1] = a == b and { a, a + count } or { a, b, b + count }
    if a ~= b then cells[#cells + 1] = { a, b + count, a + count } end
  end)
end

---@param facets integer[][] the nodes of each
---@param near number[][] the nodes' positions in one copy
---@param far number[][] and in the other
---@return lahar.Shape
return function(facets, near, far)
  local count, cells = #near, {}
  for _, facet in ipairs(facets) do
    cells[#cells + 1] = facet
    cells[#cells + 1] = { facet[1] + count, facet[2] + count, facet[3] and facet[3] + count }
  end
  add_rim(cells, facets, count)
  local points = table.move(far, 1, count, count + 1, table.move(near, 1, count, 1, {}))
  local element = #near[1] == 2 and "line2" or "tri3"
  return shape.solid { mesh = mesh.new { points = points, cells = cells, element = element } }
end
