-- Layers and channels of mud and grains, in either solver and dimension, with their closed forms.
local lahar = require "lahar"

local muds = {}

local G = 9.81

-- { along, up } in 2D, and { along, across, up } in 3D.
local function vector(case, along, across, up)
  return case.dimension == 3 and { along, across, up } or { along, up }
end

-- The floor is level and gravity leans. A `lid` makes a channel. In mpm, `planes` take the place of the grid's sides.
function muds.build(case)
  local h, depth, length = case.depth / case.cells, case.depth, case.length
  local width = (case.solver == "pfem" and 3 or 1) * h
  local angle = math.rad(case.slope)
  local gravity = vector(case, G * math.sin(angle), 0, -G * math.cos(angle))
  local shape = lahar.shape.box { min = vector(case, 0, 0, 0), max = vector(case, length, width, depth) }
  local model
  if case.solver == "pfem" then
    model = lahar.pfem.new { spacing = h, gravity = gravity }
    for side = 0, case.dimension == 3 and 1 or -1 do
      model:add_wall { plane = { point = { 0, side * width, 0 }, normal = { 0, 1 - 2 * side, 0 } }, slip = true }
    end
  else
    local up, boundary = case.dimension == 3 and "z" or "y", { ymin = "symmetry", ymax = "symmetry" }
    local margin = case.planes and 2 * h or 0
    boundary[up .. "min"], boundary[up .. "max"] = "stick", "stick"
    model = lahar.mpm.new { gravity = gravity, boundary = boundary, grid = lahar.grid {
      min = vector(case, -4 * depth, 0, -margin), spacing = h,
      max = vector(case, length + 4 * depth, width, (case.lid and depth or 2 * depth) + margin),
    } }
  end
  if case.solver == "pfem" or case.planes then
    for side = 0, case.lid and 1 or 0 do
      model:add_wall { plane = { point = vector(case, 0, 0, side * depth), normal = vector(case, 0, 0, 1 - 2 * side) } }
    end
  end
  model:add { shape = shape, material = case.material }
  return model, width
end

---Runs a layer for `case.time`. Returns the model, and its speed at a height, half way along.
function muds.run(case)
  local model, width = muds.build(case)
  local steps = case.steps or 100
  model:step(case.time / steps, steps)
  local middle = model:stats().centre[1]
  return model, function(height) return model:sample("velocity", vector(case, middle, width / 2, height))[1] end
end

---The steady speed of Herschel-Bulkley mud at a height above a wall, with no stress at `depth`; and the plug's depth.
function muds.plug_flow(mud, slope, depth)
  local drive, n = mud.density * G * math.sin(math.rad(slope)), mud.exponent
  local plug = mud.yield_stress / drive
  local function term(distance) return n / (n + 1) * (drive / mud.consistency) ^ (1 / n) * distance ^ (1 + 1 / n) end
  return function(height) return term(depth - plug) - term(math.max(depth - plug - height, 0)) end, plug
end

---Bagnold's profile.
function muds.bagnold(sand, slope, depth)
  local angle = math.rad(slope)
  local number = sand.inertial_number * (math.tan(angle) - sand.static_friction)
    / (sand.limit_friction - math.tan(angle))
  local scale = 2 / 3 * number / sand.grain_size * math.sqrt(sand.density / sand.grain_density * G * math.cos(angle))
  return function(height) return scale * (depth ^ 1.5 - (depth - height) ^ 1.5) end
end

---The largest difference between two profiles, over the greatest speed of the first.
function muds.worst(exact, found, depth)
  local worst = 0
  for k = 1, 19 do worst = math.max(worst, math.abs(found(k / 20 * depth) - exact(k / 20 * depth))) end
  return worst / exact(depth)
end

---How far the material has gone down the slope after `case.time`: its centre, and the farthest of its points.
function muds.creep(case)
  local model = muds.build(case)
  local before, first = model:stats().centre[1], model:field "position"
  model:step(case.time / 100, 100)
  local last, worst = model:field "position", 0
  for i = 1, #first do worst = math.max(worst, math.abs(last:get(i, 1) - first:get(i, 1))) end
  return model:stats().centre[1] - before, worst, model
end

---Casson's mud and water, thrown along a tank; and a switch that makes the next step fail.
function muds.slump(solver, dimension)
  local case, jump = { dimension = dimension }, 0
  local gravity, spacing = vector(case, 0, 0, -G), dimension == 2 and 0.006 or 0.02
  local low, high = vector(case, 0, 0, 0), vector(case, 0.4, 0.16, 0.3)
  local model = solver == "pfem" and lahar.pfem.new { spacing = spacing, gravity = gravity }
    or lahar.mpm.new { grid = lahar.grid { min = low, max = high, spacing = spacing }, gravity = gravity }
  model:add_wall {
    mesh = lahar.mesh.box { min = low, max = high, cells = vector(case, 1, 1, 1) }:group "boundary",
    motion = function() return vector(case, jump, 0, 0) end,
  }
  model:add {
    shape = lahar.shape.box { min = low, max = vector(case, 0.15, 0.16, 0.18) }, velocity = vector(case, 0.5, 0, 0),
    material = lahar.material.custom {
      density = 1500, viscosity = function(rate) return (lahar.math.sqrt(100 / rate) + 1) ^ 2 end,
    },
  }
  model:add {
    shape = lahar.shape.box { min = vector(case, 0.15, 0, 0), max = vector(case, 0.3, 0.16, 0.1) },
    material = lahar.material.newtonian { density = 1000, viscosity = 1e-3 },
  }
  return model, function(on) jump = on and 1e9 or 0 end
end

return muds
