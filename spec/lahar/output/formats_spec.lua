local core = require "lahar.core"
local lahar = require "lahar"
local process = require "spec.support.process"
local results = require "spec.support.results"
local support = require "spec.support"

-- Runs a model, moves its results, and checks them there with Python.
local function check(options, source)
  local scratch <close> = process.scratch()
  options.out, options.quiet, options.stop, options.dt = scratch.path .. "/first", true, 1, 0.5
  lahar.run(options)
  assert(os.rename(options.out, scratch.path .. "/moved é"))
  results.python(scratch.path .. "/moved é", "import numpy as np\n" .. source)
end

describe("other programs open the results #slow", function()
  it("of probes, to the last bit, whatever their names", function()
    local model = results.ramp()
    function model.sample(_, name) return name == "displacement" and { model.x / 3, 0 } or 7 end
    function model.field_info(_, name) return { unit = name == "displacement" and "m" or "Pa" } end
    local sample = model.sample
    check({ model = model, probes = {
      tip = function() return model:sample("displacement")[1] end,
      millimetres = function() return 1000 * model:sample("displacement")[1] end,
      pair = { unit = "N/m", read = function(time) return { time, 1e-300 } end },
      ['=a/b, "é"'] = function() return 0.1 + 0.2 end,
    } }, [[
import csv, json, xarray
data = xarray.open_dataset("probes.nc")
assert data.attrs["Conventions"].startswith("CF-") and data.attrs["format_version"] == 1
assert list(data.time.values) == [0, 0.5, 1] and data.time.units == "s"
# CF knows a time axis by units with a reference date, and allows axis = "T" on no other.
axis, = [v for v in data.tip.coords.values() if v.attrs.get("axis") == "T"]
assert axis.standard_name == "time" and axis.values[1] == np.datetime64("1970-01-01T00:00:00.5")
assert list(data.tip.values) == [0, 0.5 / 3, 1 / 3] and data.tip.units == "m"
assert "units" not in data.millimetres.attrs and data.pair_2.units == "N/m"
odd, = [v for v in data.values() if v.long_name == '=a/b, "é"']
assert odd.values[0] == 0.1 + 0.2
rows = list(csv.reader(open("probes.csv", encoding="utf-8")))
assert rows[0] == ["time", "'" + odd.long_name, "millimetres", "pair_1", "pair_2", "tip"]
assert [float(cell) for cell in rows[3] ] == [1, 0.1 + 0.2, 1000 * (1 / 3), 1, 1e-300, 1 / 3]
assert json.load(open("run.json"))["runs"][0]["steps"] == 2
]])
    assert.equal(sample, model.sample)
  end)

  it("of a probe named as the time axis is, and of a run too long for dates", function()
    local scratch <close> = process.scratch()
    for name, stop in pairs { short = 1, long = 1e15 } do
      lahar.run { model = results.ramp(), stop = stop, dt = stop, out = scratch.path .. "/" .. name, quiet = true,
        probes = { date = function() return 7 end } }
    end
    results.python(scratch.path, [[
import xarray
short, long = (xarray.open_dataset(name + "/probes.nc").load() for name in ("short", "long"))
assert list(short.date.values) == [7, 7] and set(short.coords) == {"time", "date_2"}
assert list(long.time.values) == [0, 1e15] and set(long.coords) == {"time"}
]])
  end)

  it("of every element, with its nodes in VTK's order", function()
    local parts = {}
    for i, element in ipairs { "tri3", "tri6", "quad4", "quad8", "quad9", "tet4", "tet10", "hex8", "hex20" } do
      local size = i <= 5 and { 2, 1 } or { 2, 1, 1 }
      local origin = i <= 5 and { 0, 0 } or { 0, 0, 0 }
      local mesh = lahar.mesh.box { min = origin, max = size, cells = size, element = element }
      parts[i] = results.still(element, mesh, { velocity = { values = 2 * mesh:points(), unit = "m/s" } })
    end
    check({ model = results.group(parts), frames = { every = 0.5 } }, [[
import meshio
ring3, ring4 = [(0, 1), (1, 2), (2, 0)], [(0, 1), (1, 2), (2, 3), (3, 0)]
for name, kind, count, middles in [
    ("tri3", "triangle", 4, []), ("tri6", "triangle6", 4, ring3), ("quad4", "quad", 2, []),
    ("quad8", "quad8", 2, ring4), ("quad9", "quad9", 2, ring4 + [(0, 2)]), ("tet4", "tetra", 12, []),
    ("tet10", "tetra10", 12, ring3 + [(0, 3), (1, 3), (2, 3)]), ("hex8", "hexahedron", 2, []),
    ("hex20", "hexahedron20", 2, ring4 + [(a + 4, b + 4) for a, b in ring4] + [(a, a + 4) for a in range(4)])]:
  with meshio.xdmf.TimeSeriesReader(name + ".xdmf") as series:
    points, (cells,) = series.read_points_cells()
    assert (cells.type, len(cells.data), series.num_steps) == (kind, count, 3), name
    x = points[cells.data]
    for k, (a, b) in enumerate(middles): assert np.allclose(x[:, k - len(middles)], (x[:, a] + x[:, b]) / 2), name
    time, data, _ = series.read_data(1)
    assert time == 0.5 and points.shape[1] == 3 and (data["velocity"] == 2 * points).all()
]])
  end)

  it("of changing and mixed meshes, with drops, walls, cell fields and odd names", function()
    local points = { { 0, 0 }, { 1, 0 }, { 0, 1 }, { 2, 2 } }
    local triangle, drop = { 1, 2, 3, element = "tri3" }, { 4, element = "point" }
    local stages = { { triangle, { 2, 4, 3, element = "tri3" } }, { triangle, drop }, { { 1 }, { 2 }, { 3 }, drop } }
    local walls = { lahar.mesh.polyline { points = { { 0, 3 }, { 0, 0 } } },
      lahar.mesh.new { points = { { 0, 0 }, { 3, 3 }, { 3, 0 } }, cells = { { 1, 2, 3 } }, element = "line3" } }
    local pressure = { values = lahar.array { 1, 2, 3, 4 }, unit = "Pa" }
    local water = results.still("water", nil, { pressure = pressure }, walls)
    function water:mesh()
      return lahar.mesh.new { points = points, cells = stages[#self.taken + 1], element = "point" }
    end
    local mixed = lahar.mesh.new { points = { { 0, 0 }, { 2, 0 }, { 0, 2 }, { 1, 0 }, { 1, 1 }, { 0, 1 }, { 2, 2 } },
      cells = { { 1, 2, element = "line2" }, { 1, 2, 3, 4, 5, 6, element = "tri6" }, { 2, 7, 3, element = "tri3" } } }
    local stress = lahar.array.zeros(#mixed:cells "all", 6)
    for row = 1, #stress do stress:set(row, 4, row) end
    local odd = results.still("../a<b>:&", mixed, { ["s/\"s"] = { values = stress, location = "cell" } })
    local scheme = results.group { results.group { water, odd }, water, results.still("water", mixed) }
    function scheme.commit() water.taken[#water.taken + 1] = 0.5 end
    check({ model = scheme, frames = { every = 0.5 } }, [[
import h5py, meshio, xml.etree.ElementTree as xml
def cells(file): return [(block.type, block.data.tolist()) for block in meshio.read("frames/" + file).cells]
assert cells("water_00000.xdmf") == [("triangle", [ [0, 1, 2], [1, 3, 2] ])]
assert cells("water_00001.xdmf") == [("triangle", [ [0, 1, 2] ]), ("line", [ [3, 3] ])]
assert cells("water_00002.xdmf") == [("vertex", [ [0], [1], [2], [3] ])]
assert cells("water_walls_00002.xdmf") == [("line", [ [0, 1], [2, 4], [4, 3] ])]
assert cells("water_2_00000.xdmf") == [("triangle", [ [0, 1, 2], [1, 6, 2] ])]
assert meshio.read("frames/_._a_b____00000.xdmf").cell_data['s/"s'][0][:, 3].tolist() == [2, 3]
assert xml.parse("_._a_b___.xdmf").find("Domain/Grid/Grid").get("Name") == "../a<b>:&"
with meshio.xdmf.TimeSeriesReader("water.xdmf") as series:
  series.read_points_cells()
  assert series.read_data(2)[1]["pressure"].tolist() == [1, 2, 3, 4]
frame = h5py.File("frames/00001.h5")
assert (frame.attrs["format"], frame.attrs["format_version"], frame.attrs["time"]) == ("lahar.frames", 1, 0.5)
assert frame["water/pressure"].attrs["units"] == "Pa"
assert frame["water_2/cells"][:].tolist() == [0x24, 0, 1, 2, 3, 4, 5, 0x4, 1, 6, 2]
]])
  end)

  it("of spheres that come and go over a terrain, which is stored once", function()
    local terrain = lahar.mesh.terrain { min = { 0, 0 }, max = { 9, 9 }, cells = { 99, 99 }, height = math.max }
    local rocks = results.still("rocks", nil, { radius = {}, velocity = {} })
    local function count() return ({ 0, 3, 1 })[#rocks.taken + 1] end
    function rocks.walls() return { terrain:transformed { move = { 0, 0, 0 } } } end
    function rocks.field(_, name) return lahar.array.zeros(count(), name == "radius" and 1 or 3) + 0.5 end
    function rocks.mesh()
      local cells = {}
      for i = 1, count() do cells[i] = { i, element = "point" } end
      return core.mesh_new(lahar.array.zeros(count(), 3) + 5, cells)
    end
    check({ model = rocks, frames = { every = 0.5 } }, [[
import h5py, meshio, os
for frame, count in enumerate([0, 3, 1]):
  rocks = meshio.read(f"frames/rocks_0000{frame}.xdmf")
  assert rocks.points.shape == (count, 3) and rocks.point_data["radius"].tolist() == [0.5] * count
  assert len(meshio.read(f"frames/rocks_walls_0000{frame}.xdmf").cells[0].data) == 2 * 99 * 99
assert h5py.File("frames/00002.h5")["rocks_walls/points"][:].max(0).tolist() == [9, 9, 9]
assert os.path.getsize("frames/00002.h5") < os.path.getsize("frames/00000.h5") / 10
with meshio.xdmf.TimeSeriesReader("rocks_walls.xdmf") as series: assert len(series.read_points_cells()[0]) == 10000
]])
  end)

  it("of a quadratic sheet with a cable along its edge, and one across", function()
    local points = { { 0, 0, 0 }, { 2, 0, 0 }, { 0, 2, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 } }
    local mesh = core.mesh_new(lahar.array(points),
      { { 1, 2, 3, 4, 5, 6, element = "tri6" }, { 1, 2, 4, element = "line3" }, { 1, 5, element = "line2" } })
    local tension = { values = lahar.array { 0, 7, 8 }, location = "cell" }
    check({ model = results.still("net", mesh, { tension = tension }) }, [[
import meshio
net = meshio.read("frames/net_00001.xdmf")
assert [(c.type, c.data.tolist()) for c in net.cells] == [("triangle", [ [0, 1, 2] ]), ("line", [ [0, 1], [0, 4] ])]
assert net.cell_data["tension"][1].tolist() == [7, 8]
]])
  end)
end)

describe("frames", function()
  local square = lahar.mesh.box { min = { 0, 0 }, max = { 1, 1 }, cells = { 1, 1 } }

  it("refuse a field that does not fit its mesh or is not finite, and write nothing", function()
    local scratch <close> = process.scratch()
    local function run(values)
      local model = results.still("m", square, { p = { values = values } })
      lahar.run { model = model, stop = 1, dt = 1, out = scratch.path }
    end
    support.fails(function() run(lahar.array { 1, 2 }) end, "'p' of 'm' has 2 rows, but its mesh has 4 nodes")
    support.fails(function() run(lahar.array.zeros(4) / 0) end, "'p' of 'm' is not finite")
    assert.same({}, results.names(scratch.path))
  end)

  it("have the same bytes in every run", function()
    local scratch <close> = process.scratch()
    local function frame()
      local model = results.still("m", square, { velocity = { values = square:points(), unit = "m/s" } })
      return results.read(lahar.run { model = model, stop = 1, dt = 1, out = scratch.path, quiet = true }.out ..
        "/frames/00001.h5")
    end
    assert.is_true(frame() == frame())
  end)
end)
