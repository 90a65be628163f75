-- Meshes and materials for the specs of solids.
local lahar = require "lahar"
local assert = require "luassert"
local core = require "lahar.core"

local solids = {}

solids.elements = { "tri3", "tri6", "quad4", "quad8", "quad9" }
solids.order = { tri3 = 1, tri6 = 2, quad4 = 1, quad8 = 2, quad9 = 2 }
solids.laws = { "linear_elastic", "saint_venant", "neo_hookean" }

function solids.material(law, young, poisson, density)
  return lahar.material[law] { density = density or 1000, young = young, poisson = poisson }
end

-- Lame's lambda and mu.
function solids.moduli(material)
  local young, poisson = material.young, material.poisson
  return young * poisson / ((1 + poisson) * (1 - 2 * poisson)), young / (2 * (1 + poisson))
end

function solids.box(width, height, nx, ny, element)
  return lahar.mesh.box { min = { 0, 0 }, max = { width, height }, cells = { nx, ny }, element = element }
end

-- A box mesh with each node moved to map(x), and the groups of its four sides.
function solids.mapped(box, map)
  local points, cells, groups = box:points():totable(), box:cells(), {}
  for i, x in ipairs(points) do points[i] = map(x) end
  for _, side in ipairs { "xmin", "xmax", "ymin", "ymax" } do
    groups[side] = {}
    for _, cell in ipairs(box:cells(side)) do
      cells[#cells + 1] = cell
      table.insert(groups[side], #cells)
    end
  end
  return lahar.mesh.new { points = points, cells = cells, groups = groups }
end

-- The unit square, with cells of unlike shapes whose inner sides are curved if they can be.
function solids.distorted(n, element)
  return solids.mapped(solids.box(1, 1, n, n, element), function(x)
    local bump = math.sin(math.pi * x[1]) * math.sin(math.pi * x[2])
    return { x[1] + 0.11 * bump * (1 - x[2] / 2), x[2] - 0.09 * bump * (0.5 + x[1]) }
  end)
end

-- An array of f(x) at each node.
function solids.at_nodes(mesh, f)
  local rows = mesh:points():totable()
  for i, x in ipairs(rows) do rows[i] = f(x) end
  return lahar.array(rows)
end

-- Compares the forces' derivative along one direction, by central differences and by the tangent.
function solids.check_tangent(mesh, solid)
  local u = solids.at_nodes(mesh, function(x)
    return { 0.2 * x[2] ^ 2 + 0.1 * x[1] * (x[3] or 0), 0.1 * math.sin(2 * x[1] + x[2]),
      x[3] and 0.1 * x[1] * x[3] ^ 2 }
  end)
  local way = solids.at_nodes(mesh, function(x)
    return { math.sin(40 * x[1] + 9 * x[2]), math.cos(31 * x[2] + 7 * (x[3] or 0)),
      x[3] and math.sin(23 * x[3] + x[1]) }
  end)
  local function force(at) return (core.fem_linearise(solid.handle, at, 3)) end
  local function flat(a)
    local width = a:columns()
    local column = lahar.array.zeros(width * #a)
    for i = 0, #column - 1 do column:set(i + 1, 1, a:get(i // width + 1, i % width + 1)) end
    return column
  end
  local differences = flat(force(u + way * 1e-6) - force(u - way * 1e-6)) / 2e-6
  local _, tangent = core.fem_linearise(solid.handle, u, 3)
  -- Near first yield the stress curves sharply, and the differences err more.
  assert.near(0, (lahar.linalg.multiply(tangent, flat(way)) - differences):norm() / differences:norm(),
    solid.options.material.law == "von_mises" and 1e-6 or 1e-8)
end

-- A cantilever 1 m long along x, clamped at x = 0. The options are those of fem.new.
function solids.cantilever(height, cells, options)
  options.mesh = solids.box(1, height, cells, 1, "quad9")
  local beam = lahar.fem.new(options)
  beam:fix { on = "xmin" }
  return beam
end

return solids
