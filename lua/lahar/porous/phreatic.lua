-- Where the pressure of the water passes zero.
local phreatic = {}

local CORNERS = { tri3 = 3, tri6 = 3, quad4 = 4, quad8 = 4, quad9 = 4 }

-- Links the crossings of each cell's sides in pairs. A crossing is named by the nodes of its side.
local function find_crossings(cells, points, pressure)
  local crossings, order = {}, {}
  local function crossing(wet, dry)
    local key = wet * (#points + 1) + dry
    if not crossings[key] then
      local share = pressure:get(wet) / (pressure:get(wet) - pressure:get(dry))
      local from, to = points:row(wet), points:row(dry)
      crossings[key] = { point = { from[1] + share * (to[1] - from[1]), from[2] + share * (to[2] - from[2]) } }
      table.insert(order, crossings[key])
    end
    return crossings[key]
  end
  for _, cell in ipairs(cells) do
    local corners, found = CORNERS[cell.element], {}
    for k = 1, corners do
      local a, b = cell[k], cell[k % corners + 1]
      local a_is_wet, b_is_wet = pressure:get(a) >= 0, pressure:get(b) >= 0
      if a_is_wet ~= b_is_wet then table.insert(found, a_is_wet and crossing(a, b) or crossing(b, a)) end
    end
    for k = 1, #found, 2 do
      table.insert(found[k], found[k + 1])
      table.insert(found[k + 1], found[k])
    end
  end
  return order
end

local function follow(start)
  local line, here = {}, start
  while here do
    here.visited = true
    table.insert(line, here.point)
    here = not here[1].visited and here[1] or here[2] and not here[2].visited and here[2]
  end
  if #start == 2 then table.insert(line, start.point) end -- a loop
  if line[1][1] <= line[#line][1] then return line end
  for i = 1, #line // 2 do line[i], line[#line + 1 - i] = line[#line + 1 - i], line[i] end
  return line
end

---The lines of zero pressure in a plane mesh, each from left to right.
---@param mesh lahar.Mesh
---@param pressure lahar.Array
---@return lahar.Vector[][] lines the one of the most points first
function phreatic.lines(mesh, pressure)
  local crossings, lines = find_crossings(mesh:cells(), mesh:points(), pressure), {}
  for links = 1, 2 do -- lines with ends, and then loops
    for _, crossing in ipairs(crossings) do
      if #crossing == links and not crossing.visited then table.insert(lines, follow(crossing)) end
    end
  end
  table.sort(lines, function(a, b) return #a > #b or #a == #b and a[1][1] < b[1][1] end)
  return lines
end

---The top of the lowest stretch of a vertical in which the pressure is not negative.
---@param pressure_at fun(height: number): number? nil outside the soil
---@param bottom number m
---@param top number m
---@param samples integer enough to meet every cell
---@return number? height m
function phreatic.height(pressure_at, bottom, top, samples)
  local function is_wet(height) return (pressure_at(height) or -1) >= 0 end
  local wet, dry
  for k = 0, samples do
    local height = bottom + (top - bottom) * k / samples
    if is_wet(height) then wet = height elseif wet then dry = height end
    if dry then break end
  end
  for _ = 1, dry and 40 or 0 do
    local middle = (wet + dry) / 2
    if is_wet(middle) then wet = middle else dry = middle end
  end
  return wet
end

return phreatic
