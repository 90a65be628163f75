local outputs = require "spec.support.outputs"
local process = require "spec.support.process"
local results = require "spec.support.results"

describe("the moved results of every kind of model open #slow", function()
  local scratch, folder
  lazy_setup(function()
    scratch = process.scratch()
    folder = outputs.write(scratch)
  end)
  lazy_teardown(function() scratch:remove() end)

  it("in h5py", function()
    results.python(folder, outputs.PYTHON .. [[
for folder, run, stem, points, fields in grids():
  with h5py.File(folder + "/frames/00002.h5") as frame:
    assert same(frame.attrs["time"], run["time"]) and same(frame[stem]["points"][:], points), (run["name"], stem)
    for name, norm in fields.items(): assert same(frame[stem][name][:], norm), (run["name"], name)
]])
  end)

  it("in meshio, frame by frame and as a series", function()
    results.python(folder, outputs.PYTHON .. [[
import meshio
for folder, run, stem, points, fields in grids():
  mesh = meshio.read(f"{folder}/frames/{stem}_00002.xdmf")
  assert same(mesh.points, points) and all((block.data < len(mesh.points)).all() for block in mesh.cells), run["name"]
  found = {name: np.concatenate(blocks) for name, blocks in mesh.cell_data.items()} | mesh.point_data
  assert found.keys() == fields.keys(), run["name"]
  for name, norm in fields.items(): assert same(found[name], norm), (run["name"], name)
  with meshio.xdmf.TimeSeriesReader(f"{folder}/{stem}.xdmf") as series:
    assert series.num_steps == 3 and series.read_points_cells()[0].shape[1] == 3, run["name"]
]])
  end)

  it("in xarray", function()
    results.python(folder, outputs.PYTHON .. [[
import glob, xarray
for folder, run in runs:
  files = {os.path.basename(path): xarray.load_dataset(path) for path in glob.glob(folder + "/*.nc")}
  probes = files["probes.nc"]
  assert len(probes.time) == 3 and same(probes.time[2], run["time"]), run["name"]
  assert (probes.twice == 2 * probes.time).all() and probes.twice.units == "s", run["name"]
  assert all(data.attrs["format"] == "lahar.probes" for data in files.values()), run["name"]
]])
  end)
end)
