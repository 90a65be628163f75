-- The animation of a report, drawn from the stored frames.
local core = require "lahar.core"
local html = require "lahar.report.html"
local open_frames = require "lahar.results.frames"
local picture = require "lahar.plot.picture"

local FEWEST, MOST = 12, 101 -- stills
local LARGE_PAIR = 3e5 -- bytes of a frame: a start and an end of this size are not worth their time
local MOST_NODES = 4e6 -- in all of them, as they are in memory together

local function count_nodes(scene)
  local nodes = 1
  for _, part in ipairs(scene.parts) do nodes = nodes + core.mesh_counts(part.mesh) end
  return nodes
end

---@param folder string a run's
---@param options lahar.Picture
---@param seconds number about how long it may take; that sets how many frames are shown
---@return lahar.Block[] blocks none if there is nothing to show
return function(folder, options, seconds)
  local frames = open_frames(folder)
  local count, began = frames:count(), core.clock()
  local last = (count > 2 or count == 2 and frames:bytes(2) < LARGE_PAIR) and frames:scene(count)
  if not (last and picture.dimension(last)) then return {} end
  local stride = 1
  if count > FEWEST then
    picture.film({ last }, options)
    local affordable = math.min(MOST, MOST_NODES / count_nodes(last), seconds / (core.clock() - began))
    stride = math.min(math.ceil((count - 1) / math.max(1, affordable - 1)), (count - 1) // (FEWEST - 1))
  end
  local scenes = {}
  for index = 1, count - 1, stride do scenes[#scenes + 1] = frames:scene(index) end
  table.insert(scenes, last)
  local stills = {}
  for i, bytes in ipairs(picture.film(scenes, options)) do stills[i] = { time = scenes[i].time, bytes = bytes } end
  local note = stride > 1 and ("%d of the %d frames are shown."):format(#scenes, count)
  return { html.animation(stills), note and html.paragraph(note, true) or nil }
end
