-- Water or rocks run down a slope, 13 m long and 6 m high, into a barrier of 2 m. The barrier is then unloaded, to
-- show the set that it keeps. A demonstration, in plane strain. By default it makes all six runs; `flow=rocks` or
-- `law=plastic` chooses among them.
local lahar = require "lahar"
local p = lahar.parameters { flow = "all", law = "all", spacing = 0.1, dt = 2e-3, stop = 4.0 } -- m, s, s
local gravity, height, thickness = { 0, -9.81 }, 2, 0.2

local laws = {
  neo_hookean = lahar.material.neo_hookean { density = 2000, young = 3e7, poisson = 0.3 }, -- kg/m^3, Pa
  saint_venant = lahar.material.saint_venant { density = 2000, young = 3e7, poisson = 0.3 },
  plastic = lahar.material.von_mises {
    density = 2000, young = 3e7, poisson = 0.3, yield_stress = 3e5, hardening = 1e7,
  },
}

local ground = lahar.mesh.polyline { points = { { -4, 3 }, { -4, 0 }, { 3, 0 }, { 13, 6 }, { 13, 6.5 } } }
local release = lahar.shape.polygon { points = { { 9.5, 3.9 }, { 13, 6 }, { 9.5, 6 } } }

-- Each flow gives its model, and the scheme that suits it.
local flows = {}
function flows.water()
  local water = lahar.pfem.new { name = "water", spacing = p.spacing, gravity = gravity }
  water:add { shape = release, material = lahar.material.newtonian { density = 1000, viscosity = 1e-3 } }
  water:add_wall { name = "ground", mesh = ground, slip = true }
  return water, function(sides)
    sides.accelerator, sides.tolerance = lahar.coupling.iqn_ils {}, 1e-4
    return lahar.coupling.dirichlet_neumann(sides)
  end
end
function flows.rocks()
  local rocks = lahar.dem.new {
    name = "rocks", gravity = gravity,
    material = lahar.material.hertz_mindlin {
      density = 2650, young = 1e9, poisson = 0.25, restitution = 0.3, friction = 0.3,
    },
  }
  rocks:add_wall { name = "ground", mesh = ground }
  rocks:add { shape = release, radius = { min = 0.07, max = 0.11 }, count = 87 }
  return rocks, lahar.coupling.staggered
end

local function slide(flow_name, law)
  local post = lahar.mesh.box { min = { -thickness, 0 }, max = { 0, height }, cells = { 2, 20 }, element = "quad9" }
  local barrier = lahar.fem.new {
    name = "barrier", mesh = post, material = laws[law], analysis = "implicit", gravity = gravity,
    damping = { mass = 4, stiffness = 1e-3 },
  }
  barrier:fix { on = "ymin" }
  local flow, scheme = flows[flow_name]()
  flow:add_wall { name = "barrier", mesh = post:group "boundary" }
  local face = barrier:interface "boundary"
  local probes = {
    tip = { unit = "m", read = function() return -barrier:sample("displacement", { -thickness / 2, height })[1] end },
  }
  local loaded = lahar.run {
    model = scheme { flow = flow:interface "barrier", structure = face },
    stop = p.stop, dt = p.dt, frames = { every = 0.2 }, probes = probes, out = flow_name .. "_" .. law,
  }
  -- The flow is taken away, and the damping brings the barrier to rest.
  face:set("force", 0 * face:get "velocity")
  local unloaded = lahar.run { model = barrier, stop = 2 * p.stop, dt = 0.02, probes = probes, out = false }
  return loaded.time:stack(unloaded.time), loaded.probes.tip:stack(unloaded.probes.tip)
end

local function chosen(parameter, names)
  if p[parameter] == "all" then return names end
  for _, name in ipairs(names) do
    if name == p[parameter] then return { name } end
  end
  error(("%s is '%s', must be %s or all"):format(parameter, p[parameter], table.concat(names, ", ")))
end

local summary = {}
for _, flow in ipairs(chosen("flow", { "water", "rocks" })) do
  local series = {}
  for i, law in ipairs(chosen("law", { "neo_hookean", "saint_venant", "plastic" })) do
    local time, tip = slide(flow, law)
    series[i] = { x = time, y = tip, label = law, style = law == "saint_venant" and "dashed" or "line" }
    summary[flow .. "_" .. law .. "_peak"], summary[flow .. "_" .. law .. "_set"] = tip:max(), tip:get(#tip)
  end
  lahar.plot.lines {
    file = flow .. ".png", title = ("The barrier under %s, unloaded at %g s"):format(flow, p.stop), series = series,
    x = { label = "time", unit = "s" }, y = { label = "deflection of the top", unit = "m" },
  }
end
return summary
