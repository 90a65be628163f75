-- A handover to material points refuses what it would lose, and changes nothing.
local lahar = require "lahar"
local slopes = require "spec.support.slopes"
local support = require "spec.support"

local fails, close = support.fails, support.close
local steel = lahar.material.linear_elastic { density = 8000, young = 2e11, poisson = 0.3 }

local function square(section)
  local mesh = lahar.mesh.box { min = { 0, 0 }, max = { 1, 1 }, cells = { 2, 2 } }
  return lahar.fem.new { mesh = mesh, material = steel, analysis = "implicit", section = section }
end

local function empty(length)
  return lahar.mpm.new { grid = lahar.grid { min = { 0, 0 }, max = { length or 2, 2 }, spacing = 0.25 } }
end

local function refused(options, ...)
  options.to = options.to or empty()
  local count, fields = options.to:stats().count, options.to:fields()
  fails(function() lahar.handover(options) end, ...)
  assert.same({ count, fields }, { options.to:stats().count, options.to:fields() })
end

describe("a handover to mpm", function()
  it("names material outside the grid, and leaves it if told to", function()
    refused({ from = square(), to = empty(0.75) }, "2000 kg/m that lie outside the grid", "along x", '{ "outside" }')
    local balance = lahar.handover { from = square(), to = empty(0.75), lose = { "outside" } }
    close(2000, balance.lost.outside, 1e-9)
    close(6000, balance.mass.taken, 1e-9)
  end)

  it("names members, added masses and plane stress", function()
    local from = square()
    from:add { on = "ymax", section = { kind = "cable", area = 0.01 } }
    from:add_mass { on = "xmin", mass = 5 }
    refused({ from = from }, "80 kg/m of beams, cables", "5 kg/m that add_mass", 'lose = { "added_mass", "members" }')
    local balance = lahar.handover { from = from, to = empty(), lose = { "members", "added_mass" } }
    close(from:stats().mass, balance.mass.taken + balance.lost.members + balance.lost.added_mass, 1e-12)
    refused({ from = square { kind = "plane_stress" } }, "in plane stress")
    refused({ from = square { kind = "plane_stress" }, lose = { "plane_stress" } }, "no solid cells")
  end)

  it("names the fines of a soil that erodes, and keeps their mass", function()
    local soil = lahar.material.soil { skeleton = steel, porosity = 0.4, conductivity = 1e-3,
      erosion = { fines = 0.2, ultimate_fines = 0.1, rate = 1e-2, reference_velocity = 1e-3 } }
    local mesh = lahar.mesh.box { min = { 0, 0 }, max = { 1, 1 }, cells = { 2, 2 } }
    local from = lahar.porous.new { mesh = mesh, material = soil }
    from:fix { on = "all" }
    from:flux { on = "xmin", water = 1e-3 }
    from:fix { on = "xmax", field = "water_pressure" }
    from:step(20)
    assert.is_true(from:balance().fines.mass > 10)
    refused({ from = from }, "the share of fines")
    local to = empty()
    lahar.handover { from = from, to = to, lose = { "fines" } }
    close(from:stats().mass, to:stats().mass, 1e-12)
    close(from:sample("porosity", { 0.5, 0.5 }), to:sample("porosity", { 0.5, 0.5 }), 1e-3)
  end)

  it("refuses a second time, and points behind a plane", function()
    local to = empty()
    lahar.handover { from = square(), to = to }
    refused({ from = square(), to = to }, "overlaps earlier material")
    to = empty()
    to:add_wall { plane = { point = { 0, 0.3 }, normal = { 0, 1 } } }
    refused({ from = square(), to = to }, "behind a plane wall")
  end)

  it("adds no zone if a later one is refused", function()
    local from = slopes.fem(2, steel, slopes.mesh(2):define("toe", { where = function(x) return x[1] > 8 end }))
    from:add { on = "toe", material = lahar.material.damage { density = 8000, young = 1e9, poisson = 0.2,
      strength = 1e6, fracture_energy = 1000 } }
    local to = slopes.receiver(2, 3)
    refused({ from = from, to = to }, "cracks with the right energy only")
    lahar.handover { from = from, to = to, material = steel }
    assert.equal(2, to:field "part":max())
  end)

  it("refuses wrong options", function()
    refused({ from = square(), to = square() }, "there is none from fem to fem")
    refused({ from = slopes.porous(2, { analysis = "static" }), porosity = 0.3 }, "porous gives its own")
    refused({ from = square(), to = slopes.receiver(3, 1) }, "is in 2D")
    refused({ from = square(), on = "al" }, "did you mean 'all'")
    refused({ from = square(), lose = { "outsid" } }, "did you mean 'outside'")
    refused({ from = square(), per_cell = 5 }, "counts all the points")
    refused({ from = square(), material = slopes.soil() }, "give its skeleton")
    refused({ from = square(), material = function() return 3 end }, "must be a lahar.Material")
    refused({ from = square(), within = lahar.shape.box { min = { 5, 5 }, max = { 6, 6 } } }, "no solid cells")
    refused({ from = square(), within = lahar.shape.sphere { centre = { 0, 0, 0 }, radius = 1 } }, "within is in 3D")
    refused({ from = lahar.porous.new { mesh = slopes.mesh(2), material = slopes.soil(), analysis = "rigid" } },
      "a rigid analysis has no stress")
  end)
end)

describe("mpm:add_points", function()
  local function add(changes)
    local set = { material = steel, position = lahar.array { { 1, 1 } }, volume = lahar.array { 0.01 } }
    for name, value in pairs(changes) do set[name] = lahar.array(value) end
    return empty():add_points(set)
  end

  it("makes new material of points that bring no history", function()
    local points = add { stress = { { -3e5, -2e5, -1e5, 5e4, 0, 0 } }, velocity = { { 2, 0 } } }
    close(160, points:stats().momentum[1], 1e-12)
    close(2e5, points:field "pressure":get(1), 1e-4)
    close(0.01, points:stats().volume, 1e-12)
  end)

  it("refuses points that make no sense", function()
    fails(function() empty():add_points() end, "takes a table of options")
    fails(function() add { position = { { 3, 1 } } } end, "(3, 1) is outside the grid")
    fails(function() add { volume = { 0 } } end, "a volume above 0")
    fails(function() add { mass = { 1 } } end, "under half of their material's density")
    fails(function() add { velocity = { { 1, 0 }, { 1, 0 } } } end, "velocity")
    fails(function() add { history = { 1 } } end, "history")
    fails(function() add { stress = { { 0, 0, 0, 0, 1, 0 } } } end, "must be 0 in 2D")
    fails(function() add { suction = { 1 } } end, "needs a porosity")
    fails(function() add { porosity = { 1 } } end, "below 1")
    fails(function() add { porosity = { 0.3 }, mass = { 80 }, water_mass = { 90 } } end, "less than its mass")
    fails(function() add {}:load { within = lahar.shape.box { min = { 0, 0 }, max = { 2, 2 } }, pressure = 1 } end,
      "have no shape")
    fails(function() add {}:skeleton() end, "gives no grain_size")
  end)
end)
