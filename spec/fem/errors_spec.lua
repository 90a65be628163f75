local lahar = require "lahar"
local solids = require "spec.support.solids"
local fails = require("spec.support").fails

describe("lahar.fem refuses", function()
  local rubber = solids.material("neo_hookean", 1e6, 0.3)
  local function new(options)
    options.mesh, options.material = options.mesh or solids.box(1, 1, 2, 2, "quad4"), options.material or rubber
    local solid = lahar.fem.new(options)
    return solid
  end

  it("a model that it cannot make", function()
    fails(function() new { analysis = "implict" } end, "did you mean 'implicit'")
    fails(function() new { section = { kind = "plain_stress" } } end, "did you mean 'plane_stress'")
    fails(function() new { gravity = { 0, 0, -9.81 } } end, "gravity has 3 components, must have 2")
    fails(function() new { damping = { mass = 1 } } end, "no effect in a static analysis")
    fails(function() new { analysis = "implicit", damping = { mass = -1 } } end, "mass is -1")
    local water = require("lahar.material.class").new("newtonian", "fluid", {})
    fails(function() new { material = water } end, "must be a solid")
    local cube = lahar.mesh.box { min = { 0, 0, 0 }, max = { 1, 1, 1 }, cells = { 1, 1, 1 } }
    fails(function() new { mesh = cube, section = { kind = "plane_stress" } } end, "does not fit a 3D mesh")
    fails(function() new { mesh = lahar.mesh.polyline { points = { { 0, 0 }, { 1, 0 } } } } end, "no triangles")
  end)

  it("bad supports, loads and parts, and is none the worse", function()
    local mesh = solids.box(1, 1, 2, 2, "quad4")
    local solid = new { mesh = mesh }
    fails(function() solid:fix { on = "ymim" } end, "no group 'ymim'", "all, boundary, xmax")
    fails(function() solid:fix { on = "ymin", components = { "z" } } end, "no choice 'z'")
    fails(function() solid:fix { on = "ymin", components = {} } end, "at least one axis")
    fails(function() solid:fix { on = "ymax", value = { 1, 2, 3 } } end, "has 3 components, must have 2")
    fails(function() solid:load { on = "ymax" } end, "exactly one of")
    fails(function() solid:load { on = "ymax", pressure = 1, force = { 0, 1 } } end, "exactly one of")
    fails(function() solid:load { on = "ymax", pressure = 0 / 0 } end, "NaN")
    fails(function() solid:load { on = "all", traction = { 0, 1 } } end, "acts on lines")
    fails(function() solid:add { on = "ymin", material = rubber } end, "no triangles")
    fails(function() solid:add { on = "all" } end, "needs a material or a section")
    fails(function() solid:reaction "base" end, "no group 'base'")
    fails(function() solid:interface "ymax":set("force", lahar.array.zeros(2, 2)) end, "the force")
    fails(function() solid:interface "ymax":set("velocity", lahar.array.zeros(3, 2)) end, "It has: force")
    solid:fix { on = "ymin" }
    solid:step(1)
    assert.equal(0, solid:field "displacement":norm())
    fails(function() solid:add { on = "all", material = rubber } end, "before the first step")
    fails(function() solid:restore(new { mesh = solids.box(1, 1, 1, 1, "quad4") }:save()) end, "another mesh")
  end)

  it("a load inside the solid or off it", function()
    local solid = new { mesh = lahar.mesh.new {
      points = { { 0, 0 }, { 1, 0 }, { 1, 1 }, { 0, 1 }, { 5, 5 } }, element = "tri3",
      cells = { { 1, 2, 3 }, { 1, 3, 4 }, { 1, 3, element = "line2" }, { 5, element = "point" } },
      groups = { diagonal = { 3 }, apart = { 4 } },
    } }
    fails(function() solid:load { on = "diagonal", pressure = 1 } end, "not on the solid's boundary")
    fails(function() solid:load { on = "apart", force = { 1, 0 } } end, "at (5, 5)", "not attached")
    fails(function() solid:fix { on = "apart" } end, "no node on the solid")
    fails(function() solid:interface "apart":set("force", lahar.array { { 1, 0 } }) end, "not on the solid")
  end)

  it("what a function should not have returned", function()
    for value, complaint in pairs { [{ 1, 0 / 0 }] = "NaN", [{ 1, 2, 3 }] = "3 components", [4] = "must be a list" } do
      local solid = new { analysis = "implicit" }
      solid:load { on = "ymax", traction = function() return value end }
      fails(function() solid:step(1) end, "the traction on 'ymax'", complaint)
    end
  end)

  it("a displacement that turns a cell inside out", function()
    local solid = new {}
    local mirrored = solids.at_nodes(solid:mesh(), function(x) return { -2 * x[1], 0 } end)
    fails(function() solid:set_field("displacement", mirrored) end, "the cell at (0.25, 0.25) is turned inside out")
    assert.equal(0, solid:field "displacement":norm())
  end)

  it("an answer that rounding has spoilt", function()
    local foil = solids.cantilever(1e-5, 100, { material = solids.material("linear_elastic", 1e9, 0) })
    foil:load { on = "xmax", force = { 0, 1e-9 } }
    fails(function() foil:step(1) end, "too slender")
  end)

  for analysis, advice in pairs { static = "% of the step's change of load", implicit = "try a shorter step" } do
    it("to be crushed flat in the analysis " .. analysis .. ", and keeps its state", function()
      local solid = new { analysis = analysis, name = "block" }
      solid:fix { on = "ymin" }
      solid:fix { on = "ymax", value = function(_, t) return { 0, -0.1 * t } end }
      solid:step(1)
      local displacement, stats, reaction = solid:field "displacement", solid:stats(), solid:reaction "ymin"
      fails(function() solid:step(11) end, "fem 'block': the step from t = 1 s", advice)
      assert.is_true(displacement == solid:field "displacement")
      assert.same({ stats, reaction, 1 }, { solid:stats(), solid:reaction "ymin", solid:time() })
    end)
  end
end)
