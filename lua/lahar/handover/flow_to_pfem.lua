-- The handover of a flow's free liquid to pfem.
local array = require "lahar.array"
local errors = require "lahar.errors"
local refuse_losses = require "lahar.handover.refuse_losses"

local LOSSES = {
  outside = "%s outside the region",
  pores = "%s in the pores of grains or of a porous body",
  drops = "%s in drops and films too small for the spacing",
}

local function check_receiver(flow, to)
  if to.started then errors.raise("handover: '%s' has begun; hand over before its first step", to.name) end
  local theirs = to.gravity or {}
  if to.dimension and to.dimension ~= #flow.gravity then
    errors.raise("handover: '%s' is in %dD, and '%s' in %dD", flow.name, #flow.gravity, to.name, to.dimension)
  end
  for k, component in ipairs(flow.gravity) do
    if math.abs((theirs[k] or 0) - component) > 1e-9 * array(flow.gravity):norm() then
      errors.raise("handover: '%s' must have the gravity of '%s'; give it to both", to.name, flow.name)
    end
  end
end

local function carry(options)
  local flow, to = options.from.fluid or options.from, options.to
  if flow.kind ~= "flow" then errors.raise("handover: the fluid of '%s' is no flow", options.from.name) end
  check_receiver(flow, to)
  local liquid = flow:liquid { within = options.within, walls = to:walls(), least = (2 * to.spacing) ^ #flow.gravity }
  refuse_losses(options, liquid.lost, LOSSES)
  local taken = to:pour {
    shape = liquid.shape, material = liquid.material, velocity = liquid.velocity, mass = liquid.mass,
    momentum = liquid.momentum, refit = liquid.refit,
  }
  if #to:walls() == 0 and array(flow.gravity):norm() > 0 then
    errors.warn("warning: walls are not handed over, and '%s' has none, so its water will fall", to.name)
  end
  if flow.surface_tension > 0 then
    errors.warn("warning: '%s' has a surface tension, and '%s' goes on without it", flow.name, to.name)
  end
  return {
    mass = { given = liquid.mass, taken = taken.mass }, momentum = { given = liquid.momentum, taken = taken.momentum },
    kinetic_energy = { given = liquid.kinetic_energy, taken = taken.kinetic_energy }, lost = liquid.lost,
  }
end

return { options = { "within" }, losses = errors.sorted_keys(LOSSES), carry = carry }
