-- A pulse of pressure runs down a flexible tube, under five strong schemes. The water outweighs the wall many times,
-- which is what makes coupling hard.
local lahar = require "lahar"
local p = lahar.parameters { cells = 50, stop = 0.01, dt = 1e-4 } -- s, s
local coupling = lahar.coupling

local rows = coupling.compare {
  problem = function() return coupling.tube { cells = p.cells } end,
  stop = p.stop, dt = p.dt,
  schemes = {
    aitken = { accelerator = coupling.aitken {} },
    iqn_ils = { accelerator = coupling.iqn_ils {} },
    iqn_mvj = { accelerator = coupling.iqn_mvj {} },
    jacobi = { scheme = coupling.jacobi },
    robin_neumann = { scheme = coupling.robin_neumann },
  },
}
return { aitken = rows.aitken.iterations, iqn_ils = rows.iqn_ils.iterations }
