-- The pieces of a report: one HTML file that needs nothing else. Every string is text; only a block is markup.
local core = require "lahar.core"
local errors = require "lahar.errors"
local formats = require "lahar.output.formats"
local lines = require "lahar.plot.lines"
local style = require "lahar.report.style"
local text = require "lahar.output.text"

local html = {}

---@class lahar.Block
---@field markup string
local Block = {}

local LONGEST = 400 -- characters of a value

local function block(format, ...)
  return setmetatable({ markup = format:format(...) }, Block)
end

local function shown(value)
  if math.type(value) == "float" then return ("%.10g"):format(value) end
  if type(value) ~= "table" then return tostring(value) end
  local json = text.json(value)
  return #json > LONGEST and json:sub(1, utf8.offset(json, 0, LONGEST) - 1) .. " ..." or json
end

local function markup(value)
  return getmetatable(value) == Block and value.markup or text.xml(shown(value))
end

local function each(items, format)
  local pieces = {}
  for i, item in ipairs(items) do pieces[i] = format:format(markup(item)) end
  return table.concat(pieces)
end

---@param words string
---@param is_note? boolean small print
---@return lahar.Block
function html.paragraph(words, is_note)
  return block("<p%s>%s</p>", is_note and ' class="note"' or "", markup(words))
end

---@param items (string|lahar.Block)[]
---@return lahar.Block
function html.list(items)
  return block("<ul>%s</ul>", each(items, "<li>%s</li>"))
end

---@param path string from the report's folder
---@param words string
---@return lahar.Block
function html.link(path, words)
  local address = path:gsub("[^A-Za-z0-9/._-]", function(mark) return ("%%%02X"):format(mark:byte()) end)
  return block('<a href="./%s">%s</a>', address, markup(words))
end

---A share as a bar, for a cell of a table.
---@param fraction number
---@return lahar.Block
function html.bar(fraction)
  return block('<meter value="%.3f"></meter> %.1f %%', fraction, 100 * fraction)
end

---@param header? string[]
---@param rows any[][]|fun(row: integer): any[]? texts, numbers, plain tables and blocks; a function gives one at a time
---@return lahar.Block
function html.table(header, rows)
  local row_of = type(rows) == "function" and rows or function(i) return rows[i] end
  local body = text.joined("", function(i)
    local row = row_of(i)
    return row and ("\n<tr>%s</tr>"):format(each(row, "<td>%s</td>"))
  end)
  return block('<div class="table"><table>%s%s</table></div>',
    header and ("<tr>%s</tr>"):format(each(header, "<th>%s</th>")) or "", body)
end

---A table of names and values.
---@param map table
---@return lahar.Block
function html.pairs(map)
  local rows = {}
  for i, name in ipairs(errors.sorted_keys(map)) do rows[i] = { name, map[name] } end
  return #rows > 0 and html.table(nil, rows) or html.paragraph("None.", true)
end

local function address(bytes)
  return ("data:image/%s;base64,%s"):format(bytes:find "^\137PNG" and "png" or "svg+xml", core.base64(bytes))
end

---@param bytes string of a PNG or an SVG from lahar.plot
---@param caption string
---@return lahar.Block
function html.image(bytes, caption)
  -- A PNG has three pixels a point; it is shown with 1.6.
  local width = bytes:find "^\137PNG" and string.unpack(">I4", bytes, 17) / 3 or tonumber(bytes:match 'width="([%d.]+)')
  return block('<figure><img src="%s" width="%.0f" alt="%s"><figcaption>%s</figcaption></figure>', address(bytes),
    1.6 * (width or 432), markup(caption), markup(caption))
end

---@param charts lahar.Chart[] with their data as lists
---@param caption? string
---@return lahar.Block
function html.chart(charts, caption)
  return html.image(lines.draw(charts, { is_svg = true }), caption or "")
end

---Pictures of one size, with a slider and a button that plays them.
---@param stills { time: number, bytes: string }[] PNG
---@return lahar.Block
function html.animation(stills)
  local images = {}
  for i, still in ipairs(stills) do
    local label = text.moment(still.time)
    images[i] = ('<img src="%s" alt="%s"%s>'):format(address(still.bytes), label, i > 1 and " hidden" or "")
  end
  return block('<figure class="animation">%s\n<div><button type="button">Play</button><input type="range" min="0" '
    .. 'max="%d" step="1" value="0" aria-label="time"><output>%s</output></div></figure>',
    table.concat(images, "\n"), #stills - 1, text.moment(stills[1].time))
end

---@param status string
---@param failure? string
---@return lahar.Block
function html.status(status, failure)
  return block('<p><span class="status %s">%s</span></p>%s', status == "finished" and "good" or "bad", markup(status),
    failure and ("<pre>%s</pre>"):format((failure:gsub("[^\n]+", text.xml))) or "")
end

---@param heading string
---@param ... lahar.Block
---@return lahar.Block
function html.section(heading, ...)
  return block("<section><h2>%s</h2>\n%s</section>", markup(heading), each({ ... }, "%s\n"))
end

---Blocks side by side, where there is room.
---@param ... lahar.Block
---@return lahar.Block
function html.columns(...)
  return block('<div class="columns">%s</div>', each({ ... }, "%s\n"))
end

local PAGE = [[
<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="format" content="lahar.report %d">
<meta http-equiv="Content-Security-Policy"
 content="default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'">
<title>%s</title>
<style>%s</style>
</head>
<body>
<h1>%s</h1>
%s<footer>Lahar %s</footer>
<script>%s</script>
</body>
</html>
]]

---@param title string
---@param blocks lahar.Block[]
---@return string bytes
function html.page(title, blocks)
  return PAGE:format(formats.VERSIONS["lahar.report"], markup(title), style.SHEET, markup(title), each(blocks, "%s\n"),
    core.version, style.SCRIPT)
end

return html
