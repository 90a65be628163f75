-- What holds for any flow in pfem, tried on seeded random ones.
local basin = require "spec.support.basin"
local lahar = require "lahar"
local placed = require "spec.support.placed"
local process = require "spec.support.process"
local support = require "spec.support"

local close = support.close

-- A blob without gravity or walls, in a random flow without divergence, seen from a frame that moves at -drift.
local function blob(dimension, viscosity, drift)
  math.randomseed(11)
  local wave, phase, zeros = {}, {}, {}
  for k = 1, dimension do wave[k], phase[k], zeros[k] = 6 + 6 * math.random(), 6 * math.random(), 0 end
  return basin.new {
    spacing = dimension == 2 and 0.025 or 0.055, gravity = zeros, viscosity = viscosity,
    shape = lahar.shape.sphere { centre = zeros, radius = 0.2 },
    velocity = function(x)
      local v = {}
      for k = 1, dimension do v[k] = drift * k + 0.3 * math.sin(wave[k] * x[k % dimension + 1] + phase[k]) end
      return v
    end,
  }
end

local function spin(model)
  local x, v, mass, sum = model:field "position", model:field "velocity", model:field "mass", 0
  for i = 1, #x do sum = sum + mass:get(i) * (x:get(i, 1) * v:get(i, 2) - x:get(i, 2) * v:get(i, 1)) end
  return sum
end

for dimension = 2, 3 do
  describe(("a free blob in %dD"):format(dimension), function()
    for _, viscosity in ipairs { 1e-3, 0.1, 10 } do
      it(("keeps its mass, volume, momentum and spin, and gains no energy, at %g Pa s"):format(viscosity), function()
        local model = blob(dimension, viscosity, 0)
        local first, first_spin = model:stats(), spin(model)
        local last, momentum = first, 0.3 * first.mass
        for _ = 1, 30 do
          model:step(0.01)
          local now = model:stats()
          assert.is_true(now.kinetic_energy < last.kinetic_energy + 0.002 * first.kinetic_energy)
          last = now
        end
        assert.is_true(last.kinetic_energy < first.kinetic_energy)
        close(first.mass, last.mass, 1e-12)
        close(first.volume, last.volume, 0.002)
        -- Remeshing shares the mass out anew, so these two hold only as well as the mesh resolves the flow.
        for k = 1, dimension do assert.near(first.momentum[k], last.momentum[k], 0.005 * momentum) end
        assert.near(first_spin, spin(model), 0.01 * 0.2 * momentum)
      end)

      it(("flows alike in a moving frame, at %g Pa s"):format(viscosity), function()
        local resting, moving = blob(dimension, viscosity, 0), blob(dimension, viscosity, 0.5)
        resting:step(0.005, 4)
        moving:step(0.005, 4)
        local v, w = resting:field "velocity", moving:field "velocity"
        for i = 1, #v do
          for k = 1, dimension do assert.near(v:get(i, k), w:get(i, k) - 0.5 * k, 1e-3) end
        end
      end)
    end
  end)

  it(("one step takes all the swelling out of a flow, in %dD"):format(dimension), function()
    local origin = table.move({ 0, 0, 0 }, 1, dimension, 1, {})
    local model = lahar.pfem.new { spacing = 0.07, gravity = origin, volume_correction = false }:add {
      shape = lahar.shape.sphere { centre = origin, radius = 0.2 }, velocity = function(x) return x end,
      material = lahar.material.newtonian { density = 1000, viscosity = 0, bulk_modulus = 1e25 },
    }
    local function growth()
      local before = model:stats().volume
      model:step(1e-6)
      return model:stats().volume - before
    end
    local first = growth() -- nodes go half a step at their old velocity
    assert.near(0, growth(), 1e-3 * first)
  end)

  it(("a soft fluid shrinks under its weight by the mean pressure over its modulus, in %dD"):format(dimension),
    function()
      local case = placed.new({ dimension = dimension },
        { spacing = 0.05, tank = { 0.2, 0.2, 1 }, fluid = { 0.2, 0.2, 0.3 }, bulk_modulus = 2e5 })
      local volume = case:volume()
      case.model:set_field("pressure", 0 * case.model:field "pressure")
      case:step(0.02, 25)
      close(1000 * placed.g * 0.15 / 2e5, 1 - case:volume() / volume, 0.05)
    end)
end

it("a flow in 3D, thin or thick, has the same bits on one thread and on three #slow", function()
  local folder <close> = process.scratch()
  folder:write("case.lua", [[
    local lahar = require "lahar"
    for _, case in ipairs { { 0.0148, 1e-3, 0.015 }, { 0.03, 100, 0.005 } } do
      local model = lahar.pfem.new { spacing = case[1], gravity = { 0, 0, -9.81 } }
      model:add { shape = lahar.shape.box { min = { 0, 0, 0 }, max = { 0.3, 0.3, 0.2 } },
        material = lahar.material.newtonian { density = 1000, viscosity = case[2] },
        velocity = function(x) return { 5 * x[3], 0, 0 } end }
      model:add_wall { plane = { point = { 0, 0, 0 }, normal = { 0, 0, 1 } } }
      model:step(case[3], 2)
      print(("%a %a"):format(model:field "position":norm(), model:field "pressure":norm()))
    end]])
  local function run(threads)
    local output, status = process.run(("OMP_NUM_THREADS=%d OMP_WAIT_POLICY=passive %s %s"):format(threads,
      process.lua(), process.quote(folder.path .. "/case.lua")))
    assert.equal(0, status, output)
    return output
  end
  assert.equal(run(1), run(3))
end)
