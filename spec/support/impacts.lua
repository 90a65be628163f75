-- Rocks that strike structures. Each set-up gives the dem model and the fem model, with a wall named "structure".
local lahar = require "lahar"

local impacts = {}

---Timoshenko's impact, from 40 modes of the beam and Hertz's law: N, s, m, and the sphere's rebound in m/s.
impacts.TIMOSHENKO = { force = 4.966, duration = 156.8e-6, deflection = 1.1245e-6, rebound = 3.03e-3 }
local SPAN = 0.1535

function impacts.sphere_on_beam(analysis, cells)
  local steel = { density = 7960, young = 215.82e9, poisson = 0.289 }
  local line = lahar.mesh.polyline { points = { { 0, 0, 0 }, { SPAN, 0, 0 } }, spacing = 1.001 * SPAN / cells }
  local beam = lahar.fem.new { mesh = line, analysis = analysis, material = lahar.material.linear_elastic(steel),
    section = { kind = "beam", width = 0.01, height = 0.01 } }
  beam:fix { on = "first", components = { "x", "y", "z", "rx" } }
  beam:fix { on = "last", components = { "y", "z" } }
  local dem = lahar.dem.new { material = lahar.material.hertz_mindlin {
    density = steel.density, young = steel.young, poisson = steel.poisson, restitution = 1, friction = 0,
  } }
  dem:add { position = { SPAN / 2, 0, 0.01 }, radius = 0.01, velocity = { 0, 0, -0.01 } }
  return dem:add_wall { name = "structure", mesh = line }, beam
end

---Steps that impact past the beam's largest deflection. Gives the figures above, and the histories.
function impacts.measure_beam(model, dem, beam, dt)
  local result = lahar.run { model = model, stop = 4e-4, dt = dt, out = false, quiet = true, probes = {
    force = function() return dem:particle(1).force[3] end,
    deflection = function() return -beam:sample("displacement", { SPAN / 2, 0, 0 })[3] end,
  } }
  local force, last = result.probes.force, 2
  while force:get(last + 1) > 0 do last = last + 1 end
  return {
    force = force:max(), duration = (result.time:get(last) + result.time:get(last + 1)) / 2,
    deflection = result.probes.deflection:max(), rebound = dem:particle(1).velocity[3],
  }, result
end

function impacts.stone(young, restitution, friction)
  return lahar.material.hertz_mindlin {
    density = 2500, young = young, poisson = 0.25, restitution = restitution, friction = friction,
  }
end

function impacts.sheet(cells)
  return lahar.mesh.box { min = { -1, -1, 0 }, max = { 1, 1, 0 }, cells = { cells, cells, 0 }, element = "tri3" }
end

---A stiff rock of 164 kg at 10 m/s, or a cluster, and a free net of 62 kg whose nodes have 1.7 kg each.
function impacts.rock_on_net(o)
  local sheet = impacts.sheet(6)
  local net = lahar.fem.new { mesh = sheet, analysis = o.analysis,
    material = lahar.material.linear_elastic { density = 7800, young = 1e8, poisson = 0.3 },
    section = { kind = "membrane", thickness = 0.002, wrinkling = true } }
  local dem = lahar.dem.new { material = o.material or impacts.stone(1e10, 0.5, 0.4), substep = o.substep }
  dem:add { position = { 0.03, 0.05, 0.3 }, radius = not o.cluster and 0.25 or nil, cluster = o.cluster,
    velocity = { 0, 0, -10 } }
  return dem:add_wall { name = "structure", mesh = o.wall or sheet }, net
end

function impacts.couple(kind, dem, structure, options)
  local all = { flow = dem:interface "structure", structure = structure:interface "all" }
  for name, value in pairs(options or {}) do all[name] = value end
  return lahar.coupling[kind](all)
end

---The hand-written loop of the manual, as a model.
function impacts.own_loop(dem, structure)
  local wall, wet = dem:interface "structure", structure:interface "all"
  local function solve(_, dt)
    local velocity = wet:get "velocity"
    for _ = 1, 200 do
      wall:set("velocity", velocity)
      dem:solve(dt)
      wet:set("force", wall:get "force")
      structure:solve(dt)
      local residual = wet:get "velocity" - velocity
      velocity = velocity + 0.2 * residual
      if residual:rms() < 1e-5 then return end
    end
    error "the loop did not converge"
  end
  return { solve = solve, commit = function() dem:commit() structure:commit() end }
end

return impacts
