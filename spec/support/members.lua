-- What the specs of cables, membranes and beams share.
local lahar = require "lahar"

local members = {}

-- A cell of each kind and shape. Quadratic ones are curved.
members.elements = {
  cable = { "line2", "line3" },
  membrane = { "tri3", "tri6", "quad4", "quad8", "quad9" },
  beam = { "line2" },
}

-- The matrix that turns by the length of the vector about it (Rodrigues), as a list of rows.
function members.rotation(v)
  local angle = math.sqrt(v[1] ^ 2 + v[2] ^ 2 + v[3] ^ 2)
  local a, b = 1, 0.5
  if angle > 0 then a, b = math.sin(angle) / angle, 2 * (math.sin(angle / 2) / angle) ^ 2 end
  local cross, rows = { { 0, -v[3], v[2] }, { v[3], 0, -v[1] }, { -v[2], v[1], 0 } }, {}
  for i = 1, 3 do
    rows[i] = {}
    for j = 1, 3 do rows[i][j] = (i == j and math.cos(angle) or 0) + a * cross[i][j] + b * v[i] * v[j] end
  end
  return rows
end

-- A matrix times a vector, which may be of 2 numbers.
function members.turn(rows, x)
  local y = {}
  for i = 1, #x do y[i] = rows[i][1] * x[1] + rows[i][2] * x[2] + rows[i][3] * (x[3] or 0) end
  return y
end

-- A straight line of `cells` cells.
function members.line(from, to, cells)
  local length = (lahar.array { to } - lahar.array { from }):norm()
  return lahar.mesh.polyline { points = { from, to }, spacing = length / cells * (1 + 1e-9) }
end

return members
