-- The lines on which a field at the nodes of a plane mesh passes zero. It is taken as linear between corners.
local CORNERS = { tri3 = 3, tri6 = 3, quad4 = 4, quad8 = 4, quad9 = 4 }

-- Links the crossings of each cell's sides in pairs. A crossing is named by the nodes of its side.
local function find_crossings(cells, points, values)
  local crossings, order = {}, {}
  local function crossing(high, low)
    local key = high * (#points + 1) + low
    if not crossings[key] then
      local share = values:get(high) / (values:get(high) - values:get(low))
      local from, to = points:row(high), points:row(low)
      crossings[key] = { point = { from[1] + share * (to[1] - from[1]), from[2] + share * (to[2] - from[2]) } }
      table.insert(order, crossings[key])
    end
    return crossings[key]
  end
  for _, cell in ipairs(cells) do
    local corners, found = CORNERS[cell.element] or 0, {}
    for k = 1, corners do
      local a, b = cell[k], cell[k % corners + 1]
      local a_is_high, b_is_high = values:get(a) >= 0, values:get(b) >= 0
      if a_is_high ~= b_is_high then table.insert(found, a_is_high and crossing(a, b) or crossing(b, a)) end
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

---@param cells lahar.Cell[]
---@param points lahar.Array
---@param values lahar.Array
---@return lahar.Vector[][] lines each from left to right, and the one of the most points first
return function(cells, points, values)
  local crossings, lines = find_crossings(cells, points, values), {}
  for links = 1, 2 do -- lines with ends, and then loops
    for _, crossing in ipairs(crossings) do
      if #crossing == links and not crossing.visited then table.insert(lines, follow(crossing)) end
    end
  end
  table.sort(lines, function(a, b) return #a > #b or #a == #b and a[1][1] < b[1][1] end)
  return lines
end
