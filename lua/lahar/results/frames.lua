-- Frames, read back as scenes. Early files lack the attributes that say how a part is drawn; those are then inferred.
local core = require "lahar.core"
local errors = require "lahar.errors"
local file = require "lahar.results.file"
local lfs = require "lfs"
local schema = require "lahar.schema"

---@class lahar.StoredFrames
---@field private folder string the run's
---@field private numbers integer[] in the names of its files; some may have been deleted
---@field private walls table<string, { file: string, meshes: lahar.Mesh[] }> the last that were linked to, by group
local Stored = {}
Stored.__index = Stored

local FORMAT = "lahar.frames"

local function path_of(self, index)
  return ("%s/frames/%05d.h5"):format(self.folder, self.numbers[index])
end

local function damaged(path, format, ...)
  errors.raise("'%s' is damaged: %s", path, format:format(...))
end

-- Each group's points, cells and fields, in order of name.
local function read_groups(path)
  local attributes, datasets = file.hdf5(path, FORMAT)
  local groups, by_name = {}, {}
  for _, dataset in ipairs(datasets) do
    local stem, name = dataset.name:match "^([^/]+)/([^/]+)$"
    if stem and (dataset.file or schema.class_of(dataset.values) == "lahar.Array") then
      if not by_name[stem] then
        by_name[stem] = { stem = stem, fields = {} }
        table.insert(groups, by_name[stem])
      end
      dataset.name = name
      if name == "points" or name == "cells" then by_name[stem][name] = dataset end
      if dataset.attributes.location then table.insert(by_name[stem].fields, dataset) end
    end
  end
  for _, group in ipairs(groups) do
    if not (group.points and group.cells) then damaged(path, "'%s' has no points or no cells", group.stem) end
  end
  if not math.type(attributes.time) then damaged(path, "it has no time") end
  return groups, by_name, attributes.time
end

local function is_zero(values, column)
  return #values == 0 or values:min(column) == 0 and values:max(column) == 0
end

local function is_plane(groups)
  for _, group in ipairs(groups) do
    local points = group.points.values
    if not (points and points:columns() == 3 and is_zero(points, 3)) then return false end
  end
  return true
end

local function make_meshes(path, group, dimension)
  local points, cells, meshes, first = group.points.values, group.cells, {}, 0
  if not (points and cells.values and points:columns() == 3) then damaged(path, "'%s' has no mesh", group.stem) end
  for count in tostring(group.points.attributes.walls or #points):gmatch "%d+" do
    local mesh, failure = core.xdmf_mesh(tostring(cells.attributes.topology), points, cells.values, dimension, first,
      tonumber(count))
    meshes[#meshes + 1], first = mesh or damaged(path, "%s", failure), first + tonumber(count)
  end
  return meshes
end

local function read_walls(self, path, group, dimension)
  local link = group.points.file
  if not link then return make_meshes(path, group, dimension) end
  if not link:find "^%d+%.h5$" then damaged(path, "'%s' links to a file that is no frame", group.stem) end
  if (self.walls[group.stem] or {}).file ~= link then
    local linked = ("%s/frames/%s"):format(self.folder, link)
    local found = select(2, read_groups(linked))[group.stem] or damaged(linked, "it has no '%s'", group.stem)
    self.walls[group.stem] = { file = link, meshes = make_meshes(linked, found, dimension) }
  end
  return { table.unpack(self.walls[group.stem].meshes) }
end

local function make_field(path, dataset, mesh, is_described)
  local attributes, values = dataset.attributes, dataset.values
  local rows = select(attributes.location == "cell" and 2 or 1, core.mesh_counts(mesh))
  if #values ~= rows then damaged(path, "'%s' has %d rows, and should have %d", dataset.name, #values, rows) end
  local may_be_padded = not is_described and mesh:dimension() == 2 and values:columns() == 3
  if attributes.components == 2 or may_be_padded and is_zero(values, 3) then values = core.first_columns(values, 2) end
  return { name = attributes.long_name or dataset.name, unit = attributes.units, location = attributes.location,
    values = values }
end

local function make_part(self, path, group, walls, dimension)
  local about = group.points.attributes
  local mesh = make_meshes(path, group, about.dimension or dimension)[1]
  local part = { name = tostring(about.model or group.stem), mesh = mesh, fields = {}, is_solid = about.solid == 1,
    walls = walls and read_walls(self, path, walls, mesh:dimension()) or {}, order = about.order or 0 }
  for i, dataset in ipairs(group.fields) do
    local field = make_field(path, dataset, mesh, about.dimension ~= nil)
    local is_radius = field.name == "radius" and field.location == "node" and field.values:columns() == 1
    if is_radius and mesh:stats().measure == 0 then part.radii = field.values end
    if not about.solid and field.name == "displacement" then part.is_solid = not walls end
    part.fields[i] = field
  end
  part.is_solid = part.is_solid and (about.solid or not part.radii) and true
  return part
end

local function walls_of(group, by_name)
  local about = group.points.attributes
  if about.model then return by_name[about.wall_group] end
  local walls = by_name[group.stem .. "_walls"]
  return walls and #walls.fields == 0 and walls or nil
end

---@param index integer from 1
---@return lahar.Scene
function Stored:scene(index)
  local path = path_of(self, index)
  local groups, by_name, time = read_groups(path)
  local dimension, parts, is_wall = is_plane(groups) and 2 or 3, {}, {}
  for _, group in ipairs(groups) do is_wall[walls_of(group, by_name) or false] = true end
  for _, group in ipairs(groups) do
    local walls = walls_of(group, by_name)
    if not is_wall[group] then table.insert(parts, make_part(self, path, group, walls, dimension)) end
  end
  table.sort(parts, function(a, b) return a.order < b.order or a.order == b.order and a.name < b.name end)
  return { time = time, parts = parts }
end

---@param index integer
---@return integer number its place, from 1, among all that the run has written
function Stored:number(index)
  return self.numbers[index] + 1
end

---@param index integer
---@return integer size of its file
function Stored:bytes(index)
  return lfs.attributes(path_of(self, index), "size") or 0
end

---@return integer
function Stored:count()
  return #self.numbers
end

-- The XDMF lists give the times without the frames being read, but may lag behind in a run that was killed.
local function listed_times(self)
  for name in lfs.dir(self.folder) do
    local listing = name:find "%.xdmf$" and file.bytes(self.folder .. "/" .. name) or ""
    if listing:find(FORMAT, 1, true) then
      local times = {}
      for time, number in listing:gmatch '<Time Value="([^"]*)"/>.-frames/(%d+)%.h5' do
        times[tonumber(number)] = tonumber(time) and tonumber(time) + 0.0
      end
      if times[1] then return times end
    end
  end
  return {}
end

---@return number[] times s
function Stored:times()
  local listed, times = listed_times(self), {}
  for index, number in ipairs(self.numbers) do
    times[index] = listed[number] or select(3, read_groups(path_of(self, index)))
  end
  return times
end

---@param folder string a run's
---@return lahar.StoredFrames
return function(folder)
  local numbers = {}
  if lfs.attributes(folder .. "/frames", "mode") == "directory" then
    for name in lfs.dir(folder .. "/frames") do numbers[#numbers + 1] = tonumber(name:match "^(%d+)%.h5$" or "") end
  end
  table.sort(numbers)
  return setmetatable({ folder = folder, numbers = numbers, walls = {} }, Stored)
end
