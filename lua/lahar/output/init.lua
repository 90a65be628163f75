-- Everything that one run writes, and when.
local case = require "lahar.case"
local core = require "lahar.core"
local errors = require "lahar.errors"
local folders = require "lahar.output.folder"
local new_frames = require "lahar.output.frames"
local new_pictures = require "lahar.output.pictures"
local picture = require "lahar.plot.picture"
local place = require "lahar.output.place"
local record = require "lahar.output.record"
local scene = require "lahar.scene"
local series = require "lahar.output.series"

---@class lahar.Output
---@field folder lahar.Folder
---@field private run lahar.Run
---@field private frames lahar.Frames
---@field private pictures lahar.Pictures
---@field private frame lahar.Scene the last
---@field private entry table the run's in run.json
---@field private due number when the histories are next written
local Output = {}
Output.__index = Output

local CSV, NETCDF = "probes.csv", "probes.nc"

local function check_names(self, path)
  local needed = { [record.FILE] = true, [CSV] = true, [NETCDF] = true }
  for _, name in pairs(self.pictures.FILES) do needed[name] = true end
  for _, stem in ipairs(self.run.coupling.stems) do needed[stem .. ".csv"], needed[stem .. ".nc"] = true, true end
  for _, stems in ipairs(self.frames.stems) do
    needed[stems.material .. ".xdmf"], needed[stems.walls .. ".xdmf"] = true, true
  end
  folders.check_free(path, function(name) return needed[name] end)
  if #self.frames.stems > 0 then folders.check_free(path .. "/" .. self.frames.FOLDER, self.frames.is_name) end
end

local function add_frame(self, frame, began)
  if #frame.parts > 0 then self.frames:add(self.folder, frame) end
  self.pictures:add(frame)
  self.frame = frame
  core.phase_end("output: frames", began)
end

local function capture(self, time)
  local began = core.clock()
  add_frame(self, scene.capture(self.run.model, time, self.frame), began)
end

-- Under the program the case's own run.json stays "running" until the case has returned its summary.
local function write_record(self, outcome)
  local entry, probes = self.entry, self.run.probes
  entry.status, entry.error, entry.frames = outcome.status, outcome.error, self.frames.count
  entry.steps, entry.time = self.run.steps, probes.time[#probes.time]
  entry.unconverged, entry.retried = self.run.coupling:unconverged(), self.run.retried
  if case.path and self.folder == place.opened() then
    self.folder:write(record.FILE, record.encode { status = "running" })
  else
    self.folder:write(record.FILE, record.encode(outcome, entry, self.run.stopwatch()))
  end
end

-- Rewrites the files that grow with the run, seldom enough to cost it 2 % at most.
local function write_histories(self)
  local began = core.clock()
  self.frames:index(self.folder)
  self.folder:write(CSV, series.csv(self.run.probes))
  self.folder:write(NETCDF, series.netcdf(self.run.probes, "Probes of " .. case.file()))
  for _, log in ipairs(self.run.coupling:tables()) do
    self.folder:write(log.stem .. ".csv", series.csv(log))
    self.folder:write(log.stem .. ".nc", series.netcdf(log, log.title))
  end
  local now = core.phase_end("output: probes", began)
  self.due = now + math.max(1, 50 * (now - began), math.min(30, self.run.stopwatch().seconds / 10))
end

local function flush(self)
  write_histories(self)
  write_record(self, { status = "running" })
end

---Call it after every step.
---@param time number s
---@param is_frame boolean
function Output:after_step(time, is_frame)
  if is_frame then capture(self, time) end
  if core.clock() >= self.due then flush(self) end
end

local function write_pictures(self)
  local began = core.clock()
  for name, bytes in pairs(self.pictures:draw(self.run.probes)) do self.folder:write(name, bytes) end
  core.phase_end("output: pictures", began)
end

---Writes all that can be written, whatever fails.
---@param outcome lahar.Outcome a failure here goes into it, unless it holds one already
function Output:finish(outcome)
  local function attempt(action, ...)
    local ok, failure = xpcall(action, errors.locate, self, ...)
    if not ok and outcome.status == "finished" then outcome.status, outcome.error = "failed", tostring(failure) end
  end
  local time = self.run.committed
  if time and time ~= self.frames.time then attempt(capture, time) end
  attempt(write_histories)
  attempt(write_pictures)
  attempt(write_record, outcome)
  place.release(self.folder)
end

---Takes a folder and writes the start of the run. Whatever can be refused is, before an earlier result is removed.
---@param run lahar.Run
---@param path string
---@param picture_options? lahar.Picture
---@return lahar.Output
return function(run, path, picture_options)
  local began = core.clock()
  local first = scene.capture(run.model, run.clock.start)
  if picture_options then picture.check(first, picture_options) end
  local self = setmetatable({ run = run, frames = new_frames(run.model),
    pictures = new_pictures(run.clock, picture_options or {}) }, Output)
  self.folder = place.for_run(path, function(folder) check_names(self, folder) end)
  self.entry = { out = self.folder.path, start = run.clock.start, stop = run.clock.stop }
  record.add_run(self.entry)
  add_frame(self, first, began)
  flush(self)
  self.due = core.clock() + 1 -- the first time was slow only because the libraries were starting
  return self
end
