-- A concrete bar with one weak slice, pulled until it breaks.
local lahar = require "lahar"

local cracks = { side = 0.05, young = 30e9, strength = 3e6, fracture_energy = 100 }

local function mesh_of(element, length, cells, across, kind)
  local side = cracks.side
  if element == "line2" then
    local line = lahar.mesh.polyline { points = { { 0, 0 }, { length, 0 } }, spacing = length / cells * 1.001 }
    return line, "first", "last"
  end
  local box = { min = { 0, 0 }, max = { length, side }, cells = { cells, across }, element = element }
  if kind == "solid" or kind == "membrane" then
    box.min[3], box.max[3], box.cells[3] = 0, kind == "solid" and side or 0, kind == "solid" and across or 0
  end
  return lahar.mesh.box(box), "xmin", "xmax"
end

local sections = {
  cable = { kind = "cable", area = cracks.side ^ 2 },
  membrane = { kind = "membrane", thickness = cracks.side },
}

-- Only as much as stops rigid motion, so that the bar may contract.
local function support(bar, mesh, kind)
  if kind == "cable" then return bar:fix { on = "all", components = { "y" } } end
  bar:fix { on = "ymin", components = { "y" } }
  if mesh:dimension() == 3 then bar:fix { on = kind == "solid" and "zmin" or "all", components = { "z" } } end
end

-- The options are element, kind (of section) and cells, and optionally length (m), across (cells), poisson, weak (the
-- slice's share of the strength), steps, pull (m), duration (s) and analysis. Energies are per area of crack.
function cracks.pull(options)
  local length = options.length or 0.2
  local mesh, left, right = mesh_of(options.element, length, options.cells, options.across or 1, options.kind)
  local function concrete(share)
    return lahar.material.damage { density = 2400, young = cracks.young, poisson = options.poisson or 0.2,
      strength = share * cracks.strength, fracture_energy = cracks.fracture_energy }
  end
  local size, slice = length / options.cells, options.cells // 2
  mesh:define("weak", { where = function(x) return math.abs(x[1] / size - slice - 0.5) < 0.51 end })
  local bar = lahar.fem.new { mesh = mesh, material = concrete(1), analysis = options.analysis,
    section = sections[options.kind] or { kind = options.kind } }
  bar:add { on = "weak", material = concrete(options.weak or 0.98) }
  support(bar, mesh, options.kind)
  bar:fix { on = left, components = { "x" } }
  local steps, pull, duration = options.steps or 100, options.pull or 1e-4, options.duration or 1
  bar:fix { on = right, components = { "x" }, value = function(_, t) return pull * t / duration end }
  local area = options.kind:find "^plane" and cracks.side or cracks.side ^ 2
  local result = { bar = bar, stretch = { 0 }, stress = { 0 }, work = 0 }
  for i = 1, steps do
    bar:step(duration / steps)
    result.stretch[i + 1], result.stress[i + 1] = pull * i / steps, bar:reaction(right)[1] / area
    result.work = result.work + (result.stress[i] + result.stress[i + 1]) / 2 * pull / steps
  end
  result.dissipated = bar:energies().dissipated / area
  return result
end

return cracks
