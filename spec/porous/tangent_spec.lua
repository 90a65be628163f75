local core = require "lahar.core"
local lahar = require "lahar"
local seepage = require "spec.support.seepage"

local material = lahar.material
local elasticity = { density = 1600, young = 2e5, poisson = 0.3 }
local retention = material.van_genuchten { alpha = 2e-4, n = 2.2, residual_saturation = 0.1 }

local function skewed_mesh(element, lean)
  local solid = element:find "^hex" or element:find "^tet"
  local box = solid and { min = { 0, 0, 0 }, max = { 1, 1, 1 }, cells = { 1, 1, 1 }, element = element }
    or { min = { 0, 0 }, max = { 1, 1 }, cells = { 2, 1 }, element = element }
  return lahar.mesh.box(box):transformed { map = function(x)
    x[1] = x[1] * (1 + 0.2 * x[2]) + (lean or 0.1) * x[#x]
    return x
  end }
end

-- Partly under water, loaded, rained on, and one step under way.
local function make(element, soil, options, lean)
  options.mesh, options.material = skewed_mesh(element, lean), seepage.soil(soil)
  local solid = options.mesh:dimension() == 3
  options.gravity, options.water_table = solid and { 1, 0.5, -9 } or { 1, -9 }, 0.3
  options.water, options.tolerance = { bulk_modulus = 1e6 }, 1
  local model = lahar.porous.new(options)
  model:fix { on = solid and "zmin" or "ymin" }
  model:water_level { on = "xmin", level = 0.65 }
  model:rain { on = "xmax", rate = 1e-6, ponding = 1 }
  if options.analysis ~= "rigid" then model:load { on = solid and "zmax" or "ymax", pressure = 2e3 } end
  model:step(0.05)
  return model
end

-- The error of each block of the tangent against central differences, over that block's largest entry.
local function block_errors(model)
  local handle, size = model.handle, model:effort().unknowns
  local motions, fluids = core.porous_linearise(handle), model.phases == "three_phase" and 2 or 1
  local function field_of(i) return i <= motions and "u" or (i - motions - 1) % fluids == 0 and "water" or "air" end
  local change = lahar.array.zeros(size, 1)
  for i = 1, size do change:set(i, 1, math.sin(1.7 * i * i) * (i <= motions and 2e-3 or 300)) end
  local _, tangent = core.porous_linearise(handle, 0.05, change, true)
  local errors, sizes = {}, {}
  for j = 1, size do
    local base, nudge = change:get(j), j <= motions and 1e-7 or 0.1
    change:set(j, 1, base + nudge)
    local ahead = core.porous_linearise(handle, 0.05, change)
    change:set(j, 1, base - nudge)
    local slope = (ahead - core.porous_linearise(handle, 0.05, change)) / (2 * nudge)
    change:set(j, 1, base)
    for i = 1, size do
      local block = field_of(i) .. " by " .. field_of(j)
      errors[block] = math.max(errors[block] or 0, math.abs(slope:get(i) - tangent:get(i, j)))
      sizes[block] = math.max(sizes[block] or 0, math.abs(tangent:get(i, j)))
    end
  end
  for block, error in pairs(errors) do errors[block] = error / sizes[block] end
  return errors
end

-- So open a soil that flow counts beside storage.
local function open(skeleton, more)
  return { skeleton = skeleton, conductivity = more or 0.5, retention = retention, kozeny_carman = true }
end

local cam_clay = material.cam_clay {
  density = 1600, critical_slope = 1.2, compression_index = 0.1, swelling_index = 0.02, preconsolidation = 3e4,
  reference_pressure = 1e4, shear_modulus = 2e5, suction_hardening = { a = 0.5, b = 1, pressure = 1e4 },
}

local cases = {
  { "quad4", open(material.neo_hookean(elasticity), { 0.5, 0.1 }), "three_phase", "dynamic" },
  { "tri3", open(material.saint_venant(elasticity)), "three_phase", "quasi_static" },
  { "quad8", open(material.linear_elastic(elasticity)), "three_phase", "dynamic" },
  { "tri6", open(material.neo_hookean(elasticity)), "richards", "static" },
  { "quad4", open(material.neo_hookean(elasticity)), "saturated", "dynamic" },
  { "quad4", open(material.linear_elastic(elasticity)), "three_phase", "rigid" },
  { "quad9", open(cam_clay), "three_phase", "quasi_static", initial_stress = -3e4 },
  { "hex8", open(material.neo_hookean(elasticity)), "three_phase", "dynamic" },
  { "tet4", open(material.neo_hookean(elasticity)), "richards", "quasi_static" },
  { "quad4", open(material.neo_hookean(elasticity)), "three_phase", "dynamic", lean = 2 },
  { "hex8", open(material.neo_hookean(elasticity)), "richards", "quasi_static", lean = 1.5 },
}

describe("every block of the porous tangent", function()
  for _, case in ipairs(cases) do
    local element, soil, phases, analysis = table.unpack(case)
    local name = (case.lean and "leaning " or "") .. element
    it(("agrees with differences: %s, %s, %s, %s"):format(name, soil.skeleton.law, phases, analysis), function()
      local options = { phases = phases, analysis = analysis, initial_stress = case.initial_stress }
      if case.initial_stress then options.failure = false end
      local model = make(element, soil, options, case.lean)
      for block, error in pairs(block_errors(model)) do assert.near(0, error, 1e-5, block) end
    end)
  end
end)
