-- Sand that is thrown at structures.
local lahar = require "lahar"
local points = require "spec.support.points"

local barriers = {}

local FACE, HEIGHT = 0.3, 0.2 -- m

-- Each gives a mesh, its fem options, the group that meets the sand, and the groups that are fixed.
local KINDS = {}

function KINDS.post(spacing)
  local mesh = lahar.mesh.box { min = { FACE, 0 }, max = { FACE + 0.012, HEIGHT },
    cells = { 1, math.ceil(HEIGHT / 2 / spacing) }, element = "quad9" }
  return mesh, { material = points.elastic({ young = 2e8, poisson = 0.3 }, "saint_venant") }, "boundary", { "ymin" }
end

local function line(spacing)
  return lahar.mesh.polyline { points = { { FACE, 0 }, { FACE, HEIGHT } }, spacing = spacing }
end

function KINDS.beam(spacing)
  local section = { kind = "beam", width = 1, height = 0.002 }
  return line(spacing), { material = points.elastic { young = 7e10 }, section = section }, "all", { "first" }
end

-- A strip of net of 0.2 kg/m^2, against 300 kg/m^2 of sand.
function KINDS.cable(spacing)
  local section = { kind = "cable", area = 2e-4 }
  return line(spacing), { material = points.elastic { young = 5e7 }, section = section }, "all", { "first", "last" }
end

-- A block that slides at 1.5 m/s into an upright barrier, in 2D. Gives the barrier's interface in each model.
---@param options { kind: string, spacing?: number, cell?: number, analysis?: string, material?: table, floor?: any }
function barriers.slide(options)
  local mesh, own, group, fixed = KINDS[options.kind](options.spacing or 0.02)
  own.name, own.mesh, own.analysis = "barrier", mesh, options.analysis or "implicit"
  local solid = lahar.fem.new(own)
  for _, name in ipairs(fixed) do solid:fix { on = name } end
  local sand = points.new({ 0.6, 0.3 }, options.cell or 0.02,
    { name = "sand", gravity = { 0, -9.81 }, boundary = { ymin = options.floor or { friction = 0.3 } } })
  sand:add { shape = points.box({ 0.09, 0 }, { 0.29, 0.1 }), velocity = { 1.5, 0 },
    material = options.material or points.sand() }
  sand:add_wall { name = "barrier", mesh = mesh:group(group), friction = 0.4 }
  return sand:interface "barrier", solid:interface(group)
end

-- How far the furthest point is beyond the front of such a barrier (m), as the structure has it.
function barriers.beyond(wall, structure)
  local rest, front, most = structure:mesh():points(), {}, -math.huge
  local now = rest + structure:get "displacement"
  for i = 1, #rest do
    if math.abs(rest:get(i, 1) - FACE) < 1e-9 then front[#front + 1] = { rest:get(i, 2), now:row(i) } end
  end
  table.sort(front, function(a, b) return a[1] < b[1] end)
  for _, x in ipairs(wall.model:field "position":totable()) do
    for i = 2, x[1] > FACE - 0.05 and #front or 0 do
      local a, b = front[i - 1][2], front[i][2]
      local part = (x[2] - a[2]) / (b[2] - a[2])
      if part >= 0 and part <= 1 then most = math.max(most, x[1] - a[1] - part * (b[1] - a[1])) end
    end
  end
  return most
end

-- A ball of sand over a level net of 0.5 kg/m^2, which is held at its edges.
function barriers.trampoline(options)
  local mesh = lahar.mesh.box { min = { 0.1, 0.1, 0.3 }, max = { 0.7, 0.7, 0.3 },
    cells = { options.cells, options.cells, 0 }, element = options.element or "quad4" }
  local net = lahar.fem.new { mesh = mesh, analysis = options.analysis or "explicit", damping = { stiffness = 1e-5 },
    material = points.elastic { density = 500, young = 2e7, poisson = 0.3 },
    section = { kind = "membrane", thickness = 1e-3, wrinkling = true } }
  net:fix { on = "boundary" }
  local sand = points.new({ 0.8, 0.8, 0.8 }, 0.05, { gravity = { 0, 0, -9.81 } })
  sand:add { shape = lahar.shape.sphere { centre = { 0.41, 0.39, 0.43 }, radius = 0.12 }, velocity = { 0, 0, -2 },
    material = points.sand { young = 3e5 } }
  sand:add_wall { name = "net", mesh = mesh, friction = 0.5 }
  return sand:interface "net", net:interface "all"
end

return barriers
