-- Frames: one HDF5 file each, and the XDMF files that describe them to ParaView and meshio.
local core = require "lahar.core"
local formats = require "lahar.output.formats"
local lfs = require "lfs"
local scene = require "lahar.scene"
local text = require "lahar.output.text"

---@class lahar.Frames
---@field count integer
---@field times number[] s
---@field stems { material: string, walls: string }[] for each part, the names of its files and HDF5 groups
---@field private stored table<string, table> for each stem, large walls and the file that has them
---@field private grids table<string, string[]> for each stem, the XML of every frame so far
local Frames = {}
Frames.__index = Frames

Frames.FOLDER = "frames"

local VERSION = formats.VERSIONS["lahar.frames"]
local LARGE_WALLS = 10000 -- nodes

-- The format's version is the domain's name: meshio refuses any further element.
local DOCUMENT = ([[
<?xml version="1.0" encoding="UTF-8"?>
<Xdmf Version="3.0">
<Domain Name="lahar.frames %d">
%%s</Domain>
</Xdmf>
]]):format(VERSION)

local SERIES = '<Grid Name="%s" GridType="Collection" CollectionType="Temporal">\n%s</Grid>\n'

local function item(file, dataset)
  local rows, columns = #dataset.values, dataset.values:columns()
  if dataset.file then file = file:gsub("[^/]*$", dataset.file, 1) end
  return ('<DataItem Format="HDF" DataType="%s" Precision="%d" Dimensions="%s">%s:/%s</DataItem>'):format(
    dataset.is_integer and "Int" or "Float", dataset.is_integer and 4 or 8,
    (dataset.is_matrix or columns > 1) and rows .. " " .. columns or rows, file, dataset.name)
end

-- `file` is the frame's path from the XML file; `time` is left out of a file of one frame, as meshio demands.
local function grid_xml(grid, file, cells, time)
  local lines = { ('<Grid Name="%s" GridType="Uniform">'):format(text.xml(grid.name)) }
  lines[#lines + 1] = time and ('  <Time Value="%s"/>'):format(text.number(time))
  lines[#lines + 1] = ('  <Topology TopologyType="%s" NumberOfElements="%d"%s>%s</Topology>'):format(cells.type,
    cells.count, cells.type == "Mixed" and "" or (' NodesPerElement="%d"'):format(cells.values:columns()),
    item(file, cells))
  lines[#lines + 1] = ('  <Geometry GeometryType="XYZ">%s</Geometry>'):format(item(file, grid.points))
  for _, field in ipairs(grid.fields) do
    -- "Tensor6" would claim another order for the six components of a stress.
    local shape = ({ [1] = "Scalar", [3] = "Vector" })[field.values:columns()] or "Matrix"
    lines[#lines + 1] = ('  <Attribute Name="%s" AttributeType="%s" Center="%s">%s</Attribute>'):format(
      text.xml(field.label), shape, field.centre, item(file, field))
  end
  return table.concat(lines, "\n") .. "\n</Grid>\n"
end

local function topology(name, cells)
  return { name = name, values = cells.nodes, is_integer = true, type = cells.type, count = #cells.rows,
    is_matrix = cells.type ~= "Mixed", attributes = { topology = cells.type } }
end

-- Lays meshes and their fields out as the datasets of the group `stem`, and appends those to `datasets`.
local function make_grid(datasets, stem, name, meshes, fields, form)
  local function add(dataset)
    datasets[#datasets + 1] = dataset
    return dataset
  end
  local cells, name_of = core.xdmf_cells(meshes, form), text.namer()
  local grid = { stem = stem, name = name, fields = {} }
  grid.points = add { name = stem .. "/" .. name_of "points", values = cells.points, attributes = { units = "m" } }
  grid.cells = add(topology(stem .. "/" .. name_of "cells", cells))
  -- meshio cannot read quadratic cells in a mixed list.
  local simple = cells.type == "Mixed" and cells.is_quadratic and core.xdmf_cells(meshes, "corners")
  if simple then grid.corners = add(topology(stem .. "/" .. name_of "corners", simple)) end
  for i, field in ipairs(fields) do
    local values, is_cell = field.values, field.location == "cell"
    local attributes = { units = field.unit, location = field.location }
    local dataset_name = name_of(field.name)
    if values:columns() == 2 then attributes.components = 2 end
    if dataset_name ~= field.name then attributes.long_name = text.line(field.name) end
    if is_cell or values:columns() == 2 then -- ParaView's vectors have three components
      values = core.gather(values, is_cell and cells.rows or nil, values:columns() == 2 and 3 or values:columns())
    end
    grid.fields[i] = add { name = stem .. "/" .. dataset_name, values = values, label = field.name,
      centre = is_cell and "Cell" or "Node", attributes = attributes }
  end
  return grid
end

local function is_same_list(a, b)
  for i = 1, math.max(#a, #b) do
    if a[i] ~= b[i] then return false end
  end
  return true
end

local function digest(stored)
  stored.digest = stored.digest or core.sha256(core.array_bytes(stored.grid.points.values))
  return stored.digest
end

-- A terrain would fill the disk. Later frames link to the one that has it.
local function wall_grid(self, datasets, stem, part, file)
  local stored = self.stored[stem]
  if not (stored and stored.walls and is_same_list(stored.walls, part.walls)) then
    local grid, counts = make_grid({}, stem, part.name .. " walls", part.walls, {}, "wall"), {}
    for i, wall in ipairs(part.walls) do counts[i] = core.mesh_counts(wall) end
    grid.points.attributes.walls = #counts > 1 and table.concat(counts, " ") or nil
    local before = stored
    stored = { walls = part.walls, grid = grid, file = file }
    if before and not before.walls and before.digest == digest(stored) then stored.file = before.file end -- resumed
    self.stored[stem] = part.mesh:dimension() == 3 and #grid.points.values >= LARGE_WALLS and stored or nil
  end
  for _, dataset in ipairs { stored.grid.points, stored.grid.cells } do
    datasets[#datasets + 1], dataset.file = dataset, stored.file ~= file and stored.file or nil
  end
  return stored.grid
end

-- What it takes to draw the part again.
local function describe(attributes, part, order, stems)
  attributes.model, attributes.order, attributes.dimension = text.line(part.name), order, part.mesh:dimension()
  attributes.solid, attributes.wall_group = part.is_solid and 1 or 0, #part.walls > 0 and stems.walls or nil
end

local function number_in(name)
  return tonumber(name:match "^(%d%d%d%d%d+)%.h5$" or name:match "_(%d%d%d%d%d+)%.xdmf$" or "")
end

---Whether a frame's files could have this name.
---@param name string
---@return boolean
function Frames.is_name(name)
  return number_in(name) ~= nil
end

---Stores a frame.
---@param folder lahar.Folder the run's
---@param frame lahar.Scene
function Frames:add(folder, frame)
  local datasets, grids, file = {}, {}, ("%05d.h5"):format(self.count)
  for i, part in ipairs(frame.parts) do
    grids[#grids + 1] = make_grid(datasets, self.stems[i].material, part.name, { part.mesh }, part.fields, "whole")
    describe(grids[#grids].points.attributes, part, i, self.stems[i])
    if #part.walls > 0 then grids[#grids + 1] = wall_grid(self, datasets, self.stems[i].walls, part, file) end
  end
  local inner = folder:inner(self.FOLDER)
  inner:write(file, core.hdf5({ format = "lahar.frames", format_version = VERSION, time = frame.time }, datasets))
  for _, grid in ipairs(grids) do
    inner:write(("%s_%05d.xdmf"):format(grid.stem, self.count),
      DOCUMENT:format(grid_xml(grid, file, grid.corners or grid.cells)))
    self.grids[grid.stem] = self.grids[grid.stem] or {}
    table.insert(self.grids[grid.stem], grid_xml(grid, self.FOLDER .. "/" .. file, grid.cells, frame.time))
  end
  self.count = self.count + 1
  self.times[self.count] = frame.time
end

---Writes the files that list the frames so far.
---@param folder lahar.Folder the run's
function Frames:index(folder)
  for stem, grids in pairs(self.grids) do
    folder:write(stem .. ".xdmf", DOCUMENT:format(SERIES:format(text.xml(stem), table.concat(grids))))
  end
end

---@return table
function Frames:save()
  local walls = {}
  for stem, stored in pairs(self.stored) do walls[stem] = { file = stored.file, digest = digest(stored) } end
  return { times = self.times, grids = self.grids, walls = walls }
end

---Frames that have been deleted, perhaps to make room, are left out of the lists.
---@param folder lahar.Folder the run's
---@param state table from `save`
function Frames:restore(folder, state)
  local function exists(file) return lfs.attributes(("%s/%s/%s"):format(folder.path, self.FOLDER, file)) ~= nil end
  self.count, self.times = #state.times, state.times
  for stem, grids in pairs(state.grids) do
    self.grids[stem] = {}
    for _, grid in ipairs(grids) do
      if exists(grid:match "/(%d+%.h5):/") then table.insert(self.grids[stem], grid) end
    end
  end
  for stem, walls in pairs(state.walls) do self.stored[stem] = exists(walls.file) and walls or nil end
end

---Removes the frames that an earlier process has written beyond the present one.
---@param folder lahar.Folder the run's
function Frames:drop_later(folder)
  if self.count == 0 then return end
  folder:inner(self.FOLDER):drop(function(name) return (number_in(name) or -1) >= self.count end)
end

---@param model lahar.Model
---@return lahar.Frames
return function(model)
  local stems, name_of = {}, text.namer(true)
  for i, leaf in ipairs(scene.visible(model)) do stems[i] = { material = name_of(scene.name(leaf)) } end
  for _, stem in ipairs(stems) do stem.walls = name_of(stem.material .. "_walls") end
  return setmetatable({ count = 0, times = {}, stems = stems, grids = {}, stored = {} }, Frames)
end
