-- Maps motion and force between quadrilaterals and triangles on half a cylinder, with each mapper.
local core = require "lahar.core"
local lahar = require "lahar"
local p = lahar.parameters { nodes = 10000, repeats = 10, exchanges = 10 }

local function half_cylinder(aspect, element)
  local around = math.floor(math.sqrt(p.nodes * aspect) + 0.5)
  local cells = { around - 1, math.floor(p.nodes / around + 0.5) - 1 }
  local flat = lahar.mesh.box { min = { 0, 0 }, max = { math.pi, 3 }, cells = cells, element = element }
  local points = flat:points():totable()
  for i, x in ipairs(points) do points[i] = { math.cos(x[1]), math.sin(x[1]), x[2] } end
  return lahar.mesh.new { points = points, cells = flat:cells() }
end

local from, to = half_cylinder(1, "quad4"), half_cylinder(1.3, "tri3")
local motion, force, seconds = from:points(), to:points(), {}
for _, name in ipairs { "nearest_neighbour", "nearest_element", "barycentric", "rbf" } do
  local set_up, use = math.huge, math.huge
  for _ = 1, p.repeats do
    collectgarbage()
    local start = core.clock()
    local mapping = lahar.mapping[name] { from = from, to = to }
    local built = core.clock()
    for _ = 1, p.exchanges do
      mapping:apply(motion)
      mapping:transpose(force)
    end
    set_up, use = math.min(set_up, built - start), math.min(use, (core.clock() - built) / p.exchanges)
  end
  seconds[name .. "_set_up"], seconds[name .. "_use"] = set_up, use
end
return seconds
