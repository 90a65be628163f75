-- The range of an axis or a colour bar, its ticks and its label.
local scale = {}

---@class lahar.Scale
---@field min number
---@field max number
---@field ticks { value: number, text: string }[]
---@field label string

local SUPERSCRIPT = { ["-"] = "⁻", ["0"] = "⁰", ["1"] = "¹", ["2"] = "²", ["3"] = "³", ["4"] = "⁴", ["5"] = "⁵",
  ["6"] = "⁶", ["7"] = "⁷", ["8"] = "⁸", ["9"] = "⁹" }

local function raised(digits)
  return (digits:gsub(".", SUPERSCRIPT))
end

local function exponent_of(value)
  return math.floor(math.log(value, 10) + 1e-9)
end

---The least of 1, 2 or 5 times a power of ten that is no less than `length`.
---@param length number
---@return number
function scale.round_up(length)
  local power = 10.0 ^ exponent_of(length)
  for _, digit in ipairs { 1, 2, 5 } do
    if digit * power >= length * (1 - 1e-9) then return digit * power end
  end
  return 10 * power
end

---A range that can be drawn: one of no width is opened, and one near overflow is cut.
---@param min number
---@param max number
---@return number min
---@return number max
function scale.usable(min, max)
  if min > max then return 0, 1 end
  min, max = math.max(-1e300, math.min(min, 1e300)), math.max(-1e300, math.min(max, 1e300))
  local size = math.max(math.abs(min), math.abs(max))
  if size < 1e-280 then return 0, 1 end
  if max - min < 1e-11 * size then return min - 0.1 * size, max + 0.1 * size end
  return min, max
end

local function label(axis, exponent)
  local unit = axis.unit ~= "1" and axis.unit or ""
  unit = unit:gsub("(%a)%^?(%-?%d+)%f[%W]", function(symbol, power) return symbol .. raised(power) end) -- m s-1, m^2
  if exponent ~= 0 then unit = ("×10%s %s"):format(raised(tostring(exponent)), unit):gsub(" $", "") end
  return unit == "" and (axis.label or "") or ("%s (%s)"):format(axis.label or "", unit)
end

---@param min number
---@param max number
---@param axis { label?: string, unit?: string }
---@param most number the greatest number of intervals between ticks
---@return lahar.Scale
function scale.new(min, max, axis, most)
  local step = scale.round_up((max - min) / most)
  while math.floor(max / step + 1e-6) <= math.ceil(min / step - 1e-6) and step > (max - min) / 2 do
    step = scale.round_up(0.4 * step) -- the next round one down: a single number gives no scale
  end
  local exponent = exponent_of(math.max(math.abs(min), math.abs(max)))
  local is_map = exponent <= 7 and exponent - exponent_of(step) > 3 -- its digits are all needed anyway
  exponent = (exponent < -3 or exponent > 3 and not is_map) and exponent // 3 * 3 or 0
  local format = ("%%.%df"):format(math.max(0, exponent - exponent_of(step)))
  local ticks = {}
  for i = math.ceil(min / step - 1e-6), math.floor(max / step + 1e-6) do
    local digits = i == 0 and "0" or format:format(i * step / 10.0 ^ exponent)
    ticks[#ticks + 1] = { value = i * step, text = (digits:gsub("^%-", "−")) }
  end
  return { min = min, max = max, ticks = ticks, label = label(axis, exponent) }
end

return scale
