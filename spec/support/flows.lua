-- Tanks of water and air on a grid.
local lahar = require "lahar"

local flows = {
  water = lahar.material.newtonian { density = 1000, viscosity = 1e-3 },
  air = lahar.material.newtonian { density = 1.2, viscosity = 1.8e-5 },
}

function flows.box(min, max)
  return lahar.shape.box { min = min, max = max }
end

-- A tank from the origin to `size`, open at the top, with water to `depth` if that is given. `options` replace its own.
function flows.tank(size, spacing, depth, options)
  local origin, surface, gravity = { 0, 0, size[3] and 0 }, { table.unpack(size) }, { 0, 0, size[3] and 0 }
  surface[#size], gravity[#size] = depth, -9.81
  local all = {
    grid = lahar.grid { min = origin, max = size, spacing = spacing }, liquid = flows.water, gravity = gravity,
    fill = depth and flows.box(origin, surface), boundary = { [size[3] and "zmax" or "ymax"] = "open" },
  }
  for key, value in pairs(options or {}) do all[key] = value end
  return lahar.flow.new(all)
end

function flows.top_speed(model)
  return model:field "velocity":magnitudes():max()
end

-- Pa/m, for water at a discharge (m/s).
function flows.ergun(porosity, grain_size, discharge)
  local factor = (1 - porosity) / (porosity ^ 3 * grain_size)
  return 150 * 1e-3 * factor * (1 - porosity) / grain_size * discharge + 1.75 * 1000 * factor * discharge ^ 2
end

return flows
