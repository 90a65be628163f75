local outputs = require "spec.support.outputs"
local process = require "spec.support.process"

local SCRIPT = [[
from paraview import simple
from vtkmodules.util.numpy_support import vtk_to_numpy

def faults(reader, run, points, fields):
  if len(reader.TimestepValues) != 3 or not same(reader.TimestepValues[2], run["time"]): yield "times"
  for time in reader.TimestepValues: reader.UpdatePipeline(time)
  grid = reader.GetClientSideObject().GetOutputDataObject(0)
  while grid.IsA("vtkMultiBlockDataSet"): grid = grid.GetBlock(0)
  if points == 0: # such as sediment before any is lifted
    if grid.GetNumberOfPoints() > 0: yield "mesh"
    return
  if grid.GetNumberOfCells() == 0 or not same(vtk_to_numpy(grid.GetPoints().GetData()), points): yield "mesh"
  for name, norm in fields.items():
    array = grid.GetPointData().GetArray(name) or grid.GetCellData().GetArray(name)
    if not array or not same(vtk_to_numpy(array), norm): yield name

for folder, run, stem, points, fields in grids():
  path = f"{folder}/{stem}.xdmf"
  for name, reader in [("Xdmf3ReaderT", simple.Xdmf3ReaderT(FileName=[path])),
                       ("Xdmf3ReaderS", simple.Xdmf3ReaderS(FileName=[path])),
                       ("XDMFReader", simple.XDMFReader(FileNames=[path]))]:
    wrong = list(faults(reader, run, points, fields))
    print("wrong" if wrong else "right", name, run["name"], stem, *wrong, flush=True)
    simple.Delete(reader)
]]

return {
  title = "Results in ParaView",
  setup = "Two steps of every kind of model, and of a sphere over a terrain that later frames link to. Their folders "
    .. "are moved, and each series is opened by each of ParaView's readers of XDMF.",
  source = "the times, and the norms of the points and of each field, as the models give them.",
  run = function(validation)
    local scratch <close> = process.scratch()
    local output, status = process.run(("cd %s && pvpython %s"):format(process.quote(outputs.write(scratch)),
      process.quote(scratch:write("open.py", outputs.PYTHON .. SCRIPT))))
    assert(status == 0, output)
    for line in output:gmatch "wrong [^\n]+" do print(line) end
    for _, reader in ipairs { "Xdmf3ReaderS", "Xdmf3ReaderT", "XDMFReader" } do
      local _, right = output:gsub("right " .. reader, "")
      local _, wrong = output:gsub("wrong " .. reader, "")
      validation.check { name = ("share of %d series that %s reads rightly"):format(right + wrong, reader),
        value = right / (right + wrong), reference = 1, min = 1 }
    end
  end,
}
