-- Four boulders strike an attenuator: a net that hangs like a curtain from a rope between two posts. It does not catch
-- them, but slows them and leads them to the ground. A demonstration: the net is a sheet of about a wire mesh's
-- weight and stiffness. x runs along the net, and y down the slope.
local lahar = require "lahar"
local p = lahar.parameters {
  speed = 14, spacing = 0.4, spheres = 12, -- m/s, m, to a rock
  scheme = "staggered", analysis = "explicit", dt = 5e-4, stop = 1.8, -- s
}
local width, height, clearance, slope = 12, 7, 0.4, math.tan(math.rad(15)) -- m
local gravity, polyline = { 0, 0, -9.81 }, lahar.mesh.polyline

-- Each post leans over the slope, and has a stay to the side and one up the slope.
local function on_ground(x, y) return { x, y, -slope * y } end
local net = lahar.mesh.box {
  min = { 0, 0, clearance }, max = { width, 0, height }, element = "quad4",
  cells = { math.ceil(width / p.spacing), 0, math.ceil((height - clearance) / p.spacing) },
}
local parts = { net = net, rope = net:group "zmax", hem = net:group "zmin" }
for side, x in pairs { left = 0, right = width } do
  local top, outward = { x, 0, height }, side == "left" and -1 or 1
  parts[side .. "_post"] = polyline { points = { on_ground(x + outward / 2, -1.5), top }, spacing = 1.5 }
  parts[side .. "_side"] = polyline { points = { on_ground(x + 4 * outward, 1), top } }
  parts[side .. "_upslope"] = polyline { points = { on_ground(x + outward, -6), top } }
end
local mesh = lahar.mesh.merge { parts = parts }
local posts, stays = { "left_post", "right_post" }, { "left_side", "right_side", "left_upslope", "right_upslope" }

local function elastic(density, young) -- kg/m^3, Pa
  return lahar.material.linear_elastic { density = density, young = young, poisson = 0.3 }
end
local fence = lahar.fem.new {
  name = "attenuator", mesh = mesh, analysis = p.analysis, gravity = gravity, damping = { mass = 1, stiffness = 2e-5 },
  material = elastic(5000, 100e6), section = { kind = "membrane", thickness = 1e-3, wrinkling = true },
}
for _, name in ipairs { "rope", "hem", table.unpack(stays) } do
  fence:add { on = name, material = elastic(7850, 60e9), section = { kind = "cable", area = 1.5e-4 } }
end
for _, name in ipairs(posts) do
  fence:add { on = name, material = elastic(7850, 210e9), section = { kind = "beam", width = 0.08, height = 0.08 } }
end
for _, name in ipairs { posts[1], posts[2], table.unpack(stays) } do fence:fix { on = name .. ".first" } end
fence:add_mass { on = "hem", mass = 300 } -- kg of ballast

local rocks = lahar.dem.new {
  name = "rocks", gravity = gravity,
  material = lahar.material.hertz_mindlin {
    density = 2650, young = 1e9, poisson = 0.25, restitution = 0.5, friction = 0.4,
  },
}
rocks:add_wall { name = "attenuator", mesh = mesh, radius = 0.01 }
rocks:add_wall {
  name = "ground", plane = { point = { 0, 0, 0 }, normal = { 0, slope, 1 } },
  material = lahar.material.hertz_mindlin {
    density = 1900, young = 5e7, poisson = 0.3, restitution = 0.25, friction = 0.6, rolling_friction = 0.2,
  },
}

local probes = {}
local throws = { { 2.2, -3, 5.6, 0.85 }, { 4.8, -4, 6.6, 1 }, { 7.4, -5, 6.2, 1.15 }, { 9.8, -3, 5, 0.75 } }
for i, throw in ipairs(throws) do
  local x, y, z, share = table.unpack(throw) -- m; of the speed
  local shape = lahar.mesh.rock { size = { 0.75, 0.51, 0.48 }, seed = i, refinement = 4 }
  local id = rocks:add {
    cluster = lahar.dem.cluster { mesh = shape, spheres = p.spheres }, position = { x, y, z },
    velocity = { 0, 0.96 * share * p.speed, -0.28 * share * p.speed }, spin = { -10, 0, 0 }, -- rad/s
  }
  probes["rock_" .. i] = { unit = "m", read = function() return rocks:particle(id).position end }
  probes["speed_" .. i] = { unit = "m/s", read = function() return lahar.array(rocks:particle(id).velocity):norm() end }
end
for _, name in ipairs(stays) do
  probes[name] = { unit = "N", read = function() return lahar.array(fence:reaction(name .. ".first")):norm() end }
end

local coupled = lahar.coupling[p.scheme] { flow = rocks:interface "attenuator", structure = fence:interface "all" }
local camera, arriving, impact = { azimuth = -55, elevation = 25 }, rocks:stats().kinetic_energy, coupled:save()
function probes.rocks_energy(time)
  if math.abs(time - 0.55) < p.dt / 2 then impact = coupled:save() end -- for a picture
  return rocks:stats().kinetic_energy
end
local result = lahar.run {
  model = coupled, stop = p.stop, dt = p.dt, frames = { every = 0.05 }, probes = probes, picture = { camera = camera },
}

local paths, from_the_side, speeds, forces, largest = {}, {}, {}, {}, 0
for i = 1, #throws do
  paths[i] = result.probes["rock_" .. i]
  from_the_side[i] = { x = paths[i]:column(2), y = paths[i]:column(3), label = "rock " .. i }
  speeds[i] = { x = result.time, y = result.probes["speed_" .. i], label = "rock " .. i }
end
table.insert(from_the_side, {
  x = { -6, 0, 0, 0, 8 }, y = { 6 * slope, 0, height, 0, -8 * slope }, label = "ground and net", style = "dashed",
})
for i, name in ipairs(stays) do
  forces[i] = { x = result.time, y = result.probes[name] / 1000, label = (name:gsub("_", ", ")) }
  largest = math.max(largest, result.probes[name]:max())
end
local time = { label = "time", unit = "s" }
lahar.plot.lines {
  file = "paths.png", series = from_the_side, x = { label = "y", unit = "m" }, y = { label = "z", unit = "m" },
}
lahar.plot.lines { file = "speeds.png", series = speeds, x = time, y = { label = "speed", unit = "m/s" } }
lahar.plot.lines { file = "anchors.png", series = forces, x = time, y = { label = "anchor force", unit = "kN" } }
local left = rocks:stats().kinetic_energy
coupled:restore(impact)
local so_far = math.max(2, (result.time - coupled:time()):magnitudes():argmin())
for i, path in ipairs(paths) do paths[i] = path:rows(1, so_far) end
lahar.plot.model { model = coupled, file = "impact.png", camera = camera, paths = paths }
return { largest_anchor_force = largest, energy_arriving = arriving, energy_left = left }
