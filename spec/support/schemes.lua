-- Every scheme and accelerator on a small problem, and their ways of remembering earlier steps.
local coupled = require "spec.support.coupled"
local lahar = require "lahar"

local coupling = lahar.coupling

local function on_tube(scheme, accelerator, options)
  return function()
    options = coupled.with(coupling.tube { cells = 8 }, options)
    options.accelerator = accelerator and accelerator {}
    return scheme(options)
  end
end

-- It has no `save`, and each step starts from the last one's factor.
local function forgetful_accelerator()
  local factor = 0.02
  return { update = function(_, x, residual) return x + factor * residual end,
    commit = function() factor = factor * 1.01 end }
end

-- Nor has this mass of water.
local function plain_flow()
  local water = { velocity = lahar.array { 0 }, before = lahar.array { 0 } }
  function water:solve(dt) self.force = -0.5 * (self.velocity - self.before) / dt end
  function water:commit() self.before = self.velocity end
  return coupling.dirichlet_neumann { flow = coupled.plain(water), structure = coupling.piston {}.structure,
    accelerator = forgetful_accelerator(), tolerance = 1e-2 }
end

local function rock_on_sheet(scheme)
  return function()
    local mesh = lahar.mesh.box { min = { 0, 0, 0 }, max = { 1, 1, 0 }, cells = { 4, 4, 0 }, element = "tri3" }
    local sheet = lahar.fem.new { mesh = mesh, analysis = "implicit", section = { kind = "membrane", thickness = 0.01 },
      material = lahar.material.linear_elastic { density = 1000, young = 1e7, poisson = 0.3 } }
    sheet:fix { on = "boundary" }
    local rocks = lahar.dem.new { material = lahar.material.hertz_mindlin {
      density = 2500, young = 1e7, poisson = 0.3, restitution = 0.5, friction = 0.4 } }
    rocks:add { position = { 0.45, 0.4, 0.101 }, radius = 0.1, velocity = { 0.5, 0, -2 } }
    rocks:add_wall { name = "sheet", mesh = mesh }
    return scheme { flow = rocks:interface "sheet", structure = sheet:interface "all" }
  end
end

local function on_pad(options)
  return function() return coupling.dirichlet_neumann(coupled.with(coupled.pad {}, options)) end
end

return {
  { name = "aitken", dt = 1e-4, make = on_tube(coupling.dirichlet_neumann, coupling.aitken) },
  { name = "iqn_ils", dt = 1e-4, make = on_tube(coupling.dirichlet_neumann, coupling.iqn_ils) },
  { name = "iqn_mvj", dt = 1e-4, make = on_tube(coupling.dirichlet_neumann, coupling.iqn_mvj, { relax = "force" }) },
  { name = "jacobi", dt = 1e-4, make = on_tube(coupling.jacobi) },
  { name = "robin_neumann", dt = 1e-4, make = on_tube(coupling.robin_neumann) },
  { name = "a flow and an accelerator without save", dt = 0.01, make = plain_flow },
  { name = "steps of each side's own", dt = 0.004, make = on_pad { flow_dt = 0.002, structure_dt = 0.001 } },
  { name = "staggered, with a wall that yields", dt = 0.002, make = rock_on_sheet(coupling.staggered) },
  { name = "dirichlet_neumann, with a wall that yields", dt = 0.002, make = rock_on_sheet(coupling.dirichlet_neumann) },
}
