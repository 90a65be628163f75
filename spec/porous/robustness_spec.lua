-- With default options, far from the examples' sizes, places, soils and meshes.
local lahar = require "lahar"
local seepage = require "spec.support.seepage"
local support = require "spec.support"

local material = lahar.material
local GRAVITY, WEIGHT = { 0, -9.81 }, 9810
local MAP = { 2.6e6, 5.2e6, 1500 }

local function describe_case(case)
  local words = {}
  for key, value in pairs(case) do table.insert(words, key .. " " .. tostring(value)) end
  table.sort(words)
  return table.concat(words, ", ")
end

describe("Terzaghi's layer", function()
  -- One that is turned has free sides.
  local function consolidate(case)
    local height, young, conductivity = case.height or 1, case.young or 1e7, case.conductivity or 1e-6
    local cos, sin = math.cos(case.turn or 0), math.sin(case.turn or 0)
    local function at(x)
      return { (case.on_map and MAP[1] or 0) + height * (cos * x[1] - sin * x[2]),
        (case.on_map and MAP[3] or 0) + height * (sin * x[1] + cos * x[2]) }
    end
    local skeleton = material.neo_hookean { density = 1600, young = young, poisson = 0 }
    local model = lahar.porous.new {
      mesh = lahar.mesh.box { min = { 0, 0 }, max = { 0.1, 1 }, cells = { 1, 10 } }:transformed { map = at },
      material = seepage.soil { skeleton = skeleton, conductivity = conductivity }, analysis = case.analysis,
    }
    model:fix { on = "ymin" }
    model:fix { on = "ymax", field = "water_pressure" }
    model:load { on = "ymax", pressure = 1e-5 * young }
    for _, side in ipairs(case.turn and {} or { "xmin", "xmax" }) do model:fix { on = side, components = { "x" } } end
    return model, height ^ 2 * WEIGHT / (conductivity * young), at
  end

  for _, case in ipairs {
    { height = 1e-3, conductivity = 0.1, young = 1e10 }, { height = 1e3, conductivity = 1e-10, young = 1e4 },
    { height = 1e-2, on_map = true }, { height = 1e3, conductivity = 1e-10, analysis = "dynamic" },
  } do
    it("follows the series: " .. describe_case(case), function()
      local model, time, at = consolidate(case)
      model:step(0.1 * time, 2)
      local pressure = model:sample("water_pressure", at { 0.05, 0 }) / (1e-5 * (case.young or 1e7))
      assert.near(seepage.terzaghi_series(1, 0.2), pressure, 2e-3) -- on ten cells
    end)
  end

  it("is the same when it is turned and moved to map coordinates", function()
    local function settlement(case)
      local model, time, at = consolidate(case)
      model:step(0.1 * time)
      local u = model:sample("displacement", at { 0.05, 1 })
      return u[2] * math.cos(case.turn) - u[1] * math.sin(case.turn)
    end
    support.close(settlement { turn = 0, height = 0.01 }, settlement { turn = 2, height = 0.01, on_map = true }, 1e-5)
  end)
end)

describe("a change of suction in rigid soil", function()
  -- With exponential curves and no gravity, the permeability itself diffuses, as Terzaghi's pressure does.
  for _, alpha in ipairs { 1e-4, 1e-7 } do
    it(("spreads as it should in one step, with an alpha of %g 1/Pa"):format(alpha), function()
      local function curve(suction) return lahar.math.exp(-alpha * suction) end
      local soil = seepage.soil { retention = material.retention { saturation = curve, relative_permeability = curve } }
      local model = seepage.column({ material = soil, analysis = "rigid" }, 1, 20)
      seepage.set_uniform(model, "water_pressure", -2e3)
      model:fix { on = "ymax", field = "water_pressure", value = -1e3 }
      model:step(0.3 * 0.4 * alpha * WEIGHT / 1e-5)
      local left = (curve(-model:sample("water_pressure", { 0, 0 })) - curve(1e3)) / (curve(2e3) - curve(1e3))
      assert.near(seepage.terzaghi_series(1, 0.3), left, 2e-3)
    end)
  end
end)

describe("a dam with upright faces passes what Charny's formula says:", function()
  local GEOMETRY = [[
    SetFactory("OpenCASCADE"); Mesh.MeshSizeMax = %g; %s
    Physical %s("xmin") = {%d}; Physical %s("xmax") = {2}; Physical %s("dam") = {1};]]
  local meshes = {
    box = function() return lahar.mesh.box { min = { 0, 0 }, max = { 10, 12 }, cells = { 12, 15 } } end,
    quadrilaterals = function()
      local shape = "Rectangle(1) = {0, 0, 0, 10, 12}; Recombine Surface{1};"
      return lahar.mesh.gmsh { script = GEOMETRY:format(0.8, shape, "Curve", 4, "Curve", "Surface") }
    end,
    tetrahedra = function()
      local shape = "Box(1) = {0, 0, 0, 10, 1, 12};"
      return lahar.mesh.gmsh { script = GEOMETRY:format(0.8, shape, "Surface", 1, "Surface", "Volume") }
    end,
  }
  -- Rows of cells that shift to and fro, and lean by up to 77 degrees.
  for _, element in ipairs { "quad4", "tri3", "hex8" } do
    meshes["leaning " .. element] = function()
      local box = lahar.mesh.box(element == "hex8"
        and { min = { 0, 0, 0 }, max = { 10, 1, 12 }, cells = { 16, 1, 24 }, element = element }
        or { min = { 0, 0 }, max = { 10, 12 }, cells = { 16, 24 }, element = element })
      return box:transformed { map = function(x)
        x[1] = x[1] + 2.2 * math.sin(math.pi * x[1] / 10) * math.sin(math.pi * x[#x] * 2 / 3)
        return x
      end }
    end
  end

  for _, case in ipairs {
    { mesh = "box", conductivity = 1e-10 }, { mesh = "box", conductivity = 0.1, scale = 100 },
    { mesh = "box", conductivity = 1e-10, in_time = true }, { mesh = "quadrilaterals" }, { mesh = "tetrahedra" },
    { mesh = "leaning quad4" }, { mesh = "leaning tri3" }, { mesh = "leaning hex8", within = 0.06 },
  } do
    it("at map coordinates, " .. describe_case(case), function()
      local scale, conductivity, mesh = case.scale or 1, case.conductivity or 1e-5, meshes[case.mesh]()
      local solid = mesh:dimension() == 3
      local model = lahar.porous.new {
        mesh = mesh:transformed { map = function(x)
          return { MAP[1] + scale * x[1], (solid and MAP[2] or MAP[3]) + scale * x[2], solid and MAP[3] + x[3] or nil }
        end },
        material = seepage.sand { conductivity = conductivity }, analysis = "rigid", steady = not case.in_time,
        gravity = solid and { 0, 0, -9.81 } or GRAVITY, water_table = MAP[3] + 2 * scale,
      }
      model:water_level { on = "xmin", level = MAP[3] + 10.4 * scale }
      model:water_level { on = "xmax", level = MAP[3] + 2.4 * scale }
      model:step(1e4 * scale / conductivity)
      local exact = conductivity * scale * (10.4 ^ 2 - 2.4 ^ 2) / 20
      support.close(exact, model:discharge "xmax", case.within or 0.03) -- half a row of cells is 2.4 % of the depth
    end)
  end
end)

describe("a core a thousand million times tighter than its gravel", function()
  it("loses no water over its top", function()
    local function leak(conductivity)
      local mesh = lahar.mesh.box { min = { 0, 1500 }, max = { 6, 1504 }, cells = { 12, 8 } }
      mesh:define("core", { where = function(x) return math.abs(x[1] - 3) < 1.01 and x[2] < 1503.6 end })
      local function soil(k, alpha)
        return seepage.soil { conductivity = k, retention = material.van_genuchten { alpha = alpha, n = 4 } }
      end
      local model = lahar.porous.new { mesh = mesh, material = soil(0.1, 2e-2), analysis = "rigid", steady = true,
        gravity = GRAVITY, water_table = 1500.5 }
      model:add { on = "core", material = soil(conductivity, 2e-3) }
      model:water_level { on = "xmin", level = 1502.5 }
      model:water_level { on = "xmax", level = 1500.5 }
      model:step(1)
      return model:discharge "xmax" / conductivity
    end
    support.close((2.5 ^ 2 - 0.5 ^ 2) / 4, leak(1e-10), 0.03)
    support.close(leak(1e-7), leak(1e-10), 5e-3)
  end)
end)

describe("a river that rises at once over a water table at the base", function()
  it("soaks into a levee with thin wedges for toes", function()
    local model = lahar.porous.new {
      material = seepage.sand(), analysis = "rigid", gravity = GRAVITY, water_table = 0,
      mesh = lahar.mesh.gmsh { script = [[
        Point(1) = {0, 0, 0, 0.5}; Point(2) = {43, 0, 0, 0.5}; Point(3) = {23, 4, 0, 0.5}; Point(4) = {20, 4, 0, 0.5};
        Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
        Curve Loop(1) = {1:4}; Plane Surface(1) = {1}; Recombine Surface{1};
        Physical Curve("land") = {2}; Physical Curve("river") = {4}; Physical Surface("levee") = {1};
      ]] },
    }
    model:water_level { on = "river", level = 3.5 }
    model:seepage_face { on = "land" }
    model:step(600)
    local water = model:balance().water
    assert.is_true(water.inflow > 0 and math.abs(water.error) < 1e-8 * water.inflow)
  end)
end)

describe("a short flood that is small beside its datum and its mesh", function()
  it("is not stridden over", function()
    local function inflow(steps)
      local model = lahar.porous.new {
        mesh = lahar.mesh.box { min = { 0, 1400 }, max = { 4, 1500 }, cells = { 8, 1 } },
        material = seepage.soil {}, water = { bulk_modulus = 1e5 }, analysis = "rigid", gravity = GRAVITY,
        water_table = 1501,
      }
      model:water_level { on = "xmin", level = function(_, t) return 1501 + math.exp(-((t - 3e4) / 4e3) ^ 2) end }
      model:step(1e5 / steps, steps)
      return model:balance().water.inflow
    end
    support.close(inflow(100), inflow(1), 0.03)
  end)
end)
