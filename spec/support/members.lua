-- What the specs of cables, membranes and beams share.
local lahar = require "lahar"

local members = {}

-- The cells that each kind fits.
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

local YOUNG, DENSITY = 200e9, 7850
members.young, members.density = YOUNG, DENSITY

-- Steel by any law, linear by default.
function members.steel(law, more)
  local options = { density = DENSITY, young = YOUNG, poisson = 0.3 }
  for key, value in pairs(more or {}) do options[key] = value end
  return lahar.material[law or "linear_elastic"](options)
end

-- A steel model of the mesh, with any further options of fem.new.
function members.model(mesh, section, options)
  options = options or {}
  options.mesh, options.section, options.material = mesh, section, options.material or members.steel()
  return lahar.fem.new(options)
end

-- Rolls up a cantilever 1 m long, along the unit vector `along`, by an end moment about `about` (a unit vector, or 1 in
-- 2D) of `turns` times that which closes it. Gives the tip's position.
function members.roll(along, about, cells, turns)
  local root, side = { 0, 0, along[3] and 0 }, 0.01
  local beam = members.model(members.line(root, along, cells), { kind = "beam", width = side, height = side })
  local moment = (turns or 1) * 2 * math.pi * YOUNG * side ^ 4 / 12
  beam:fix { on = "first" }
  beam:load { on = "last", moment = about == 1 and moment or (moment * lahar.array { about }):row(1) }
  beam:step(1)
  return lahar.array { beam:sample("position", along) }, beam
end

-- The roots of cos(k) cosh(k) = -1.
local CANTILEVER = { 1.8751040687, 4.6940911330, 7.8547574382 }

-- Starts a cantilever 1 m long and 10 mm deep in one of its modes, and times two swings. Gives that frequency and Euler
-- and Bernoulli's (Hz).
function members.frequency(mode, cells, analysis, dimension)
  local k, tip = CANTILEVER[mode], { 1, 0, dimension == 3 and 0 or nil }
  local exact = k ^ 2 * 0.01 * math.sqrt(YOUNG / (12 * DENSITY)) / (2 * math.pi)
  local beam = members.model(members.line({ 0, 0, tip[3] }, tip, cells), { kind = "beam", width = 0.02, height = 0.01 },
    { analysis = analysis })
  beam:fix { on = "first" }
  local function cosh(x) return (math.exp(x) + math.exp(-x)) / 2 end
  local function sinh(x) return (math.exp(x) - math.exp(-x)) / 2 end
  local ratio = (cosh(k) + math.cos(k)) / (sinh(k) + math.sin(k))
  beam:initial { velocity = function(x)
    local s, velocity = k * x[1], { 0, 0, 0 }
    velocity[dimension] = 1e-3 * (cosh(s) - math.cos(s) - ratio * (sinh(s) - math.sin(s)))
    return { table.unpack(velocity, 1, dimension) }
  end }
  local dt, before, crossings = 1 / (200 * exact), 0, 0
  for _ = 1, 500 do
    beam:step(dt)
    local now = beam:sample("displacement", tip)[dimension]
    if before * now < 0 then crossings = crossings + 1 end
    if crossings == 4 then return 2 / (beam:time() - dt * now / (now - before)), exact end
    before = now
  end
  error "the beam did not swing twice"
end

-- A rope 10 m long, meshed straight, whose ends are brought to 8 m apart. Gives its sag and that of the catenary (m),
-- then the pull on a support and the catenary's (N). The rope stretches by less than 1e-5.
function members.catenary(cells)
  local rope = members.model(members.line({ 0, 0, 0 }, { 10, 0, 0 }, cells), { kind = "cable", area = 1e-4 },
    { gravity = { 0, 0, -9.81 } })
  rope:fix { on = "first" }
  rope:fix { on = "last", value = { -2, 0, 0 } }
  rope:step(1)
  local a = 3 -- the catenary's parameter, from 5 = a sinh(4 / a)
  for _ = 1, 200 do a = 4 / math.log(5 / a + math.sqrt(25 / a ^ 2 + 1)) end
  return -rope:field "position":min(3), math.sqrt(25 + a ^ 2) - a, rope:reaction "last"[1], a * DENSITY * 9.81 * 1e-4
end

-- Blows up a flat disc of radius 1 m, by a pressure of `load` times young thickness. Gives its rise and Hencky's (m).
function members.hencky(element, cells, load, wrinkling)
  local square = lahar.mesh.box {
    min = { -1, -1, 0 }, max = { 1, 1, 0 }, cells = { cells, cells, 0 }, element = element,
  }
  local disc = square:transformed { map = function(x)
    return { x[1] * math.sqrt(1 - x[2] ^ 2 / 2), x[2] * math.sqrt(1 - x[1] ^ 2 / 2), 0 }
  end }
  local sheet = members.model(disc, { kind = "membrane", thickness = 1e-4, wrinkling = wrinkling })
  sheet:fix { on = "boundary" }
  sheet:load { on = "all", pressure = -load * YOUNG * 1e-4 }
  sheet:step(1)
  return sheet:sample("displacement", { 0, 0, 0 })[3], 0.653443 * load ^ (1 / 3)
end

return members
