local lahar = require "lahar"
local process = require "spec.support.process"
local seepage = require "spec.support.seepage"
local support = require "spec.support"

local GRAVITY, material = { 0, -9.81 }, lahar.material

local function squeezed_block(options, skeleton)
  options.mesh = lahar.mesh.box { min = { 0, 0 }, max = { 1, 1 }, cells = { 2, 2 } }
  options.material = seepage.soil { conductivity = 1, skeleton = skeleton or material.mohr_coulomb {
    density = 1600, young = 2e7, poisson = 0.3, friction_angle = 30, dilation_angle = 0, cohesion = 1e4,
  } }
  local model = lahar.porous.new(options)
  model:fix { on = "xmin", components = { "x" } }
  model:fix { on = "ymin", components = { "y" } }
  model:fix { on = "xmax", field = "water_pressure" }
  return model
end

describe("failure", function()
  local STRENGTH = 2 * 1e4 * math.sqrt(3) -- Pa, unconfined

  for _, analysis in ipairs { "static", "quasi_static" } do
    it("is found at the limit load, and ends the run with its reason: " .. analysis, function()
      local model = squeezed_block { analysis = analysis }
      model:load { on = "ymax", pressure = function(_, t) return STRENGTH * t / 1000 end }
      local folder <close> = process.scratch()
      local result = lahar.run { model = model, stop = 2000, dt = 300, out = folder.path .. "/run", quiet = true }
      support.close(1000, result.failure.time, 0.01)
      assert.same(model:failure(), result.failure)
      assert.equal(result.failure.time, model:time())
      assert.is_true(result.failure.reason == "collapse" or result.failure.reason == "strain")
      assert.is_true(model:sample("deviatoric_strain", result.failure.place) > 0.1)
      local times = lahar.results.open(result.out):frame_times()
      support.close(result.failure.time, times[#times], 1e-12)
      support.fails(function() model:step(1) end, "has failed")
    end)
  end

  it("can be a displacement, and is undone by restore", function()
    local model = squeezed_block({ analysis = "static", failure = { displacement = 0.01 } }, seepage.elastic(1e6, 0))
    model:load { on = "ymax", pressure = function(_, t) return 1e4 * t end }
    model:step(0.4)
    local standing = model:save()
    model:step(0.4, 10)
    assert.equal("displacement", model:failure().reason)
    assert.equal(1, model:failure().place[2])
    support.close(1, model:time(), 0.02)
    model:restore(standing)
    assert.is_nil(model:failure())
  end)

  it("is never the mere lack of a solution", function()
    local model = squeezed_block({}, material.neo_hookean { density = 1600, young = 1e6, poisson = 0.3 })
    model:fix { on = "ymax", components = { "y" }, value = -2 }
    support.fails(function() model:step(1) end, "t = ", "try")
    assert.is_nil(model:failure())
    assert.equal(0, model:time())
  end)
end)

describe("a porous model refuses", function()
  local mesh = lahar.mesh.box { min = { 0, 0 }, max = { 1, 10 }, cells = { 1, 4 } }
  local function new(options)
    options.mesh, options.material = options.mesh or mesh, options.material or seepage.soil {}
    return (lahar.porous.new(options))
  end

  it("soils that do not fit it", function()
    support.fails(function() new { phases = "richards" } end, "no retention")
    support.fails(function() new { material = seepage.elastic(1e6, 0.3) } end, "must be a lahar.material.soil")
    local model = new { material = seepage.sand() }
    support.fails(function() model:add { on = "all", material = seepage.soil {} } end, "no retention")
    support.fails(function() model:add { on = "xmin", material = seepage.sand() } end, "has no area")
    support.fails(function() new { mesh = mesh:group "xmin" } end, "must fill an area")
  end)

  it("an initial stress outside the yield surface", function()
    local clay = seepage.soil { skeleton = material.cam_clay {
      density = 1600, critical_slope = 1, compression_index = 0.1, swelling_index = 0.02, preconsolidation = 2e4,
      reference_pressure = 1e4, shear_modulus = 2e5,
    } }
    local heavy = seepage.column({ material = clay, gravity = GRAVITY, water_table = 10 }, 10, 4)
    support.fails(function() heavy:step(1) end, "yield surface", "in the cell at")
    local given = seepage.column({ material = clay, initial_stress = -3e4 }, 10, 4)
    support.fails(function() given:step(1) end, "yield surface")
    local weak = material.von_mises { density = 1600, young = 1e7, poisson = 0.3, yield_stress = 1e4 }
    local tower = new { material = seepage.soil { skeleton = weak }, gravity = GRAVITY }
    tower:fix { on = "ymin" }
    support.fails(function() tower:step(1) end, "yield surface", "cannot stand")
  end)

  it("a steady flow with no fixed pressure, and a skeleton with no supports", function()
    for _, options in ipairs { { analysis = "rigid" }, { analysis = "static", material = seepage.sand() } } do
      local model = new(options)
      model:fix { on = "ymin" }
      model:flux { on = "ymax", water = 1e-6 }
      support.fails(function() model:step(1) end, "needs a fixed pressure")
    end
    local loose = new {}
    loose:fix { on = "ymin", components = { "y" } }
    support.fails(function() loose:step(1) end, "free to move along x")
  end)

  it("a flux that the soil cannot take, or give", function()
    for flux, advice in pairs { [1e-4] = "sealed in", [-1e-4] = "smaller outward flux" } do
      local model = new { material = seepage.sand(), analysis = "rigid", gravity = GRAVITY, water_table = 5 }
      model:flux { on = "ymax", water = flux }
      support.fails(function() model:step(1e5) end, "t = ", advice)
    end
  end)

  it("calls that would have no effect, and bad values", function()
    local rigid, model = new { analysis = "rigid" }, new {}
    support.fails(function() rigid:load { on = "ymax", pressure = 1 } end, "rigid")
    support.fails(function() model:flux { on = "ymax", air = 1 } end, "three_phase")
    support.fails(function() model:water_level { on = "xmin", level = 1 } end, "gravity")
    support.fails(function() new { water_table = 1 } end, "gravity")
    support.fails(function() new { steady = true } end, '"static"')
    support.fails(function() model:rain { on = "ymax", rate = -1 } end, ">= 0")
    support.fails(function() model:fix { on = "top" } end, "no group 'top'")
    support.fails(function() model:fix { on = "ymin", components = { "z" } } end, "in 2D")
    support.fails(function() model:set_field("porosity", 0 * model:field "porosity" + 1.5) end, "between 0 and 1")
    model:fix { on = "ymin" }
    model:step(1)
    support.fails(function() model:add { on = "all", material = seepage.soil {} } end, "before the first step")
    model:rain { on = "ymax", rate = function() return 0 / 0 end }
    support.fails(function() model:step(1) end, "the rate on 'ymax'", "NaN")
  end)
end)
