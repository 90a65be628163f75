-- Meshes written by other projects, against the counts and measures in their index.
local lahar = require "lahar"
local samples = require "spec.support.samples"
local support = require "spec.support"

local function count_by_element(cells)
  local counts = {}
  for _, cell in ipairs(cells) do counts[cell.element] = (counts[cell.element] or 0) + 1 end
  return counts
end

local linear = { tri6 = "tri3", quad8 = "quad4", tet10 = "tet4", hex20 = "hex8" }

-- The index measures a mesh by its corner nodes.
local function corner_measure(mesh)
  local cells = {}
  for i, cell in ipairs(mesh:cells()) do
    local element = linear[cell.element] or cell.element
    cells[i] = table.move(cell, 1, tonumber(element:match "%d+"), 1, { element = element })
  end
  return lahar.mesh.new { points = mesh:points(), cells = cells }:stats().measure
end

local function check(row)
  local mesh = lahar.mesh.read(support.shared("samples/" .. row.file))
  assert.equal(tonumber(row.nodes), mesh:stats().nodes)
  local top, listed = count_by_element(mesh:cells()), {}
  for element, count in row.element_types:gmatch "(%w+)=(%d+)" do listed[element] = tonumber(count) end
  for element, count in pairs(top) do assert.equal(listed[element], count) end
  for name, dimension, tag, count in row.groups:gmatch "([^%s%[]+)%[dim(%d) tag(%d+)%]=(%d+)" do
    if name == "(unnamed)" then name = ({ "point", "curve", "surface", "volume" })[dimension + 1] .. "_" .. tag end
    assert.equal(tonumber(count), #mesh:cells(name), name)
    assert.equal(tonumber(count), mesh:group(name):stats().cells, name)
  end
  local measure = tonumber(row.notes:match "corner%-node %a+ ([%d.]+)")
  if measure then support.close(measure, corner_measure(mesh), 1e-9) end -- the index has 10 digits
end

describe("a Gmsh file from elsewhere", function()
  local index = support.shared "samples/INDEX.csv"
  if not index then
    pending "needs the shared samples"
    return
  end

  for _, row in ipairs(samples(index, ".msh")) do
    it(row.file .. " has the listed nodes, cells, groups and measure", function() check(row) end)
  end

  it("is measured along its curved cells", function()
    local ball = lahar.mesh.read(support.shared "samples/skfem_quadratic_sphere_tet.msh")
    support.close(math.pi / 6, ball:stats().measure, 1e-3) -- its corners alone miss by 3.5 %
    support.close(math.pi, ball:group "boundary":stats().measure, 1e-3)
  end)
end)
