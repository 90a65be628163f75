-- A page, and boxes with axes on it. Lengths are in points, from the top left.
local core = require "lahar.core"
local text = require "lahar.output.text"

local page = {}

page.INK, page.FONT, page.TICK_FONT, page.TICK = 0x1a1a1a, 9, 8, 3

---@class lahar.Page
---@field canvas userdata
---@field width number
local Page = {}
Page.__index = Page

---@param width number
---@param height number
---@param is_svg? boolean
---@param resolution? number pixels a point
---@return lahar.Page
function page.new(width, height, is_svg, resolution)
  resolution = resolution or is_svg and 5 or 3 -- 360 and 216 dots an inch
  return setmetatable({ canvas = core.canvas(math.ceil(width), math.ceil(height), resolution, is_svg), width = width },
    Page)
end

local ruler

---@param words string
---@param size number
---@return number width
function page.measure(words, size)
  ruler = ruler or core.canvas(1, 1, 1, false)
  return ruler:measure(text.line(words), size)
end

---The room that a scale's numbers need beside an upright axis.
---@param scale lahar.Scale
---@return number
function page.tick_width(scale)
  local width = 0
  for _, tick in ipairs(scale.ticks) do width = math.max(width, page.measure(tick.text, page.TICK_FONT)) end
  return width + page.TICK + 2
end

---@class lahar.TextStyle
---@field size? number
---@field align? number 0 starts the text at the point, 0.5 (the default) centres it, 1 ends it there
---@field upright? boolean
---@field room? number longer text is set smaller
---@field colour? integer

---Writes a line whose middle height is at the point.
---@param words string
---@param x number
---@param y number
---@param style lahar.TextStyle
function Page:text(words, x, y, style)
  local size = style.size or page.FONT
  local width = page.measure(words, size)
  if style.room and width > style.room then size, width = size * style.room / width, style.room end
  local back, down = width * (style.align or 0.5), 0.36 * size
  if style.upright then x, y = x + down, y + back else x, y = x - back, y + down end
  self.canvas:text(text.line(words), size, x, y, style.upright, style.colour or page.INK)
end

---Writes small print across the page.
---@param words string
---@param y number
function Page:note(words, y)
  self:text(words, 6, y, { size = 6.5, align = 0, room = self.width - 12, colour = 0x555555 })
end

---Adds a rectangle to the path.
---@param x number
---@param y number
---@param width number
---@param height number
function Page:rectangle(x, y, width, height)
  self.canvas:polyline({ x, y, x + width, y, x + width, y + height, x, y + height }, true)
end

---@class lahar.Axes
---@field page lahar.Page
---@field x number of the left side
---@field y number of the top
---@field width number
---@field height number
---@field across lahar.Scale
---@field up lahar.Scale
local Axes = {}
Axes.__index = Axes

---@param box { x: number, y: number, width: number, height: number, across: lahar.Scale, up: lahar.Scale }
---@return lahar.Axes
function Page:axes(box)
  box.page = self
  return setmetatable(box, Axes)
end

local FAR = 1e5 -- cairo's coordinates overflow not far beyond

local function near(place)
  return place > FAR and FAR or place < -FAR and -FAR or place
end

---Where a point of the data is on the page.
---@param x number
---@param y number
---@return number x
---@return number y
function Axes:place(x, y)
  local across, up = self.across, self.up
  return near(self.x + (x - across.min) / (across.max - across.min) * self.width),
    near(self.y + (up.max - y) / (up.max - up.min) * self.height)
end

---Adds the visible part of each segment to the path.
---@param segments lahar.Array rows of x0, y0, x1, y1
function Axes:segments(segments)
  self.page.canvas:segments(segments, { self.across.min, self.up.min }, { self.across.max, self.up.max },
    { self.x, self.y + self.height }, { self.x + self.width, self.y })
end

---Confines drawing to the box, until `frame`.
function Axes:clip()
  self.page:rectangle(self.x, self.y, self.width, self.height)
  self.page.canvas:clip()
end

---Draws the border and the ticks.
---@param numbered { across: boolean, up: boolean } which axes also get numbers and a label
---@param indent? number how far the upright label is from the box; by default just clear of the numbers
function Axes:frame(numbered, indent)
  local sheet, canvas, bottom = self.page, self.page.canvas, self.y + self.height
  canvas:unclip()
  sheet:rectangle(self.x, self.y, self.width, self.height)
  for _, tick in ipairs(self.across.ticks) do
    local x = self:place(tick.value, 0)
    canvas:polyline { x, bottom, x, bottom + page.TICK }
  end
  for _, tick in ipairs(self.up.ticks) do
    local _, y = self:place(0, tick.value)
    canvas:polyline { self.x, y, self.x - page.TICK, y }
  end
  canvas:stroke(0.6, 0, page.INK)
  if numbered.across then
    local free = 0 -- a long number is left out rather than run into the one before, or off the page
    for _, tick in ipairs(self.across.ticks) do
      local x, half = self:place(tick.value, 0), page.measure(tick.text, page.TICK_FONT) / 2
      if x - half >= free and x + half <= sheet.width then
        sheet:text(tick.text, x, bottom + 9, { size = page.TICK_FONT })
        free = x + half + 5
      end
    end
    sheet:text(self.across.label, self.x + self.width / 2, bottom + 22, { room = self.width + 30 })
  end
  if numbered.up then
    for _, tick in ipairs(self.up.ticks) do
      local _, y = self:place(0, tick.value)
      sheet:text(tick.text, self.x - page.TICK - 2, y, { size = page.TICK_FONT, align = 1 })
    end
    sheet:text(self.up.label, self.x - (indent or page.tick_width(self.up)) - 9, self.y + self.height / 2,
      { upright = true, room = self.height + 20 })
  end
end

return page
