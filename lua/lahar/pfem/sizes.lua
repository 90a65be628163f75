-- A spacing that varies in space: the user's function, sampled on a grid over the fluid and the walls.
local core = require "lahar.core"
local errors = require "lahar.errors"
local schema = require "lahar.schema"

local MOST_POINTS, COARSEST = 60000, 8

local length = { type = "number", unit = "m" }

local function find_bounds(regions, walls, dimension)
  local low, high = {}, {}
  local function cover(min, max)
    for k = 1, dimension do low[k], high[k] = math.min(low[k] or min[k], min[k]), math.max(high[k] or max[k],
      max[k]) end
  end
  for _, region in ipairs(regions) do
    local bounds = region.shape:bounds()
    cover(bounds.min, bounds.max)
  end
  for _, wall in ipairs(walls) do
    local points, min, max = wall.mesh:points(), {}, {}
    for k = 1, dimension do min[k], max[k] = points:min(k), points:max(k) end
    if not wall.plane then cover(min, max) end
  end
  return low, high
end

local function count_points(low, high, step)
  local count, total = { 1, 1, 1 }, 1
  for k = 1, #low do
    count[k] = math.ceil((high[k] - low[k]) / step) + 1
    total = total * (count[k] + 0.0)
  end
  return count, total
end

---@param handle userdata
---@param options lahar.PfemOptions
---@param regions table[]
---@param walls lahar.Wall[]
return function(handle, options, regions, walls)
  local finest = options.spacing
  local low, high = find_bounds(regions, walls, #options.gravity)
  if not low[1] then return end
  local step = finest
  while select(2, count_points(low, high, step)) > MOST_POINTS do step = step * 1.1 end
  local count, total = count_points(low, high, step)
  local values = core.zeros(math.tointeger(total), 1)
  for i = 0, #values - 1 do
    local x, rest = {}, i
    for k = 1, #low do x[k], rest = math.min(low[k] + step * (rest % count[k]), high[k]), rest // count[k] end
    local value = schema.value(options.local_spacing(x), length, "pfem.new: what local_spacing returns")
    if value < finest * (1 - 1e-9) or value > COARSEST * finest * (1 + 1e-9) then
      errors.raise("pfem.new: local_spacing is %g m at (%s); it must be from the spacing, %g m, to %d times that",
        value, table.concat(x, ", "), finest, COARSEST)
    end
    values:set(i + 1, 1, value)
  end
  core.pfem.set_sizes(handle, { low[1], low[2], low[3] or 0 }, step, count, values)
end
