-- Ten staggered layers of soft spheres, 9 to 11 mm across, settle in an open box.
local lahar = require "lahar"
local p = lahar.parameters { columns = 50, rows = 40, stop = 0.2, files = true } -- spheres a layer; s
local pitch, jitter = 0.0112, 5e-5 -- m

local bed = lahar.dem.new {
  name = "bed", gravity = { 0, 0, -9.81 }, substep = 2e-5,
  material = lahar.material.hertz_mindlin {
    density = 2500, young = 1e7, poisson = 0.3, restitution = 0.5, friction = 0.5,
  },
}
local corner = { p.columns * pitch + 0.006, p.rows * pitch + 0.006, 0 }
bed:add_wall { name = "floor", plane = { point = { 0, 0, 0 }, normal = { 0, 0, 1 } } }
for _, normal in ipairs { { 1, 0, 0 }, { 0, 1, 0 } } do
  bed:add_wall { plane = { point = { 0, 0, 0 }, normal = normal } }
  bed:add_wall { plane = { point = corner, normal = { -normal[1], -normal[2], 0 } } }
end

-- Uniform from -1 to 1, by the generator that the benchmark's other programs are given.
local seed = 20261221
local function noise()
  seed = seed * 48271 % 2147483647
  return 2 * seed / 2147483647 - 1
end

for layer = 0, 9 do
  local shift = 0.5 + layer % 2 / 2
  for n = 0, p.rows * p.columns - 1 do
    local x = { n % p.columns + shift, n // p.columns + shift, 0.5 + layer * math.sqrt(0.5) }
    for k = 1, 3 do x[k] = x[k] * pitch + jitter * noise() end
    bed:add { position = x, radius = 0.005 * (1 + 0.1 * noise()) }
  end
end

lahar.run {
  model = bed, stop = p.stop, dt = 0.005, out = p.files,
  probes = {
    energy = { read = function() return bed:stats().kinetic_energy end, unit = "J" },
    floor_load = { read = function() return -bed:interface "floor":get "force":sum(3) end, unit = "N" },
  },
}
local stats = bed:stats()
return {
  spheres = stats.count, substeps = stats.substeps,
  mean_height = bed:field "position":mean(3), contacts_a_sphere = 2 * stats.contacts / stats.count,
}
