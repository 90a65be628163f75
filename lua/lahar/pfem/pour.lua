-- pfem:pour: fills a region with a fluid whose mass and momentum are given, as when another solver hands it over.
local core = require "lahar.core"
local errors = require "lahar.errors"
local linalg = require "lahar.linalg"
local schema = require "lahar.schema"

-- Of the mass: by how much the first mesh may miss it without a warning, and at all.
local NOTABLE_MISFIT, MOST_MISFIT = 0.02, 0.1

local accepted = schema.define("pfem:pour", "fills a region with an exact mass and momentum, and ends the set-up", {
  shape = { type = "lahar.Shape", help = "the region" },
  material = { type = "lahar.Material", help = "a fluid" },
  mass = { type = "number", unit = "kg", above = 0, help = "that the model gains" },
  velocity = { type = "function", unit = "m/s", optional = true,
    help = "function(points): an array with a row for each point of that array" },
  refit = { type = "function", optional = true,
    help = "function(volume): the region with that much more in it, or nil; asked once" },
  momentum = { type = "vector", unit = "kg m/s", optional = true, help = "that the model gains" },
})

---@class lahar.PourOptions
---@field shape lahar.Shape
---@field material lahar.Material
---@field mass number
---@field velocity? fun(points: lahar.Array): lahar.Array
---@field refit? fun(volume: number): lahar.Shape?
---@field momentum? lahar.Vector

local function misfit_of(pfem, meshed, mass)
  return math.abs(meshed / mass - 1),
    ("pfem '%s': the mesh holds %.4g kg of the %.4g kg that are poured in"):format(pfem.name, meshed, mass)
end

-- Meshes the region, and again if it can be made to fit the mass better. Gives the model's totals.
local function mesh_region(pfem, region, options, known_mass)
  local meshed = pfem:stats().mass - known_mass
  local misfit, message = misfit_of(pfem, meshed, options.mass)
  if misfit > MOST_MISFIT then
    errors.raise("%s. %s", message, meshed > options.mass and "A wall may be missing"
      or "The spacing may be too coarse for it, or other material in its place")
  end
  local better = options.refit and options.refit((options.mass - meshed) / options.material.density)
  if better then
    region.shape = schema.value(better, { type = "lahar.Shape" }, "pfem:pour: what refit gives")
    pfem:set_up("pfem:pour", "refitted region", region.shape:dimension())
    pfem.filled = false
  end
  local stats = pfem:stats()
  misfit, message = misfit_of(pfem, stats.mass - known_mass, options.mass)
  if misfit > NOTABLE_MISFIT then errors.warn("warning: %s; the surface will shift to make that up", message) end
  return stats
end

-- 1 at the nodes of the new region, and 0 at those of the others.
local function new_nodes(pfem, region, positions)
  local is_new = core.zeros(#positions) + 1
  if #pfem.regions == 1 then return is_new end
  local own = core.pfem.node_materials(pfem.handle)
  for i = 1, #positions do
    if pfem:region_at(positions:row(i), math.tointeger(own:get(i))) ~= region then is_new:set(i, 1, 0) end
  end
  return is_new
end

-- What the momentum lacks is shared out by speed, so that still fluid stays still.
local function with_momentum(velocities, masses, is_new, momentum)
  local shares = velocities:magnitudes() * is_new
  if shares:dot(masses) == 0 then shares = is_new end
  local lack = core.array { momentum } - linalg.multiply(linalg.transpose(masses), velocities)
  return velocities + linalg.multiply(shares / shares:dot(masses), lack)
end

local function velocities_for(pfem, region, options, before)
  local positions, velocities = pfem:field "position", pfem:field "velocity"
  local is_new = new_nodes(pfem, region, positions)
  if options.velocity then
    local given = schema.value(options.velocity(positions), { type = "lahar.Array" }, "pfem:pour: the velocity")
    if #given ~= #positions or given:columns() ~= pfem.dimension or not given:is_finite() then
      errors.raise("pfem:pour: the velocity must give %d rows of %d finite numbers", #positions, pfem.dimension)
    end
    velocities = velocities + given * linalg.multiply(is_new, core.zeros(1, pfem.dimension) + 1)
  end
  if not options.momentum then return velocities end
  for k, part in ipairs(before.momentum) do options.momentum[k] = options.momentum[k] + part end
  return with_momentum(velocities, pfem:field "mass", is_new, options.momentum)
end

local function fill(pfem, options)
  local before = pfem.regions[1] and pfem:stats() or { mass = 0, momentum = {}, kinetic_energy = 0 }
  pfem:add { shape = options.shape, material = options.material }
  local region = pfem.regions[#pfem.regions]
  local after = mesh_region(pfem, region, options, before.mass)
  local lack = before.mass + options.mass - after.mass
  core.pfem.scale_mass(pfem.handle, region.index, 1 + lack / after.materials[region.index].mass)
  pfem:set_field("velocity", velocities_for(pfem, region, options, before))
  after = pfem:stats()
  for k, part in ipairs(before.momentum) do after.momentum[k] = after.momentum[k] - part end
  return { mass = after.mass - before.mass, momentum = after.momentum,
    kinetic_energy = after.kinetic_energy - before.kinetic_energy }
end

---A failure changes nothing.
---@param pfem lahar.Pfem
---@param options lahar.PourOptions
---@return { mass: number, momentum: lahar.Vector, kinetic_energy: number } gained
return function(pfem, options)
  local dimension = accepted:check(options).shape:dimension()
  options = accepted:check(options, dimension)
  if options.material.family ~= "fluid" then
    errors.raise("pfem:pour: the material must be a fluid, not %s", options.material.law)
  end
  pfem:set_up("pfem:pour", "region", dimension)
  local regions, materials = { table.unpack(pfem.regions) }, { table.unpack(pfem.materials) }
  local ok, outcome = xpcall(fill, errors.locate, pfem, options)
  if ok then return outcome end
  pfem.regions, pfem.materials, pfem.filled = regions, materials, false
  error(type(outcome) == "string" and outcome:gsub("try a shorter step$", "try a finer spacing") or outcome, 0)
end
