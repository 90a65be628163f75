-- A fence of three steel posts, with ropes, stays and a net, pushed by creeping snow until its posts yield.
-- It is a demonstration: the net is a plain sheet of about a wire mesh's stiffness.
local lahar = require "lahar"
local p = lahar.parameters { spacing = 0.25, pressure = 3000, stop = 1.0 } -- m; Pa at the foot after 1 s; s
local span, height = 4, 2.5 -- m
local polyline, merge = lahar.mesh.polyline, lahar.mesh.merge

local across, up = math.ceil(span / p.spacing), math.ceil(height / p.spacing)
local net = lahar.mesh.box {
  min = { 0, 0, 0 }, max = { 2 * span, 0, height }, cells = { 2 * across, 0, up }, element = "quad4",
}
local posts, stays = {}, {}
for i = 0, 2 do
  local top = { i * span, 0, height }
  posts[i + 1] = polyline { points = { { i * span, 0, 0 }, top }, spacing = 1.001 * height / up }
  stays[i + 1] = polyline { points = { top, { i * span + 2 * (i - 1), 3, 0 } } }
end
local mesh = merge { parts = {
  net = net, posts = merge { parts = posts }, stays = merge { parts = stays },
  ropes = merge { parts = { net:group "zmin", net:group "zmax" } },
} }

local fence = lahar.fem.new {
  name = "fence", mesh = mesh, gravity = { 0, 0, -9.81 },
  material = lahar.material.linear_elastic { density = 2000, young = 50e6, poisson = 0.3 }, -- kg/m^3, Pa
  section = { kind = "membrane", thickness = 1e-3, wrinkling = true },
}
local rope = lahar.material.linear_elastic { density = 7850, young = 100e9, poisson = 0.3 }
fence:add { on = "ropes", material = rope, section = { kind = "cable", area = 1e-4 } }
fence:add { on = "stays", material = rope, section = { kind = "cable", area = 1e-4, prestress = 10e6 } }
fence:add {
  on = "posts", section = { kind = "beam", width = 0.05, height = 0.05 },
  material = lahar.material.von_mises {
    density = 7850, young = 210e9, poisson = 0.3, yield_stress = 235e6, hardening = 2e9,
  },
}
fence:fix { on = "posts.first" }
fence:fix { on = "stays.last" }
fence:load { on = "net", pressure = function(x, t) return p.pressure * t * (1 - x[3] / height / 2) end }

local function bow() return -fence:sample("displacement", { span, 0, height / 2 })[2] end
local function anchor_force() return fence:sample("tension", { span, 3, 0 }) end
lahar.run {
  model = fence, stop = p.stop, dt = 0.1, frames = { every = 0.2 },
  probes = { bow = { unit = "m", read = bow }, anchor_force = { unit = "N", read = anchor_force } },
}
return {
  bow = bow(), anchor_force = anchor_force(), net_travel = -fence:field "displacement":min(2),
  plastic_strain = fence:field "plastic_strain":max(),
}
