-- Surfaces, terrains and model parts written by other projects, against the figures in their index.
local lahar = require "lahar"
local samples = require "spec.support.samples"
local support = require "spec.support"

local checks = {}

checks[".stl"] = function(mesh, row)
  assert.same({ tonumber(row.nodes), tonumber(row.elements) }, { mesh:stats().nodes, mesh:stats().cells })
  support.close(tonumber(row.notes:match "area ([%d.]+)"), mesh:stats().measure, 1e-7) -- the index has 7 digits
  for name in row.groups:gmatch "%w+" do assert.is_true(#mesh:cells(name) > 0) end
  local open = tonumber(row.notes:match "(%d+) open edges")
  assert.equal(open, #mesh:cells "boundary")
  if open > 0 then
    support.fails(function() lahar.shape.solid { mesh = mesh } end, open .. " edges are open")
  else
    local volume = require "lahar.dem.cluster".new { mesh = mesh, spheres = 1 }.volume
    support.close(tonumber(row.notes:match "volume ([%d.]+)"), volume, 1e-14)
  end
end

checks[".asc"] = function(mesh, row)
  local function figure(pattern) return tonumber(row.notes:lower():match(pattern)) end
  local function key(name) return figure(name .. "=([%d.]+)") end
  local points, size = mesh:points(), key "cellsize"
  assert.equal(tonumber(row.elements) - figure "(%d+) nodata;", #points)
  assert.near(figure "min ([%d.]+)", points:min(3), 1e-6)
  assert.near(figure "max ([%d.]+)", points:max(3), 1e-6)
  assert.near(key "xllcorner" + size / 2, points:get(1, 1), 1e-8)
  assert.near(key "yllcorner" + (key "nrows" - 0.5) * size, points:get(1, 2), 1e-8)
  assert.equal(figure "value (%S+)$", points:get(1, 3))
end

checks[".mdpa"] = function(mesh, row)
  assert.same({ tonumber(row.nodes), tonumber(row.elements) }, { mesh:stats().nodes, mesh:stats().cells })
  assert.equal(2, mesh:dimension())
  for name, count in row.groups:gmatch "([%w_]+)%[nodes%]=(%d+)" do assert.equal(tonumber(count), #mesh:nodes(name)) end
end

describe("a file from elsewhere", function()
  local index = support.shared "samples/INDEX.csv"
  if not index then
    pending "needs the shared samples"
    return
  end

  for _, ending in ipairs { ".stl", ".asc", ".mdpa" } do
    for _, row in ipairs(samples(index, ending)) do
      it(row.file .. " has the listed figures", function()
        checks[ending](lahar.mesh.read(support.shared("samples/" .. row.file)), row)
      end)
    end
  end

  it("whose cracks come from rounding is closed by merging", function()
    local block = lahar.mesh.read(support.shared "samples/trimesh_angle_block.STL")
    assert.equal(0, #lahar.mesh.merge { parts = { block } }:cells "boundary")
  end)
end)
