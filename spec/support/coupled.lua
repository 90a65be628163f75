-- Small coupled problems for the specs.
local lahar = require "lahar"
local water = require "spec.support.water"

local coupled = {}

-- A problem's two sides, with further options of a scheme.
function coupled.with(problem, options)
  local all = { flow = problem.flow, structure = problem.structure }
  for key, value in pairs(options or {}) do all[key] = value end
  return all
end

-- An interface of a plain table, which keeps each quantity as a member.
function coupled.plain(model)
  return {
    model = model,
    get = function(_, quantity) return model[quantity] end,
    set = function(_, quantity, values) model[quantity] = values end,
  }
end

-- A pad of one cell, 0.1 m thick, under 0.3 m of water between smooth walls. It has one mode, and the exact sinking of
-- its top is `exact(t)`.
function coupled.pad(options)
  local density, young = options.density or 1000, 3e5
  local mesh = lahar.mesh.box { min = { 0, -0.1 }, max = { 0.2, 0 }, cells = { 1, 1 }, element = "quad4" }
  local solid = lahar.fem.new {
    name = "pad", mesh = mesh, analysis = options.analysis or "implicit", substep = options.substep,
    material = lahar.material.linear_elastic { density = density, young = young, poisson = 0 },
  }
  solid:fix { on = "ymin" }
  solid:fix { on = "all", components = { "x" } }
  local sides = { { { 0, -1 }, { 0, 1 }, slip = true }, { { 0.2, -1 }, { 0.2, 1 }, slip = true } }
  local flow = water.new { spacing = 0.05, shape = water.box(0, 0, 0.2, 0.3), walls = sides, bulk_modulus = 1e12 }
  flow:add_wall { name = "floor", mesh = options.floor or mesh:group "ymax" }
  local stiffness, share = young / 0.1, options.analysis == "explicit" and 1 / 2 or 1 / 3 -- lumped or consistent
  local frequency = math.sqrt(stiffness / (300 + share * 0.1 * density))
  return {
    flow = flow:interface "floor", structure = solid:interface "ymax",
    probe = function() return -solid:sample("displacement", { 0.1, 0 })[2] end,
    exact = function(t) return 300 * water.g / stiffness * (1 - math.cos(frequency * t)) end,
  }
end

-- The largest error of a problem's probe over some steps of a scheme.
function coupled.largest_error(problem, scheme, dt, stop)
  local largest = 0
  for step in lahar.steps { stop = stop, dt = dt } do
    scheme:step(step.dt)
    largest = math.max(largest, math.abs(problem.probe() - problem.exact(step.time)))
  end
  return largest
end

-- A piston of 1 kg on 100 N/m, with `added` kg of water.
function coupled.piston(added)
  local problem = lahar.coupling.piston { length = added / 10 }
  function problem.probe() return problem.structure:get "displacement":get(1) end
  function problem.exact(t) return 0.01 * math.cos(math.sqrt(100 / (1 + added)) * t) end
  return problem
end

return coupled
