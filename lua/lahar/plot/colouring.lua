-- Which field colours a picture, and with which colours.
local errors = require "lahar.errors"
local scale = require "lahar.plot.scale"

local colouring = {}

---256 colours that pass evenly through some.
---@param stops integer[]
---@return integer[]
function colouring.blend(stops)
  local palette = {}
  for i = 0, 255 do
    local at = i / 255 * (#stops - 1)
    local below = math.min(math.floor(at), #stops - 2)
    local colour = 0
    for shift = 0, 16, 8 do
      local a, b = stops[below + 1] >> shift & 255, stops[below + 2] >> shift & 255
      colour = colour | math.floor(a + (b - a) * (at - below) + 0.5) << shift
    end
    palette[i + 1] = colour
  end
  return palette
end

-- Blue through green to yellow. Lightness rises all the way, so the order survives in grey, and it starts high
-- enough for a black wall to show.
colouring.PALETTE = colouring.blend { 0x2f5fc4, 0x2683cc, 0x2ba5c6, 0x4cc0b2, 0x85d294, 0xc3df74, 0xfdea5a }

---@param level number from 0 to 1 on the scale
---@return integer colour
function colouring.colour(level)
  return colouring.PALETTE[1 + math.floor(math.max(0, math.min(level, 1)) * (#colouring.PALETTE - 1))]
end

local COMPONENTS = {
  [2] = { "x", "y" },
  [3] = { "x", "y", "z" },
  [6] = { "xx", "yy", "zz", "xy", "yz", "xz" },
}

local function find(part, name)
  for _, field in ipairs(part.fields) do
    if field.name == name then return field end
  end
end

local function field_names(parts)
  local seen = {}
  for _, part in ipairs(parts) do
    for _, field in ipairs(part.fields) do seen[field.name] = true end
  end
  return errors.sorted_keys(seen)
end

-- The speed of what flows, beside solids in a plain colour; or else how far the solids have moved.
local function default_field(parts)
  for _, part in ipairs(parts) do
    if not part.is_solid and find(part, "velocity") then return "velocity", true end
  end
  for _, part in ipairs(parts) do
    if part.is_solid then return "displacement" end
  end
  for _, name in ipairs(field_names(parts)) do
    if name ~= "position" then return name end
  end
end

local function von_mises(stress)
  local values = stress:column(1)
  for i = 1, #stress do
    local xx, yy, zz, xy, yz, xz = table.unpack(stress:row(i))
    local normal = ((xx - yy) ^ 2 + (yy - zz) ^ 2 + (zz - xx) ^ 2) / 2
    values:set(i, 1, math.sqrt(normal + 3 * (xy ^ 2 + yz ^ 2 + xz ^ 2)))
  end
  return values
end

-- One value a row, its name, and whether it is a size, whose scale starts at zero.
local function reduce(field, component)
  local values, name = field.values, field.name:gsub("_", " ")
  if component then
    local names = COMPONENTS[values:columns()] or {}
    for k, known in ipairs(names) do
      if known == component then return values:column(k), name .. " " .. component, false end
    end
    errors.unknown(("the field '%s'"):format(field.name), "component", component, names)
  end
  if values:columns() == 1 then return values, name, false end
  if name == "stress" and values:columns() == 6 then return von_mises(values), "von Mises stress", true end
  return values:magnitudes(), name == "velocity" and "speed" or name .. " magnitude", true
end

-- A few fast drops would leave the rest in one colour, so the scale may stop short of them.
local function bulk_maximum(columns, max)
  local sample = {}
  for _, values in ipairs(columns) do
    for i = 1, #values, math.max(1, #values // 400) | 1 do sample[#sample + 1] = values:get(i) end
  end
  table.sort(sample)
  local most = 1.15 * (sample[math.ceil(0.995 * #sample)] or max)
  return most > 0 and most < max / 1.2 and most or max
end

---@class lahar.Colouring
---@field values table<lahar.ScenePart, { values: lahar.Array, by_cell: boolean }> from 0 to 1 on the scale
---@field min number
---@field max number
---@field label string
---@field unit? string
---@field below boolean whether values lie beyond that end of the scale
---@field above boolean

local function normalise(result, range, is_size, fluids_only)
  local min, max, columns = is_size and 0 or math.huge, -math.huge, {}
  for _, entry in pairs(result.values) do
    columns[#columns + 1] = entry.values
    if #entry.values > 0 then min, max = math.min(min, entry.values:min()), math.max(max, entry.values:max()) end
  end
  range = range or { min, fluids_only and bulk_maximum(columns, max) or max }
  result.min, result.max = scale.usable(range[1], range[2])
  result.below, result.above = min < result.min, max > result.max
  for _, entry in pairs(result.values) do entry.values = (entry.values - result.min) / (result.max - result.min) end
  return result
end

---One scale for all the scenes; nil if they have no field to show.
---@param scenes lahar.Scene[]
---@param options lahar.Picture
---@return lahar.Colouring?
function colouring.choose(scenes, options)
  local name, fluids_only = options.field, false
  if not name then name, fluids_only = default_field(scenes[1].parts) end
  if not name then return nil end
  local result, is_size = { values = {} }, false
  for _, scene in ipairs(scenes) do
    for _, part in ipairs(scene.parts) do
      local field = not (fluids_only and part.is_solid) and find(part, name)
      if field then
        result.values[part], result.unit = { by_cell = field.location == "cell" }, field.unit
        result.values[part].values, result.label, is_size = reduce(field, options.component)
      end
    end
  end
  if not result.label then errors.unknown("the model", "field", name, field_names(scenes[1].parts)) end
  return normalise(result, options.range, is_size, fluids_only and is_size)
end

return colouring
