-- Everything that one run writes, and when.
local case = require "lahar.case"
local core = require "lahar.core"
local errors = require "lahar.errors"
local folders = require "lahar.output.folder"
local new_balances = require "lahar.report.balances"
local new_frames = require "lahar.output.frames"
local new_pictures = require "lahar.output.pictures"
local open_frames = require "lahar.results.frames"
local picture = require "lahar.plot.picture"
local place = require "lahar.output.place"
local record = require "lahar.output.record"
local report = require "lahar.report"
local scene = require "lahar.scene"
local series = require "lahar.output.series"

---@class lahar.Output
---@field folder lahar.Folder
---@field private run lahar.Run
---@field private frames lahar.Frames
---@field private pictures lahar.Pictures
---@field private picture? lahar.Picture
---@field private balances lahar.Balances
---@field private time? number of the last frame (s)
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
  if not case.brief then
    self.pictures:add(frame)
    self.balances:note(frame.time)
  end
  self.frame, self.time = frame, frame.time
  core.phase_end("output: frames", began)
end

local function capture(self)
  local began, run = core.clock(), self.run
  add_frame(self, scene.capture(run.model, run.clock:on_axis(run.committed), self.frame), began)
end

-- Under the program the case's own record stays "running" until the case has returned its summary.
local function account(self, outcome)
  local entry, run = self.entry, self.run
  entry.status, entry.error, entry.frames = outcome.status, outcome.error, self.frames.count
  entry.steps, entry.time = run.steps, run.probes.time[#run.probes.time]
  entry.unconverged, entry.retried = run.coupling:unconverged(), run.retried
  entry.failure, entry.resumed, entry.finding, entry.balance = run.failure, run.resumed, run.finding, run.balance
  entry.peak = run.stage and self.pictures:peak_time()
  if case.path and self.folder == place.opened() then return { status = "running" } end
  return outcome, entry, run.stopwatch()
end

local function write_record(self, outcome)
  self.folder:write(record.FILE, record.encode(account(self, outcome)))
end

-- Rewrites the files that grow with the run, seldom enough to cost it next to nothing.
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
  self.due = now + math.max(1, 300 * (now - began), math.min(30, self.run.stopwatch().seconds / 10))
end

local function flush(self)
  write_histories(self)
  write_record(self, { status = "running" })
end

---Call it after every step.
---@param is_frame boolean
function Output:after_step(is_frame)
  if is_frame then capture(self) end
  if core.clock() >= self.due then flush(self) end
end

local function write_pictures(self, drawn)
  local began = core.clock()
  for name, bytes in pairs(self.pictures:draw(self.run.probes)) do
    self.folder:write(name, bytes)
    drawn[name] = bytes
  end
  core.phase_end("output: pictures", began)
end

local function write_report(self, drawn, outcome)
  report.write { folder = self.folder, run = self.run, picture = self.picture, pictures = drawn,
    balances = self.balances, account = function() return record.account(account(self, outcome)) end }
end

---Writes all that can be written, whatever fails.
---@param outcome lahar.Outcome a failure here goes into it, unless it holds one already
function Output:finish(outcome)
  local function attempt(action, ...)
    local ok, failure = xpcall(action, errors.locate, self, ...)
    if not ok and not outcome.error and outcome.status ~= "interrupted" then
      outcome.status, outcome.error = "failed", tostring(failure)
    end
  end
  local time = self.run.committed
  if time and self.run.clock:on_axis(time) ~= self.time then attempt(capture) end
  attempt(write_histories)
  if not case.brief then
    local drawn = {}
    attempt(write_pictures, drawn)
    attempt(write_report, drawn, outcome)
  end
  attempt(write_record, outcome)
  -- Under a plain interpreter nothing tells when the case ends, so its report follows every stage.
  if self.run.stage and not case.path then attempt(function() report.conclude(outcome) end) end
  place.release(self.folder)
end

---@return table state for a checkpoint
function Output:save()
  return { frames = self.frames:save(), time = self.time, peak = self.pictures:peak_time(),
    balances = self.balances.notes }
end

-- The frames that the pictures will show are read back, as keeping them in every checkpoint would cost far more.
local function recall_pictures(self, peak)
  local stored, times = open_frames(self.folder.path), self.frames.times
  for index = 1, case.brief and 0 or stored:count() do
    local time = times[stored:number(index)]
    if time and (self.pictures:is_panel(time) or time == peak) then
      local ok, frame = pcall(stored.scene, stored, index)
      if ok then self.pictures:add(frame) else errors.warn("warning: %s", frame) end
    end
  end
end

---Writes the start of the run, or goes back to where a checkpoint was written.
---@param saved? table from `save`
function Output:begin(saved)
  local began, clock = core.clock(), self.run.clock
  self.entry = { out = self.folder.path, start = clock:on_axis(clock.start), stop = clock:on_axis(clock.stop),
    offset = clock.origin and clock:on_axis(0), stage = self.run.stage, picture = self.run.stage and self.picture }
  record.add_run(self.entry)
  if saved then
    self.frames:restore(self.folder, saved.frames)
    self.time, self.balances.notes = saved.time, saved.balances
    recall_pictures(self, saved.peak)
    if clock:is_on_output() and not self.run.failure then capture(self) end
  else
    add_frame(self, self.frame, began)
  end
  if saved or not case.brief then write_histories(self) end -- or a small case of a sweep would write them twice
  write_record(self, { status = "running" })
  self.frames:drop_later(self.folder) -- only now that no list names them
  self.folder:drop(function(name) return name == self.pictures.FILES.overview or name == report.FILE end)
  self.due = core.clock() + 1 -- the first time was slow only because the libraries were starting
end

---Takes a folder. Whatever can be refused is, before an earlier result is removed.
---@param run lahar.Run
---@param path string
---@param picture_options? lahar.Picture
---@param prepare fun(folder: lahar.Folder) may refuse the folder too, once it is locked
---@return lahar.Output
return function(run, path, picture_options, prepare)
  local began = core.clock()
  local first = scene.capture(run.model, run.clock:on_axis(run.clock.start))
  if picture_options then picture.check(first, picture_options) end
  local self = setmetatable({ run = run, frames = new_frames(run.model), frame = first, picture = picture_options,
    pictures = new_pictures(run.clock, picture_options or {}, run.clock:on_axis(0)),
    balances = new_balances(run.model, run.clock:on_axis(0)) }, Output)
  core.phase_end("output: frames", began)
  self.folder = place.for_run(path, function(folder) check_names(self, folder) end, prepare)
  return self
end
