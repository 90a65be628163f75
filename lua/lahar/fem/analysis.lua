-- How a model moves through time.
local errors = require "lahar.errors"

---@class lahar.FemIntegrator
---@field kind "newmark"|"generalised_alpha"
---@field gamma? number
---@field beta? number
---@field spectral_radius? number

local DEFAULT_RADIUS = 0.8
local FALLBACK = { kind = "generalised_alpha", spectral_radius = 0.6 } -- once the default rule has made energy

local analysis = {}

---@type table<string, lahar.Option>
analysis.integrator = {
  kind = { type = "string", choices = { "newmark", "generalised_alpha" }, help = "the rule" },
  gamma = { type = "number", min = 0.5, max = 1.5, optional = true, help = "Newmark's; 1/2 by default" },
  beta = { type = "number", above = 0, max = 1, optional = true, help = "Newmark's; (gamma + 1/2)^2 / 4 by default" },
  spectral_radius = {
    type = "number", min = 0, max = 1, optional = true,
    help = ("what generalised-alpha keeps of the fastest modes in a step; %g by default"):format(DEFAULT_RADIUS),
  },
}

-- Chung and Hulbert (1993) give the alphas that damp the fastest modes most, for the least effect on slow ones.
local function coefficients(rule)
  for _, name in ipairs(rule.kind == "newmark" and { "spectral_radius" } or { "gamma", "beta" }) do
    if rule[name] then errors.raise("fem.new: the integrator \"%s\" has no option '%s'", rule.kind, name) end
  end
  local alpha_m, alpha_f = 0, 0
  if rule.kind == "generalised_alpha" then
    local radius = rule.spectral_radius or DEFAULT_RADIUS
    alpha_m, alpha_f = (2 * radius - 1) / (radius + 1), radius / (radius + 1)
  end
  local gamma = rule.gamma or 0.5 - alpha_m + alpha_f
  local beta = rule.beta or (gamma + 0.5) ^ 2 / 4
  if 2 * beta < gamma - 1e-12 then
    errors.raise('fem.new: beta is %g, and below gamma / 2 long steps are unstable; for short ones use %s',
      beta, 'analysis = "explicit"')
  end
  return { gamma = gamma, beta = beta, alpha_m = alpha_m, alpha_f = alpha_f }
end

---Checks the options that belong to an analysis, and gives them as the core takes them.
---@param options lahar.FemOptions
---@return table
function analysis.settings(options)
  local damping = options.damping or { mass = 0, stiffness = 0 }
  if options.analysis == "static" and damping.mass + damping.stiffness > 0 then
    errors.raise 'fem.new: damping has no effect in a static analysis; use analysis = "implicit"'
  end
  for name, owner in pairs { integrator = "implicit", substep = "explicit" } do
    if options[name] and options.analysis ~= owner then
      errors.raise('fem.new: %s has no effect unless analysis = "%s"', name, owner)
    end
  end
  if options.analysis == "explicit" and options.solver ~= "auto" then
    errors.raise "fem.new: solver has no effect in an explicit analysis, which solves no equations"
  end
  local settings = { integrator = coefficients(options.integrator or { kind = "newmark" }) }
  settings.analysis, settings.solver, settings.substep = options.analysis, options.solver, options.substep or 0
  settings.fallback = not options.integrator and coefficients(FALLBACK) or nil
  settings.mass_damping, settings.stiffness_damping = damping.mass, damping.stiffness
  return settings
end

return analysis
