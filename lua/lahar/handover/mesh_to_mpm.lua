-- The handover from a solver on a mesh, porous or fem, to material points.
local core = require "lahar.core"
local errors = require "lahar.errors"
local new_array = require "lahar.array"
local refuse_losses = require "lahar.handover.refuse_losses"
local shape = require "lahar.shape"

local LOSSES = {
  added_mass = "the %s that add_mass gave, which belongs to no cell",
  fines = "the share of fines in the soil and in its water, as mpm has no erosion (their mass does come along)",
  members = "%s of beams, cables or membranes, which cannot become points",
  outside = "%s that lie outside the grid",
  plane_stress = "%s in plane stress, as mpm is in plane strain",
  specks = "%s in zones too small for a point; a finer grid would hold them",
}

local function totals(sets, dimension)
  local sum = { mass = 0, momentum = table.move({ 0, 0, 0 }, 1, dimension, 1, {}), kinetic_energy = 0 }
  for _, set in ipairs(sets) do
    local momentum, energy = core.material_points.sum_motion(set.mass, set.velocity)
    sum.mass, sum.kinetic_energy = sum.mass + set.mass:sum(), sum.kinetic_energy + energy
    for k = 1, dimension do sum.momentum[k] = sum.momentum[k] + momentum[k] end
  end
  return sum
end

-- How far the points reach beyond the grid, in words; nil if they do not.
local function overhang(sets, grid)
  for k = 1, grid.dimension do
    local low, high = math.huge, -math.huge
    for _, set in ipairs(sets) do
      low, high = math.min(low, set.position:min(k)), math.max(high, set.position:max(k))
    end
    if low < grid.min[k] or high > grid.max[k] then
      return (" (along %s the points lie from %.8g to %.8g m, and the grid from %.8g to %.8g m)"):format(
        ("xyz"):sub(k, k), low, high, grid.min[k], grid.max[k])
    end
  end
end

-- The points that the receiver can take, what they lack, and the region that they were read from.
local function read(options)
  local grid = options.to:grid()
  local request = { grid = grid, per_cell = options.per_cell, on = options.on, within = options.within }
  local sets, lost = options.from:material_points(request)
  local remarks = { outside = overhang(sets, grid) }
  if remarks.outside then
    local box, all = shape.box { min = grid.min, max = grid.max }, totals(sets, grid.dimension).mass
    request.within = options.within and options.within * box or box
    sets = options.from:material_points(request)
    lost.outside = all - totals(sets, grid.dimension).mass
  end
  refuse_losses(options, lost, LOSSES, remarks)
  if not sets[1] then
    errors.raise("handover: '%s' has no solid cells to give%s", options.from.name,
      (options.on or request.within) and " there; see `on`, `within` and the grid" or "")
  end
  return sets, lost, request.within
end

local function check(options)
  local from, to = options.from, options.to
  if from.dimension ~= to.dimension then
    errors.raise("handover: '%s' is in %dD, and '%s' in %dD", from.name, from.dimension, to.name, to.dimension)
  elseif options.porosity and from.kind == "porous" then
    errors.raise "handover: porosity is for a source that has none; porous gives its own"
  end
  local gravity = new_array(from.gravity)
  return (new_array(to.gravity) - gravity):norm() <= 1e-6 * gravity:norm()
end

local function complete(sets, options, region)
  local mesh, body = options.from:mesh(), nil
  local function filled()
    body = body or shape.solid { mesh = mesh }
    return region and body * region or body
  end
  for _, set in ipairs(sets) do
    local law = options.material
    if type(law) == "function" then law = law(set.material) end
    if law and law ~= set.material then set.material, set.history = law, nil end
    if options.porosity then set.porosity = new_array.zeros(#set.mass) + options.porosity end
    set.grain_size, set.shape = options.grain_size or set.grain_size, filled
  end
end

-- A mesh lumps its mass at nodes, and points theirs elsewhere. A common velocity makes up the difference.
local function match_momentum(sets, momentum)
  local sum, shift = totals(sets, #momentum), {}
  for k = 1, #momentum do shift[k] = (momentum[k] - sum.momentum[k]) / sum.mass end
  for _, set in ipairs(sets) do core.material_points.shift_rows(set.velocity, shift) end
end

local function balance_of(given, before, after, lost)
  local momentum = {}
  for k = 1, #after.momentum do momentum[k] = after.momentum[k] - before.momentum[k] end
  return {
    mass = { given = given.mass, taken = after.mass - before.mass },
    momentum = { given = given.momentum, taken = momentum },
    kinetic_energy = { given = given.kinetic_energy, taken = after.kinetic_energy - before.kinetic_energy },
    lost = lost,
  }
end

local function carry(options)
  local from, to = options.from, options.to
  local has_same_gravity = check(options)
  local sets, lost, region = read(options)
  local given, whole = totals(sets, to.dimension), from:stats()
  if math.abs(given.mass - whole.mass) <= 1e-9 * whole.mass then
    given.mass = whole.mass
    if from.analysis ~= "static" then
      given = whole
      match_momentum(sets, whole.momentum)
    end
  end
  complete(sets, options, region)
  to:discard()
  local before = to:stats()
  to:add_points(table.unpack(sets))
  if not has_same_gravity then
    errors.warn("handover: '%s' and '%s' differ in gravity, so the stress is not in balance", from.name, to.name)
  end
  return balance_of(given, before, to:stats(), lost)
end

---@type lahar.HandoverWay
return {
  options = { "within", "on", "per_cell", "material", "porosity", "grain_size" },
  losses = errors.sorted_keys(LOSSES),
  carry = carry,
}
