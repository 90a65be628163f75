-- A piston of 1 kg on a spring of 100 N/m pushes a column of water along a pipe. Try scheme=staggered, which holds
-- only while the water is lighter than the piston: up to length=0.1.
local lahar = require "lahar"
local p = lahar.parameters { scheme = "dirichlet_neumann", length = 0.3, stop = 4, dt = 0.01 } -- m, s, s

local piston = lahar.coupling.piston { mass = 1, stiffness = 100, area = 0.01, length = p.length, displacement = 0.01 }
local coupled = lahar.coupling[p.scheme] { flow = piston.flow, structure = piston.structure }

local frequency = math.sqrt(100 / (1 + 1000 * 0.01 * p.length)) -- rad/s
local function displacement() return piston.structure:get "displacement":get(1) end
local result = lahar.run {
  model = coupled, stop = p.stop, dt = p.dt,
  probes = {
    displacement = { unit = "m", read = displacement },
    error = { unit = "m", read = function(t) return displacement() - 0.01 * math.cos(frequency * t) end },
  },
}
return { largest_error = result.probes.error:magnitudes():max(), iterations = coupled:records().iterations:mean() }
