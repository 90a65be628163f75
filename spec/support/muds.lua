-- Layers and channels of mud and grains, in either solver and dimension, with their closed forms.
local lahar = require "lahar"

local muds = {}

local G = 9.81

-- { along, up } in 2D, and { along, across, up } in 3D.
local function vector(case, along, across, up)
  return case.dimension == 3 and { along, across, up } or { along, up }
end

-- The floor is level and gravity leans. In 3D the sides are slip walls, `width` apart.
function muds.build(case)
  local h, depth, length = case.depth / case.cells, case.depth, case.length
  local width = (case.across or (case.solver == "pfem" and 3 or 1)) * h
  local angle = math.rad(case.slope)
  local gravity = vector(case, G * math.sin(angle), 0, -G * math.cos(angle))
  local shape = lahar.shape.box { min = vector(case, 0, 0, 0), max = vector(case, length, width, depth) }
  local model
  if case.solver == "pfem" then
    model = lahar.pfem.new { spacing = h, gravity = gravity }
    local function wall(point, normal, slip)
      model:add_wall { plane = { point = point, normal = normal }, slip = slip }
    end
    wall(vector(case, 0, 0, 0), vector(case, 0, 0, 1))
    if case.lid then wall(vector(case, 0, 0, depth), vector(case, 0, 0, -1), case.lid == "slip") end
    if case.dimension == 3 then
      wall({ 0, 0, 0 }, { 0, 1, 0 }, true)
      wall({ 0, width, 0 }, { 0, -1, 0 }, true)
    end
  else
    local up = case.dimension == 3 and "z" or "y"
    local boundary = { ymin = "symmetry", ymax = "symmetry" }
    boundary[up .. "min"], boundary[up .. "max"] = "stick", case.lid == "slip" and "symmetry" or "stick"
    model = lahar.mpm.new { gravity = gravity, boundary = boundary, transfer = case.transfer, grid = lahar.grid {
      min = vector(case, -4 * depth, 0, 0), max = vector(case, 2 * length, width, case.lid and depth or 2 * depth),
      spacing = h,
    } }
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

---How far the material has gone along the slope after `case.time`: its centre, and the worst of the middle half.
function muds.creep(case)
  local model = muds.build(case)
  local before, first = model:stats().centre[1], model:field "position"
  model:step(case.time / 100, 100)
  local last, worst = model:field "position", 0
  for i = 1, #first == #last and #first or 0 do worst = math.max(worst, math.abs(last:get(i, 1) - first:get(i, 1))) end
  return model:stats().centre[1] - before, worst, model
end

return muds
