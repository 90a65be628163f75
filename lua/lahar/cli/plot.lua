-- lahar plot
local book = require "lahar.sweep.book"
local disk = require "lahar.disk"
local errors = require "lahar.errors"
local folder = require "lahar.output.folder"
local lahar = require "lahar"
local lines = require "lahar.plot.lines"
local picture = require "lahar.plot.picture"
local report = require "lahar.report"
local scene = require "lahar.scene"
local status = require "lahar.cli.status"
local stored = require "lahar.plot.stored"

local USAGE = [[
usage: lahar plot FOLDER [NAME ...] [options]

  NAME             a probe of a run, or a result of a sweep; by default all
  NAME=COLUMN      and the column of the measurements that goes with it
  --data FILE      a CSV file of measurements to lay over the curves
  --x NAME         of a sweep, the column across
  --field NAME     what the colours of the frames show
  --component C    x, y, xx, xy ...; by default the magnitude
  --time SECONDS   draws the frame nearest to this time
  --out PATH       a folder, by default FOLDER/plots; or a .png or .svg, for one picture]]

local FLAGS = { ["--data"] = "text", ["--x"] = "text", ["--field"] = "text", ["--component"] = "text",
  ["--time"] = "number", ["--out"] = "text" }

local function draw_frame(results, flags, is_svg)
  local times, nearest = results:frame_times(), 1
  local time = flags.time or times[#times]
  for i in ipairs(times) do
    if math.abs(times[i] - time) < math.abs(times[nearest] - time) then nearest = i end
  end
  local frame, options = results:frame(nearest), { field = flags.field, component = flags.component }
  local now = scene.capture(frame, frame:time())
  picture.check(now, options)
  return picture.draw({ now }, options, is_svg)
end

-- The bytes of each picture, by the name of its file.
local function draw(path, names, flags, ending)
  local sweep, is_svg = book.read(path), ending == "svg"
  local of_frames, of_curves = flags.field or flags.component or flags.time, #names > 0 or flags.data or flags.x
  if of_frames and sweep then errors.raise("a sweep has no frames; its cases are in '%s/cases'", path) end
  if of_frames and of_curves then errors.raise "draw the curves and the frames with two commands" end
  if flags.x and not sweep then errors.raise "--x is for a sweep; a run's probes are drawn against time" end
  local results = not sweep and lahar.results.open(disk.absolute(path))
  if flags.time or of_frames and ending then return { ["frame.png"] = draw_frame(results, flags, is_svg) } end
  if not (sweep or of_curves or ending) then
    local of_stages = not of_frames and report.redraw_stages(results)
    if of_stages then return of_stages end
    local options = of_frames and { field = flags.field, component = flags.component }
    local files = results:redraw { picture = options }
    files["report.html"] = report.redraw(results, options)
    return files
  end
  local charts = stored.charts(sweep and stored.of_sweep(sweep, flags.x) or stored.of_run(results), names, flags.data)
  return { [sweep and "sweep.png" or "probes.png"] = lines.draw(charts, { is_svg = is_svg }) }
end

local function run(arguments)
  return status.attempt(function()
    local path = arguments[1]:gsub("(.)/+$", "%1")
    local out = arguments.flags.out or path .. "/plots"
    local ending = out:lower():match "%.(png)$" or out:lower():match "%.(svg)$"
    local files = draw(path, { table.unpack(arguments, 2) }, arguments.flags, ending)
    for _, name in ipairs(errors.sorted_keys(files)) do
      local file = ending and out or out:gsub("/+$", "") .. "/" .. name
      folder.make(file:match "^(.+)/" or ".")
      folder.replace(file, files[name])
      print("wrote " .. file)
    end
  end)
end

return { usage = USAGE, needs = "a folder of results", most = 37, flags = FLAGS, run = run }
