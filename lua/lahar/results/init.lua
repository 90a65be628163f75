-- lahar.results: reads back what this release or an earlier one has stored.
local case = require "lahar.case"
local errors = require "lahar.errors"
local file = require "lahar.results.file"
local lfs = require "lfs"
local new_pictures = require "lahar.output.pictures"
local open_frames = require "lahar.results.frames"
local picture = require "lahar.plot.picture"
local read_series = require "lahar.results.series"
local schema = require "lahar.schema"
local still = require "lahar.results.still"

schema.define("results.open", "reads a folder of results back: its record, its probes and its frames", {})

local redraw_options = schema.define("results:redraw", "draws a run's pictures again from what it has stored", {
  picture = { type = "table", optional = true, help = "what the pictures show", options = picture.options },
})

---It also has the keys of run.json, and those of its probes' lahar.StoredSeries.
---@class lahar.Stored: lahar.StoredSeries
---@field path string
---@field status string
---@field summary any
---@field parameters table<string, any>
local Stored = errors.class { __name = "lahar.Stored" }

local OF_SERIES = { time = true, probes = true, columns = true, units = true }
local methods = Stored.__index

-- A case that has made no run has a record, but no probes.
local function look_up(self, key)
  if not OF_SERIES[key] then return methods[key] end
  for name, value in pairs(self:series "probes") do self[name] = value end
  return self[key]
end
Stored.__index = look_up

---A table of histories.
---@param name string "probes", "coupling", "coupling_2" ...
---@return lahar.StoredSeries
function Stored:series(name)
  local names = {}
  for entry in lfs.dir(self.path) do names[#names + 1] = entry:match "^(.*)%.nc$" end
  table.sort(names)
  for _, known in ipairs(names) do
    if known == name then return read_series(("%s/%s.nc"):format(self.path, name)) end
  end
  errors.unknown(("'%s'"):format(self.path), "series", name, names)
end

---@return number[] times of the frames (s)
function Stored:frame_times()
  return open_frames(self.path):times()
end

---@param index integer from 1; or from -1, the last, backwards
---@return lahar.StoredFrame
function Stored:frame(index)
  local frames = open_frames(self.path)
  local count = frames:count()
  index = schema.value(index, { type = "integer" }, "the frame's number")
  if index == 0 or index > count or index < -count then
    errors.raise("'%s' has no frame %d; it has %d, counted from 1", self.path, index, count)
  end
  return still(frames:scene(index > 0 and index or count + 1 + index))
end

local function as_probes(series)
  local probes = { time = series.time:totable(), list = {}, history = function(_, column) return column.values end }
  for _, name in ipairs(series.columns) do
    local stem, last, unit = name:match "^(.*)_%d+$", probes.list[#probes.list], series.units[name]
    local column = { name = name, values = series.probes[name]:totable() }
    if stem and last and last.stem == stem and last.unit == unit then
      last.name, last.is_list = stem, true
      table.insert(last.columns, column)
    else
      table.insert(probes.list, { name = name, stem = stem, unit = unit, columns = { column } })
    end
  end
  return probes
end

---Draws the run's pictures again, and writes nothing.
---@param options? { picture?: lahar.Picture }
---@return table<string, string> files the bytes of each, by its name
function Stored:redraw(options)
  options = redraw_options:check(options or {})
  local probes, frames = as_probes(self:series "probes"), open_frames(self.path)
  local times = frames:times()
  local every = #times > 2 and times[3] - times[2] or nil
  if #times == 3 then every = times[2] - times[1] end
  local clock, run = { start = times[1], stop = times[#times], every = every }, self.runs and self.runs[1] or {}
  local pictures = new_pictures(clock, options.picture or {}, run.offset)
  for index = 1, #times do
    local scene = frames:scene(index)
    if index == 1 and options.picture then picture.check(scene, options.picture) end
    pictures:add(scene)
  end
  return pictures:draw(probes)
end

local results = {}

---@param path string a case's or a run's folder: absolute, or from the case's file, or else from the working directory
---@return lahar.Stored
function results.open(path)
  path = schema.value(path, { type = "string" }, "results.open: the folder")
  path = path:gsub("/run%.json$", ""):gsub("(.)/+$", "%1")
  for _, folder in ipairs { case.resolve(path), path } do
    if lfs.attributes(folder .. "/run.json", "mode") == "file" then
      local record, stored = file.json(folder .. "/run.json", "lahar.run"), {}
      for key, value in pairs(record) do
        if not (OF_SERIES[key] or Stored[key]) then stored[key] = value end
      end
      stored.path = folder:find "^/" and folder or lfs.currentdir() .. "/" .. folder
      return setmetatable(stored, Stored)
    end
  end
  errors.raise("'%s' is no folder of results: %s", path,
    (lfs.attributes(case.resolve(path)) or lfs.attributes(path)) and "it has no run.json" or "it does not exist")
end

return errors.namespace("lahar.results", results)
