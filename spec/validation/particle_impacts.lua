local lahar = require "lahar"

local CREDIT = "Chung and Ooi (2011), digitised by the Kratos authors"
local FLOOR = { plane = { point = { 0, 0, 0 }, normal = { 0, 0, 1 } }, rigid = true }

local function new(density, young, poisson, friction, restitution)
  return lahar.dem.new { material = lahar.material.hertz_mindlin {
    density = density, young = young, poisson = poisson, friction = friction, restitution = restitution,
  } }
end

-- Particle 1 falls along z on something that it touches at the start, and that gives way by `share` of the overlap.
local function check_elastic(validation, test, dem, share, expected)
  local start, overlap, force = dem:particle(1).position[3], 0, 0
  repeat
    dem:step(expected.duration / 2000.5)
    local particle = dem:particle(1)
    overlap, force = math.max(overlap, (start - particle.position[3]) / (1 - share)), math.max(force, particle.force[3])
  until particle.force[3] == 0
  for _, row in ipairs {
    { "overlap", overlap, 1e6, "µm" }, { "force", force, 1, "N" }, { "duration", dem:time(), 1e6, "µs" },
  } do
    local name, value, scale, unit = table.unpack(row)
    validation.check {
      name = ("test %d: %s"):format(test, name), value = scale * value, reference = scale * expected[name], unit = unit,
      within = 0.005,
    }
  end
end

local function alumina(friction, restitution, angle)
  local dem, theta = new(4000, 3.8e11, 0.23, friction, restitution):add_wall(FLOOR), math.rad(angle)
  dem:add {
    position = { 0, 0, 0.002501 }, radius = 0.0025, velocity = { 3.9 * math.sin(theta), 0, -3.9 * math.cos(theta) },
  }
  dem:step(2e-4)
  return dem:particle(1)
end

-- The curves of test 4, from the speeds along and off the plane and the spin, which is negative when rolling forward.
local function curves(angle, along, off, spin)
  return {
    tangential_restitution = along / (3.9 * math.sin(math.rad(angle))), spin = spin,
    rebound_angle = math.deg(math.atan(along + 0.0025 * spin, off)),
  }
end

local function oblique(angle)
  local particle = alumina(0.092, 0.98, angle)
  return curves(angle, particle.velocity[1], particle.velocity[3], -particle.spin[2])
end

local function sliding(angle)
  local normal = 3.9 * math.cos(math.rad(angle))
  local loss = 0.092 * 1.98 * normal
  return curves(angle, 3.9 * math.sin(math.rad(angle)) - loss, 0.98 * normal, -2.5 * loss / 0.0025)
end

-- The other code's figures where the contact sticks for a while, as { angle, value }; and each curve's largest value.
local STICKING = {
  tangential_restitution = { { 10.16, 0.687 }, { 14.99, 0.624 }, { 20.06, 0.616 }, { 25.05, 0.634 }, largest = 0.983 },
  spin = { { 10.08, -213 }, { 14.97, -378 }, { 19.94, -511 }, { 24.91, -599 }, largest = 617, unit = "rad/s" },
  rebound_angle = {
    { 9.96, -1.56 }, { 14.93, -5.54 }, { 19.99, -7.54 }, { 24.96, -7.54 }, largest = 84.5, unit = "degrees",
  },
}

local function check_oblique(validation, name)
  local known, label, worst, ours = STICKING[name], name:gsub("_", " "), 0, { x = {}, y = {}, label = "Lahar" }
  for _, point in ipairs(known) do worst = math.max(worst, math.abs(oblique(point[1])[name] - point[2])) end
  for angle = 2, 85 do
    ours.x[angle - 1], ours.y[angle - 1] = angle, oblique(angle)[name]
    if angle >= 30 then worst = math.max(worst, math.abs(ours.y[angle - 1] - sliding(angle)[name])) end
  end
  validation.check {
    name = "test 4: largest error in the " .. label, value = 100 * worst / known.largest, max = 4, unit = "%",
  }
  local file = "reference/chung_ooi_test4_" .. name
  validation.plot {
    series = { ours }, x = { label = "angle from the normal", unit = "degrees" },
      y = { label = label, unit = known.unit },
    overlays = {
      {
        file = file .. "_dem.csv", label = "another code",
        credit = CREDIT,
      },
      {
        file = file .. "_experiment.csv", label = "experiment",
        credit = CREDIT,
      },
    },
  }
end

return {
  title = "Impacts of particles",
  setup = "Two glass spheres meet head on (test 1). A sphere of aluminium alloy (2) or of alumina (3, 4) strikes a "
    .. "rigid plane, in test 4 obliquely. Tests 3 and 4 use the default substep. The errors of test 4, from 10 to 85 "
    .. "degrees, are over each curve's largest value.",
  source = "the tests of Chung and Ooi (2011): Hertz's and Coulomb's closed forms, and another code below 30 degrees.",
  run = function(validation)
    local glass = new(2800, 4.8e10, 0.2, 0.35, 1)
    for _, side in ipairs { 1, -1 } do
      glass:add { position = { 0, 0, 0.01 * side }, radius = 0.01, velocity = { 0, 0, -10 * side } }
    end
    check_elastic(validation, 1, glass, 0.5, { overlap = 274.1e-6, force = 10697, duration = 40.34e-6 })
    local alloy = new(2699, 7e10, 0.3, 0, 1):add_wall(FLOOR)
    alloy:add { position = { 0, 0, 0.1 }, radius = 0.1, velocity = { 0, 0, -0.2 } }
    check_elastic(validation, 2, alloy, 0, { overlap = 49.72e-6, force = 11370, duration = 731.7e-6 })
    for _, e in ipairs { 0.1, 0.2, 0.4, 0.6, 0.8, 1 } do
      validation.check {
        name = "test 3: restitution", value = alumina(0, e, 0).velocity[3] / 3.9, reference = e, within = 0.01,
      }
    end
    for _, name in ipairs { "tangential_restitution", "spin", "rebound_angle" } do check_oblique(validation, name) end
  end,
}
