-- Looks ahead at the conditions that vary, for the times on which substeps must land. A substep reads each condition
-- once, so without these a quiet soil would stride over a storm, or over the crest of a flood.
local landings = {}

local LOOKS, HALVINGS = 128, 45
local BEND = 0.02 -- of a value's size: how far it may leave a straight line between two landings
local SLIGHT = 0.1 -- of the value, or of its scale: the least that counts as its size
local SLIVER = 1e-9 -- of the step

-- The last time, between two looks, that is before a jump; nil if the change there is gradual.
local function find_jump(read, from, to, before, after, least)
  for _ = 1, HALVINGS do
    local middle = (from + to) / 2
    local value = read(middle)
    if math.abs(value - before) > math.abs(after - value) then
      to, after = middle, value
    else
      from, before = middle, value
    end
    if math.abs(after - before) <= least then return nil end
  end
  return from
end

-- Splits the looks where they are farthest from a line, until none is far (Douglas and Peucker).
local function find_bends(values, first, last, least, found)
  local worst, at = least, nil
  for i = first + 1, last - 1 do
    local off = math.abs(values[i] - values[first] - (values[last] - values[first]) * (i - first) / (last - first))
    if off > worst then worst, at = off, i end
  end
  if not at then return end
  found(at)
  find_bends(values, first, at, least, found)
  find_bends(values, at, last, least, found)
end

local function follow(signal, start, dt, bends, times)
  local function read(after) return signal.read(start + after) end
  local values, low, high = {}, math.huge, -math.huge
  for i = 0, LOOKS do
    values[i] = read(dt * i / LOOKS)
    low, high = math.min(low, values[i]), math.max(high, values[i])
  end
  -- Its size is how far it moves, whatever the datum.
  local whole = signal.scale or math.max(high, -low)
  local least, first = BEND * math.min(whole, math.max(high - low, SLIGHT * whole)), 0
  local function found(i) bends[i] = true end
  for i = 1, LOOKS do
    local jump = math.abs(values[i] - values[i - 1]) > least
      and find_jump(read, dt * (i - 1) / LOOKS, dt * i / LOOKS, values[i - 1], values[i], least)
    if jump then
      table.insert(times, jump)
      find_bends(values, first, i - 1, least, found)
      first = i
    end
  end
  find_bends(values, first, LOOKS, least, found)
end

---@class lahar.PorousSignal
---@field read fun(time: number): number
---@field scale? number stands for the value itself, if that is a height over some datum

---@param signals lahar.PorousSignal[]
---@param start number s
---@param dt number s
---@return number[] times after the start, in order, and ending with `dt`
function landings.find(signals, start, dt)
  local bends, times, kept = {}, {}, {}
  for _, signal in ipairs(signals) do follow(signal, start, dt, bends, times) end
  for i in pairs(bends) do table.insert(times, dt * i / LOOKS) end
  table.sort(times)
  for _, time in ipairs(times) do
    if time - (kept[#kept] or 0) > SLIVER * dt and dt - time > SLIVER * dt then table.insert(kept, time) end
  end
  table.insert(kept, dt)
  return kept
end

return landings
