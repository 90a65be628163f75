-- Bodies, solids, openings, beds and rocks in pfem give the same flow at any size, place and angle.
local lahar = require "lahar"
local placed = require "spec.support.placed"

local PLACINGS = {
  ["in millimetres"] = { scale = 1e-3 }, ["in kilometres"] = { scale = 1e4 },
  ["at map coordinates"] = { origin = placed.MAP }, turned = { angle = 33, tilt = true },
}

local function tank(placing, fluid)
  return placed.new(placing, { spacing = 0.025 * (placing.dimension - 1), tank = { 0.6, 0.3, 0.6 }, fluid = fluid })
end

local function solid(site, min, max) return lahar.shape.solid { mesh = site:block(min, max) } end

local function direction(site, way, length)
  local from, to = site:to_world(site:pick { 0, 0, 0 }), site:to_world(site:pick(way))
  for k = 1, #to do to[k] = (to[k] - from[k]) / site.scale * length end
  return to
end

-- Each gives a length, in the placing's own units, that tells of the whole flow.
local cases = {}

function cases.body(placing)
  local site = tank(placing, { 0.6, 0.3, 0.2 })
  site.model:add_body { name = "box", mesh = site:block({ 0.2, 0.075, 0.17 }, { 0.4, 0.225, 0.27 }), density = 500 }
  site:step(0.01, 20)
  return 0.22 - site:from_world(site.model:body "box".position)[site.dimension]
end

function cases.solid(placing)
  local site = tank(placing, { 0.6, 0.3, 0.3 })
  site.model:add { shape = solid(site, { 0.2, 0.075, 0.1 }, { 0.4, 0.225, 0.25 }), friction = 0.5,
    material = lahar.material.neo_hookean { density = 2500, young = 1e6 * site.scale, poisson = 0.3 } }
  site:step(0.01, 15)
  return 0.175 - site:from_world(site.model:stats().materials[2].centre)[site.dimension]
end

function cases.opening(placing)
  local site = tank(placing, { 0.6, 0.3, 0.1 })
  local mesh = site.dimension == 2 and lahar.mesh.polyline { points = { { 0.1, 0.3 }, { 0.25, 0.3 } } }
    or lahar.mesh.box { min = { 0.1, 0.1, 0.3 }, max = { 0.25, 0.25, 0.3 }, cells = { 1, 1, 0 } }
  site.model:add_inlet { mesh = mesh:transformed { map = function(x) return site:to_world(x) end },
    material = site.model.materials[1], velocity = direction(site, { 0, 0, -0.5 }, math.sqrt(site.scale)) }
  site.model:add_outlet {
    plane = { point = site:to_world(site:pick { 0.52, 0, 0 }), normal = direction(site, { 1, 0, 0 }, 1) } }
  site:step(0.01, 25)
  return site:volume()
end

function cases.bed(placing)
  local site = tank(placing, { 0.3, 0.3, 0.35 })
  site.model:add_bed { shape = solid(site, { 0, 0, 0 }, { 0.6, 0.3, 0.1 }), erosion_energy = 500 * site.scale,
    grain_size = 2e-3 * site.scale }
  site:step(0.01, 20)
  return site.model:bed():stats().eroded / site.scale ^ site.dimension
end

function cases.rock(placing)
  local site = tank(placing, { 0.6, 0.3, 0.3 })
  local rocks = lahar.dem.new { gravity = site.model.gravity, material = lahar.material.hertz_mindlin {
    density = 2650, young = 1e6 * site.scale, poisson = 0.25, restitution = 0.5, friction = 0.5 } }
  rocks:add { position = site:to_world(site:pick { 0.21, 0.14, 0.33 }), radius = 0.003 * site.scale }
  lahar.coupling.mixture { grains = rocks, fluid = site.model }:step(0.01 * math.sqrt(site.scale), 20)
  return 0.33 - site:from_world(rocks:particle(1).position)[site.dimension]
end

for dimension = 2, 3 do
  describe(("in %dD, the same flow has%s"):format(dimension, dimension == 3 and " #slow" or ""), function()
    for _, name in ipairs { "body", "solid", "opening", "bed", "rock" } do
      it("a " .. name, function()
        local expected = cases[name] { dimension = dimension }
        assert.is_true(expected > 0)
        for where, placing in pairs(PLACINGS) do
          -- A bed must be upright. Rounding gives a lattice other cells, and in 3D a body is two high.
          if not (name == "bed" and placing.tilt) then
            placing.dimension = dimension
            assert.near(1, cases[name](placing) / expected, dimension == 2 and 0.02 or 0.2, where)
          end
        end
      end)
    end
  end)
end
