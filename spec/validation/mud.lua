local lahar = require "lahar"
local muds = require "spec.support.muds"

local DEPTH = 0.05

local function profile(label, speed, depth, top)
  local series = { x = {}, y = {}, label = label }
  for k = 1, 19 do series.x[k], series.y[k] = speed(k / 20 * depth) / top, k / 20 end
  return series
end

-- The plug of the closed form that best fits the nodes or points in the middle, at any speed. In mpm, `sample` would
-- smooth the plug's edge over a fifth of a cell.
local function plug_of(model, exponent, depth)
  local position, velocity, middle = model:field "position", model:field "velocity", model:stats().centre[1]
  local heights, speeds, best, closest = {}, {}, 0, 0
  for i = 1, #position do
    if math.abs(position:get(i, 1) - middle) < depth / 4 and position:get(i, 2) < depth then
      heights[#heights + 1], speeds[#speeds + 1] = position:get(i, 2), velocity:get(i, 1)
    end
  end
  for thousandths = 1, 900 do
    local sheared, shape = depth * (1 - thousandths / 1000), {}
    for i, height in ipairs(heights) do shape[i] = 1 - math.max(1 - height / sheared, 0) ^ (1 + 1 / exponent) end
    local likeness = lahar.array(shape):dot(lahar.array(speeds)) / lahar.array(shape):norm()
    if likeness > closest then best, closest = depth - sheared, likeness end
  end
  return best
end

local function channel(validation, solver, series)
  local mud = lahar.material.herschel_bulkley { density = 1500, yield_stress = 150, consistency = 70, exponent = 0.7 }
  local exact, plug = muds.plug_flow(mud, 90, DEPTH / 2)
  local model, found = muds.run { solver = solver, material = mud, depth = DEPTH, cells = 20, length = 12 * DEPTH,
    slope = 90, lid = true, time = 0.12, steps = 50 }
  validation.check { name = solver .. ": channel, largest error of the profile", unit = "%", max = 3,
    value = 100 * muds.worst(exact, found, DEPTH / 2) }
  validation.check { name = solver .. ": channel, error of the plug's width", unit = "%", max = 3,
    value = 100 * math.abs(plug_of(model, 0.7, DEPTH / 2) / plug - 1) }
  series[1] = profile("mud, exact", exact, DEPTH / 2, exact(DEPTH / 2))
  table.insert(series, profile("mud, " .. solver, found, DEPTH / 2, exact(DEPTH / 2)))
end

local function creep(validation, solver, dimension)
  local mud = lahar.material.herschel_bulkley { density = 1500, yield_stress = 400, consistency = 1 }
  local _, farthest = muds.creep { solver = solver, dimension = dimension, material = mud, depth = DEPTH, cells = 4,
    length = 3 * DEPTH, slope = 30, time = 10 }
  validation.check { name = ("%s: creep in 10 s over the depth, in %dD"):format(solver, dimension), unit = "%", max = 1,
    value = 100 * farthest / DEPTH }
end

local function grains(validation, solver, series)
  local sand = lahar.material.frictional {
    density = 1500, grain_density = 2500, grain_size = 0.06, static_friction = 0.38, limit_friction = 0.64,
  }
  local exact = muds.bagnold(sand, 25, DEPTH)
  local _, found = muds.run { solver = solver, material = sand, depth = DEPTH, cells = 6, length = 60 * DEPTH,
    slope = 25, time = 0.5 }
  validation.check { name = solver .. ": largest error of Bagnold's profile", unit = "%", max = 5,
    value = 100 * muds.worst(exact, found, DEPTH) }
  series[2] = profile("grains, exact", exact, DEPTH, exact(DEPTH))
  table.insert(series, profile("grains, " .. solver, found, DEPTH, exact(DEPTH)))
end

return {
  title = "Mud in a channel, and grains on a slope",
  setup = "Herschel-Bulkley mud falls between two walls, with 20 spacings across. A block of it rests on a slope at "
    .. "0.92 of its yield stress. A frictional layer, 6 spacings deep and 60 depths long, runs down 25°. Errors of a "
    .. "profile are over its greatest speed. The plug is that of the closed form which best fits the nodes or points.",
  source = "the closed forms of steady plug flow, and of Bagnold's profile under the mu(I) law.",
  run = function(validation)
    local series = { {}, {} }
    for _, solver in ipairs { "pfem", "mpm" } do
      channel(validation, solver, series)
      for dimension = 2, 3 do creep(validation, solver, dimension) end
      grains(validation, solver, series)
    end
    validation.plot { series = series, x = { label = "speed over the greatest" }, y = { label = "height over depth" } }
  end,
}
