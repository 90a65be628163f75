-- The pictures of a run: its probes, its last frame, and an overview of several frames.
local lines = require "lahar.plot.lines"
local picture = require "lahar.plot.picture"

---@class lahar.Pictures
---@field private options lahar.Picture
---@field private stride? number time between the overview's panels (s)
---@field private offset number the time at which the model's clock read zero (s)
---@field private kept lahar.Scene[]
---@field private last? lahar.Scene
---@field private peak? lahar.Scene the first frame with the largest displacement of a solid
---@field private peak_displacement number m
local Pictures = {}
Pictures.__index = Pictures

Pictures.FILES = { probes = "probes.png", last = "last_frame.png", overview = "overview.png" }

local MOST_PANELS, MOST_PROBES, MOST_LABELS = 11, 36, 14 -- and one panel more for the peak

local function is_multiple(time, stride)
  return math.abs(time / stride - math.floor(time / stride + 0.5)) < 1e-6
end

-- A round time if one suits the frames, else a whole number of them.
local function choose_stride(span, every)
  local least = math.max(every, span / (MOST_PANELS - 1)) * (1 - 1e-9)
  local power = 10.0 ^ math.floor(math.log(least, 10))
  for _, digits in ipairs { 1, 2, 2.5, 4, 5, 10 } do
    local stride = digits * power
    if stride >= least and stride <= 1.65 * least and is_multiple(stride, every) then return stride end
  end
  return math.ceil(least / every) * every
end

local function largest_displacement(frame)
  local largest = 0
  for _, part in ipairs(frame.parts) do
    for _, field in ipairs(part.is_solid and part.fields or {}) do
      if field.name == "displacement" and #field.values > 0 then
        largest = math.max(largest, field.values:magnitudes():max())
      end
    end
  end
  return largest
end

---Call it with every frame.
---@param frame lahar.Scene
function Pictures:add(frame)
  if not picture.dimension(frame) then return end
  if self:is_panel(frame.time) then table.insert(self.kept, frame) end
  local displacement = largest_displacement(frame)
  if displacement > self.peak_displacement then self.peak, self.peak_displacement = frame, displacement end
  self.last = frame
end

---@return number? time of the frame in which a solid is displaced most (s)
function Pictures:peak_time()
  return self.peak and self.peak.time
end

---@param time number s
---@return boolean is_panel whether a frame is one of the overview's evenly spaced ones
function Pictures:is_panel(time)
  return self.stride ~= nil and (#self.kept == 0 or is_multiple(time - self.offset, self.stride))
end

---The overview's frames: evenly spaced ones, the last, and the one in which a solid is displaced most.
---@return lahar.Scene[]
function Pictures:panels()
  local panels, peak = { table.unpack(self.kept) }, self.peak
  if panels[#panels] ~= self.last then panels[math.min(#panels + 1, MOST_PANELS)] = self.last end
  if not peak or peak == self.last then return panels end
  local at = 1
  while panels[at].time < peak.time do at = at + 1 end
  if panels[at] == peak then table.remove(panels, at) end
  table.insert(panels, at, { time = peak.time, parts = peak.parts, remark = "peak deflection" })
  return panels
end

local function probe_charts(probes, offset)
  local charts, times, axis = {}, lines.time_axis(probes.time, offset)
  for i = 1, math.min(#probes.list, MOST_PROBES) do
    local probe, series = probes.list[i], {}
    for k, column in ipairs(probe.columns) do
      local is_labelled = probe.is_list and #probe.columns <= MOST_LABELS
      series[k] = { x = times, y = probes:history(column), label = is_labelled and column.name or nil }
    end
    charts[i] = { series = series, x = axis, y = { label = probe.name, unit = probe.unit } }
  end
  return charts
end

---@param probes lahar.Probes
---@return table<string, string> files the bytes of each, by its name
function Pictures:draw(probes)
  local files = {}
  if #probes.list > 0 then
    local note = #probes.list > MOST_PROBES and ("The first %d of %d probes."):format(MOST_PROBES, #probes.list) or nil
    files[self.FILES.probes] = lines.draw(probe_charts(probes, self.offset), { note = note })
  end
  if not self.last then return files end
  files[self.FILES.last] = picture.draw({ self.last }, self.options)
  local panels = self:panels()
  if #panels > 2 then files[self.FILES.overview] = picture.draw(panels, self.options) end
  return files
end

---@param clock lahar.Clock
---@param options lahar.Picture
---@param offset? number s
---@return lahar.Pictures
return function(clock, options, offset)
  local stride = clock.every and choose_stride(clock.stop - clock.start, clock.every)
  return setmetatable({ options = options, stride = stride, offset = offset or 0, kept = {}, peak_displacement = 0 },
    Pictures)
end
