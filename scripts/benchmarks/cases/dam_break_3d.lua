-- The dam break of peers/dambreak3d-openfoam. Its tank is higher, as water that leaves the peer's is gone.
local lahar = require "lahar"
local p = lahar.parameters { spacing = 0.00584, stop = 0.3 } -- m, s

local water = lahar.pfem.new { name = "water", spacing = p.spacing, gravity = { 0, 0, -9.81 } }
water:add {
  shape = lahar.shape.box { min = { 0, 0, 0 }, max = { 0.146, 0.146, 0.292 } },
  material = lahar.material.newtonian { density = 1000, viscosity = 1e-3 },
}
local tank = lahar.mesh.box { min = { 0, 0, 0 }, max = { 0.584, 0.146, 1 }, cells = { 1, 1, 1 } }
water:add_wall { mesh = tank:group "boundary" }

local summary = { nodes = water:stats().count, steps = 0 }
local function watch()
  local milliseconds = 1000 * water:time()
  if math.abs(milliseconds % 100 - 50) > 50 - 1e-6 then
    summary[("front_%.0fms"):format(milliseconds)] = water:stats().bounds.max[1]
  end
  summary.steps = summary.steps + 1
  return summary.steps
end
lahar.run { model = water, stop = p.stop, frames = { every = 0.1 }, probes = { steps = watch } }
return summary
