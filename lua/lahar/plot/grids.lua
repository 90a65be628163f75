-- What a picture shows of a flow on a grid: its liquid, its porous bodies and its ground, each cut out of the cells.
local box = require "lahar.plot.box"
local core = require "lahar.core"
local plane = require "lahar.plot.plane"

local grids = {}

local ROCK, STONE, SAND = 0xe3d5b8, 0x6b5b45, 0xb5651d
local STONES_ACROSS = 110 -- the longer side of the grid, in a porous body's pattern

local function cell_fields(part)
  local fields = {}
  for _, field in ipairs(part.fields) do fields[field.name] = field.location == "cell" and field.values or nil end
  return fields.liquid_fraction and fields.wall_fraction and fields.porous_fraction and fields
end

local function plain(mesh, colour, is_solid)
  return { name = "", mesh = mesh, walls = {}, fields = {}, is_solid = is_solid, colour = colour }
end

-- Stones in staggered rows, through which the liquid shows.
local function stones(fields)
  local position, points, cells = fields.position, {}, {}
  local columns = position:argmax(1)
  local rows = #position // columns
  local pitch = 2 * math.ceil(math.max(rows, columns) / STONES_ACROSS / 2)
  for row = pitch // 2, rows - 1, pitch do
    for column = 1 + row // pitch % 2 * pitch // 2, columns, pitch do
      local cell = row * columns + column
      if fields.porous_fraction:get(cell) > 0.9 and fields.wall_fraction:get(cell) < 0.5 then
        points[#points + 1], cells[#cells + 1] = position:row(cell), { #cells + 1, element = "point" }
      end
    end
  end
  if #points < 2 then return nil end
  local part = plain(core.mesh_new(core.array(points), cells), STONE, true)
  part.radii = core.zeros(#points) + 0.22 * pitch * (position:max(1) - position:min(1)) / math.max(columns - 1, 1)
  return part
end

local function liquid(part, fields, clip, open, options)
  local kept, values, shown = {}, {}, options.field
  for _, field in ipairs(part.fields) do
    if field.name == (shown or "velocity") or field.name == options.arrows or shown and not fields[shown] then
      -- The gas is often far faster than the liquid beside it.
      local weights = field.name == "velocity" and open * (fields.liquid_fraction + 1e-9) or open
      kept[#kept + 1] = { name = field.name, unit = field.unit, location = "node" }
      values[#kept] = core.at_nodes(part.mesh, field.values, weights)
    end
  end
  local cut = { clip(shown == "liquid_fraction" and open * 0 + 1 or fields.liquid_fraction, table.unpack(values)) }
  for i, field in ipairs(kept) do field.values = cut[i + 1] end
  return { name = part.name, mesh = cut[1], walls = part.walls, fields = kept, is_solid = false, is_smooth = true,
    extent = box.around(part.mesh:points()) }
end

local function add_parts(parts, part, fields, options)
  local mesh, open = part.mesh, 1 - fields.wall_fraction
  local clearance = core.at_nodes(mesh, open, 0 * open + 1) - 0.5
  local function clip(share, ...) -- a little into the ground, which hides the edge
    return core.clip_grid(mesh, core.at_nodes(mesh, share, open) - 0.5, clearance + 0.49, ...)
  end
  local is_plane, has_bodies = mesh:dimension() == 2, fields.porous_fraction:max() > 0.5
  if has_bodies then
    table.insert(parts, plain(clip(fields.porous_fraction), ROCK, not is_plane))
    parts[#parts].is_smooth = true
  end
  table.insert(parts, liquid(part, fields, clip, open, options))
  if is_plane and clearance:min() < 0 then
    table.insert(parts, plain(core.clip_grid(mesh, -clearance, -clearance), plane.GROUND, false))
    parts[#parts].is_backdrop = true
  end
  parts[#parts + 1] = is_plane and has_bodies and stones(fields) or nil
end

local function is_cloud(part)
  return part.mesh:stats().measure == 0
end

---The scene with each grid replaced. Grains beside a liquid get a plain colour, unless a field is asked for.
---@param scene lahar.Scene
---@param options lahar.Picture
---@return lahar.Scene
function grids.cut(scene, options)
  local parts, others = {}, {}
  for _, part in ipairs(scene.parts) do
    local fields = cell_fields(part)
    if fields then add_parts(parts, part, fields, options) else table.insert(others, part) end
  end
  if #parts == 0 then return scene end
  for _, part in ipairs(others) do
    table.insert(parts, is_cloud(part) and setmetatable({ is_solid = true, colour = SAND }, { __index = part }) or part)
  end
  return setmetatable({ parts = parts }, { __index = scene })
end

return grids
