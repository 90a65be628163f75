-- Spheres or discs that fill a shape without overlap.
local core = require "lahar.core"
local errors = require "lahar.errors"
local schema = require "lahar.schema"

local fill = {}

local function length(help)
  return { type = "number", above = 0, unit = "m", optional = true, help = help }
end

---The options of `dem:add` that concern filling.
---@type table<string, lahar.Option>
fill.options = {
  shape = { type = "lahar.Shape", optional = true, help = "a region to fill" },
  radius = {
    type = "number|table", above = 0, unit = "m", optional = true,
    help = "one radius; with a shape, also a distribution",
    options = {
      min = length "the least radius; with max alone, radii are uniform by number",
      max = length "the greatest radius",
      median = length "of a log-normal distribution by number, cut at 3 sigma unless min or max is given",
      sigma = { type = "number", above = 0, max = 3, optional = true, help = "the standard deviation of ln(radius)" },
      sieve = {
        type = "list", of = { type = "list", of = { type = "number", min = 0 } }, optional = true,
        help = "a sieve curve: pairs of a DIAMETER (m) and the fraction of the mass that passes it, from 0 to 1",
      },
    },
  },
  count = { type = "integer", min = 1, optional = true, help = "how many to put in the shape; else as many as fit" },
  solid_fraction = {
    type = "number", above = 0, below = 1, optional = true, help = "in place of count: their volume over the shape's",
  },
  seed = { type = "integer", optional = true, help = "each gives another filling; 1 by default" },
}

local BINS = 128 -- between two given radii

-- Extends rows of a radius and the number of smaller particles, given their number per unit of ln(radius).
local function extend(rows, to, density)
  local from = rows[#rows][1]
  local width = math.log(to / from) / BINS
  for bin = 1, BINS do
    local radius = bin == BINS and to or from * math.exp(bin * width)
    rows[#rows + 1] = { radius, rows[#rows][2] + width * density(from * math.exp((bin - 0.5) * width)) }
  end
  return rows
end

local function check_range(min, max)
  if max < min then errors.raise("dem:add: the greatest radius, %.10g m, is below the least, %.10g m", max, min) end
end

local function uniform(sizes)
  check_range(sizes.min, sizes.max)
  return { { sizes.min, 0 }, { sizes.max, 1 } }
end

local function log_normal(sizes)
  local median, sigma = sizes.median, sizes.sigma
  local min, max = sizes.min or median * math.exp(-3 * sigma), sizes.max or median * math.exp(3 * sigma)
  check_range(min, max)
  if median < min or median > max then errors.raise "dem:add: radius: the median must lie between min and max" end
  if min == max then return uniform { min = min, max = max } end
  -- No radius is ever drawn from beyond 8 sigma, and bins there would leave too few for the rest.
  min, max = math.max(min, median * math.exp(-8 * sigma)), math.min(max, median * math.exp(8 * sigma))
  return extend({ { min, 0 } }, max, function(radius) return math.exp(-(math.log(radius / median) / sigma) ^ 2 / 2) end)
end

local function check_sieve(curve)
  for i, point in ipairs(curve) do
    if #point ~= 2 or point[1] == 0 then
      errors.raise("dem:add: radius: sieve[%d] must be a diameter above 0 and the fraction that passes it", i)
    end
  end
  table.sort(curve, function(a, b) return a[1] < b[1] end)
  if #curve < 2 or curve[1][2] ~= 0 or curve[#curve][2] ~= 1 then
    errors.raise "dem:add: radius: a sieve curve must pass a fraction of 0 at its finest sieve and 1 at its coarsest"
  end
  for i = 2, #curve do
    if curve[i][1] == curve[i - 1][1] or curve[i][2] < curve[i - 1][2] then
      errors.raise("dem:add: radius: the sieve curve falls, or has two values, at a diameter of %.10g m", curve[i][1])
    end
  end
end

-- The curve is straight between sieves on the usual logarithmic plot.
local function sieved(curve, dimension)
  check_sieve(curve)
  local rows = { { curve[1][1] / 2, 0 } }
  for i = 2, #curve do
    local mass = (curve[i][2] - curve[i - 1][2]) / math.log(curve[i][1] / curve[i - 1][1])
    extend(rows, curve[i][1] / 2, function(radius) return mass * (rows[1][1] / radius) ^ dimension end)
  end
  return rows
end

-- Rows of a radius and the fraction of all particles that are smaller.
local function distribution(sizes, dimension)
  if math.type(sizes) then sizes = { min = sizes, max = sizes } end
  local given, rows = table.concat(errors.sorted_keys(sizes), " ")
  if given == "max min" then
    rows = uniform(sizes)
  elseif sizes.median and sizes.sigma and not sizes.sieve then
    rows = log_normal(sizes)
  elseif given == "sieve" then
    rows = sieved(sizes.sieve, dimension)
  else
    errors.raise "dem:add: radius must be a number, { min = , max = }, { median = , sigma = } or { sieve = }"
  end
  local total = rows[#rows][2]
  for _, row in ipairs(rows) do row[2] = row[2] / total end
  return core.array(rows)
end

---@class lahar.Sizes
---@field min? number
---@field max? number
---@field median? number
---@field sigma? number
---@field sieve? number[][]

---@class lahar.FillOptions
---@field shape? lahar.Shape
---@field radius? number|lahar.Sizes
---@field count? integer
---@field solid_fraction? number
---@field seed? integer

---What new particles must keep clear of. A wall is { plane }, or { mesh, points, radius } with its nodes at `points`.
---@class lahar.Obstacles
---@field centres? lahar.Array
---@field radii? lahar.Array
---@field walls? table[]

---@param options lahar.FillOptions other members are passed over
---@param taken? lahar.Obstacles
---@return lahar.Array centres
---@return lahar.Array radii
function fill.spheres(options, taken)
  if not options.radius then errors.raise "dem:add needs a radius to fill a shape with" end
  if options.count and options.solid_fraction then errors.raise "dem:add takes count or solid_fraction, not both" end
  local sizes = distribution(schema.value(options.radius, fill.options.radius, "dem:add: radius"),
    options.shape:dimension())
  local count, fraction = options.count or 0, options.solid_fraction or 0
  return core.fill(options.shape, sizes, count, fraction, options.seed or 1, taken or {})
end

return fill
