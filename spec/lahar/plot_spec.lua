local colouring = require "lahar.plot.colouring"
local default_view = require "lahar.plot.view"
local lahar = require "lahar"
local new_pictures = require "lahar.output.pictures"
local process = require "spec.support.process"
local results = require "spec.support.results"
local scale = require "lahar.plot.scale"
local scene = require "lahar.scene"
local support = require "spec.support"

local function box(max, element)
  return lahar.mesh.box { min = { 0, 0 }, max = max, cells = { 12, 12 }, element = element or "tri3" }
end

describe("a scale", function()
  local function texts(min, max, axis)
    local made, list = scale.new(min, max, axis or {}, 5), {}
    for i, tick in ipairs(made.ticks) do list[i] = tick.text end
    return table.concat(list, " "), made.label
  end

  it("has round ticks, and moves a large or small power of ten to its label", function()
    assert.equal("−0.2 0 0.2 0.4 0.6", (texts(-0.21, 0.6)))
    assert.same({ "0 20 40 60", "sag (×10⁻⁶ m)" }, { texts(0, 7.3e-5, { label = "sag", unit = "m" }) })
    assert.same({ "0 5 10", "g (m/s²)" }, { texts(0, 12, { label = "g", unit = "m/s^2" }) })
    assert.equal("v (m s⁻¹)", select(2, texts(0, 1, { label = "v", unit = "m s-1" })))
    assert.equal("1000.00 1000.01 1000.02 1000.03", (texts(1000, 1000.03)))
  end)

  it("has two numbers at least, however short the axis", function()
    for _, range in ipairs { { 400.5, 413.5 }, { 0.1, 0.9 }, { -1, 1 }, { 2.6e6 + 1, 2.6e6 + 8 } } do
      local count = #scale.new(range[1], range[2], {}, 1.5).ticks
      assert.is_true(count >= 2 and count <= 5)
    end
  end)
end)

describe("the ground of a picture", function()
  it("is drawn, and must be a line in the plane", function()
    local scratch <close> = process.scratch()
    local function draw(ground)
      local model = results.still("block", box { 1, 1 }, {}, {})
      return results.read(lahar.plot.model { model = model, file = scratch.path .. "/a.svg", ground = ground })
    end
    local grey = "85.098039%, 83.921569%, 81.568627%"
    assert.is_truthy(draw { { -1, 0.5 }, { 2, 0 } }:gsub("%%, *", "%%, "):find(grey, 1, true))
    assert.is_nil((draw():gsub("%%, *", "%%, "):find(grey, 1, true)))
    support.fails(function() draw { { 0, 0 } } end, "two or more points in the plane")
    support.fails(function() draw { { 0, 0, 0 }, { 1, 0, 0 } } end, "two or more points in the plane")
  end)
end)

describe("the default view", function()
  local function view(mesh, corners)
    local model = results.still("water", mesh, {}, { lahar.mesh.polyline { points = corners } })
    return default_view { scene.capture(model) }
  end

  it("shows a tank's width, but not the whole of tall or long walls", function()
    local tank = view(box { 1, 2 }, { { 0, 100 }, { 0, 0 }, { 4, 0 }, { 4, 100 } })
    assert.is_true(tank.min[1] < 0 and tank.max[1] > 4 and tank.max[2] > 2 and tank.max[2] < 3)
    local floor = view(box { 1, 2 }, { { -1e6, 0 }, { 1e6, 0 } })
    assert.is_true(floor.min[1] > -1 and floor.max[1] < 2)
  end)

  it("rests on the whole cells that leave out a share of the area", function()
    local mesh = lahar.mesh.box { min = { 0, 0 }, max = { 100, 10 }, cells = { 100, 10 } }
    assert.same({ { 15, 1 }, { 85, 9 } }, { require("lahar.core").mesh_bulk(mesh, 0.155) })
  end)

  it("stops short of the end of a bare floor, and of a thin sheet that runs along it later", function()
    local walls = { lahar.mesh.polyline { points = { { 0, 1 }, { 0, 0 }, { 3, 0 } } } }
    local points, cells = box { 1, 1 }:points():totable(), box { 1, 1 }:cells()
    table.move({ { 1, 0 }, { 3, 0 }, { 1, 0.1 } }, 1, 3, #points + 1, points)
    cells[#cells + 1] = { #points - 2, #points - 1, #points, element = "tri3" }
    local first = scene.capture(results.still("water", box { 1, 1 }, {}, walls))
    local later = scene.capture(results.still("water", lahar.mesh.new { points = points, cells = cells }, {}, walls))
    local right = default_view { first, later }.max[1]
    assert.is_true(right >= 1 and right < 1.5)
    assert.is_true(default_view { later }.max[1] >= 3) -- alone, a tenth of the water is worth showing
  end)

  it("leaves out a far drop and a thin jet of many nodes, and keeps a near drop", function()
    local points, cells = box { 1, 1 }:points():totable(), box { 1, 1 }:cells()
    for _, drop in ipairs { { 0.5, 50 }, { 1.15, 0.5 } } do
      points[#points + 1] = drop
      cells[#cells + 1] = { #points, element = "point" }
    end
    for i = 1, 100 do
      table.move({ { 0, 1 + i / 10 }, { 0.001, 1 + i / 10 }, { 0, 1.1 + i / 10 } }, 1, 3, #points + 1, points)
      cells[#cells + 1] = { #points - 2, #points - 1, #points, element = "tri3" }
    end
    local shown = view(lahar.mesh.new { points = points, cells = cells }, { { 0, 0 }, { 9, 0 } })
    assert.is_true(shown.max[2] < 1.5 and shown.max[1] > 1.15)
  end)
end)

describe("the overview", function()
  local function times(peak)
    local mesh, pictures = box { 1, 1 }, new_pictures({ start = 0, stop = 1, every = 0.01 }, {})
    for frame = 0, 100 do
      local displacement = { values = mesh:points() / (1 + (frame - peak) ^ 2) }
      pictures:add(scene.capture(results.still("post", mesh, { displacement = displacement }), frame / 100))
    end
    local list = {}
    for i, panel in ipairs(pictures:panels()) do list[i] = ("%g%s"):format(panel.time, panel.remark and "!" or "") end
    return table.concat(list, " ")
  end

  it("has evenly spaced frames, and the one of a solid's peak, once", function()
    assert.equal("0 0.1 0.2 0.24! 0.3 0.4 0.5 0.6 0.7 0.8 0.9 1", times(24))
    assert.equal("0 0.1 0.2 0.3! 0.4 0.5 0.6 0.7 0.8 0.9 1", times(30))
    assert.equal("0 0.1 0.2 0.3 0.4 0.5 0.6 0.7 0.8 0.9 1", times(100))
  end)
end)

describe("lahar.plot", function()
  local scratch
  before_each(function() scratch = process.scratch() end)
  after_each(function() scratch:remove() end)

  it("shades a field in order, without seams, at equal scales", function()
    for _, element in ipairs { "tri3", "tri6", "quad8" } do
      local mesh = box({ 2, 1 }, element)
      local model = results.still("m", mesh, { height = { values = mesh:points():column(2), unit = "m" } })
      lahar.plot.model { model = model, file = scratch.path .. "/p.png" }
      local palette = ("palette = [%s]"):format(table.concat(colouring.PALETTE, ","))
      results.python(scratch.path, results.READ_PNG .. palette .. [[

shaded = np.isin(image, palette)
y, x = np.flatnonzero(shaded.sum(1) > 500), np.flatnonzero(shaded[:, :width * 4 // 5].sum(0) > 300)
x = np.arange(x[0], x[0] + np.argmin(shaded[y[len(y) // 2], x[0]:]))
assert abs(len(x) / len(y) - 2) < 0.02 and len(y) == y[-1] - y[0] + 1
level = np.array([palette.index(colour) for colour in image[y, x[len(x) // 3] ] ])
assert abs(level - np.linspace(255, 0, len(y))).max() < 2
assert shaded[y[1]:y[-1], x[1]:x[-1] ].all()
]])
    end
  end)

  it("colours the speed of water, and leaves a solid beside it plain", function()
    local mesh = box { 1, 1 }
    local moving = { values = mesh:points() * 0 + 3, unit = "m/s" }
    local water = results.still("water", mesh, { velocity = moving })
    local solid = results.still("post", mesh, { velocity = moving, displacement = { values = mesh:points() } })
    local both = scene.capture(results.group { water, solid })
    local colours = colouring.choose({ both }, {})
    assert.same({ "speed", "m/s", 0 }, { colours.label, colours.unit, colours.min })
    assert.near(math.sqrt(18), colours.max, 1e-12)
    assert.is_nil(colours.values[both.parts[2]])
    assert.equal("displacement magnitude", colouring.choose({ scene.capture(solid) }, {}).label)
  end)

  it("reduces a stress to von Mises's, or to a component", function()
    local mesh = box { 1, 1 }
    local stress = lahar.array.zeros(#mesh:points(), 6)
    stress:set(1, 4, -10) -- pure shear
    local scenes = { scene.capture(results.still("m", mesh, { stress = { values = stress } })) }
    assert.near(10 * math.sqrt(3), colouring.choose(scenes, { field = "stress" }).max, 1e-12)
    assert.equal(-10, colouring.choose(scenes, { field = "stress", component = "xy" }).min)
  end)

  it("draws lines of any size of number, as SVG that stays well-formed", function()
    for i, y in ipairs { { 0, 0 }, { 5, 5 }, { -1.7e308, 1.7e308 }, { 1e-320, 0 }, { 1, 1 + 1e-15 } } do
      lahar.plot.lines { file = ("%s/%d.svg"):format(scratch.path, i), title = "<&\255\0", note = "note",
        series = { { x = { 0, 1 }, y = lahar.array(y), label = "a" }, { x = { 0 }, y = { y[1] }, style = "markers" } },
        bands = { { x = { 0.2, 0.4 }, label = "band" } } }
    end
    results.python(scratch.path, [[
import xml.etree.ElementTree as xml
for i in range(1, 6):
  paths = xml.parse(f"{i}.svg").iter("{http://www.w3.org/2000/svg}path")
  assert sum("stroke:rgb(0%,44.7" in path.get("style", "") for path in paths) == 2  # the line, and its legend
]])
  end)

  it("draws arrows that point along a field", function()
    local mesh = box { 1, 1 }
    local rising = lahar.array.zeros(#mesh:points(), 2)
    for i = 1, #rising do rising:set_row(i, { 3, 4 }) end
    local model = results.still("m", mesh, { velocity = { values = rising } })
    local file <close> = assert(io.open(lahar.plot.model {
      model = model, file = scratch.path .. "/arrows.svg", arrows = "velocity",
    }))
    local shafts = 0
    for x, y, tip_x, tip_y in file:read "a":gmatch "M (%S+) (%S+) L (%S+) (%S+) M" do
      if tip_x - x > 1 and math.abs((y - tip_y) / (tip_x - x) - 4 / 3) < 0.01 then shafts = shafts + 1 end
    end
    assert.equal(13 * 13, shafts)
  end)

  it("draws contours at equal steps of the field", function()
    local mesh = box { 1, 1 }
    local model = results.still("m", mesh, { head = { values = mesh:points():column(1) } })
    local svg = results.read(lahar.plot.model { model = model, file = scratch.path .. "/net.svg", contours = 5,
      view = { min = { 0, 0 }, max = { 1, 1 } } })
    local places = {}
    for x in svg:match 'rgb%(23%.5[^>]- d="([^"]*)"':gmatch "M (%S+) %S+ L" do table.insert(places, tonumber(x)) end
    assert.equal(4, #places)
    for i = 2, 4 do assert.near(300 / 5, places[i] - places[i - 1], 0.01) end -- the panel is 300 points wide
  end)

  it("gives a run's pictures arrows and contours, and checks them before the first step", function()
    local mesh = box { 1, 1 }
    local function last_frame(picture, location)
      local values = location and lahar.array.zeros(#mesh:cells "all", 2) or mesh:points()
      local model = results.still("m", mesh, { velocity = { values = values, location = location } })
      local out = lahar.run { model = model, stop = 1, dt = 1, picture = picture, out = scratch.path, quiet = true }.out
      return results.read(out .. "/last_frame.png")
    end
    local plain = last_frame()
    assert.is_true(plain ~= last_frame { arrows = "velocity" } and plain ~= last_frame { contours = 4 })
    support.fails(function() last_frame { arrows = "velocty" } end, "did you mean 'velocity'?")
    support.fails(function() last_frame({ contours = 4 }, "cell") end, "contours need a field at the nodes")
  end)

  it("draws the arrows of a flow on a grid over another field", function()
    local model = lahar.flow.new {
      grid = lahar.grid { min = { 0, 0 }, max = { 1, 1 }, spacing = 0.1 }, gravity = { 0, -9.81 },
      liquid = lahar.material.newtonian { density = 1000, viscosity = 1e-3 },
      fill = lahar.shape.box { min = { 0, 0 }, max = { 0.5, 0.5 } },
    }
    model:step(0.01)
    local function draw(arrows)
      local file = scratch.path .. "/flow.svg"
      return results.read(lahar.plot.model { model = model, file = file, field = "pressure", arrows = arrows })
    end
    assert.is_true(#draw "velocity" > #draw())
  end)

  it("moves the colour bar of a flat picture clear of map coordinates", function()
    local function width(east)
      local mesh = box { 80, 10 }:transformed { move = { east, 0 } }
      local model = results.still("m", mesh, { head = { values = mesh:points():column(2) } })
      return tonumber(results.read(lahar.plot.model { model = model, file = scratch.path .. "/flat.svg" })
        :match 'width="([%d.]+)')
    end
    assert.is_true(width(2.6e6) > width(0))
  end)

  it("gives a run an overview when it has frames enough", function()
    local function pictures(frames)
      local out = lahar.run { model = results.still("m", box { 1, 1 }), stop = 1, dt = 0.25, frames = frames,
        out = scratch.path, quiet = true }.out
      return table.concat(results.names(out), " ")
    end
    assert.matches("last_frame.png m.xdmf probes", pictures(nil), 1, true)
    assert.matches("last_frame.png m.xdmf overview.png", pictures { every = 0.25 }, 1, true)
  end)

  it("refuses what it cannot draw", function()
    local file, mesh = scratch.path .. "/p.png", box { 1, 1 }
    local model = results.still("m", mesh, { velocity = { values = mesh:points() } })
    local function fails(call, options, message)
      options.file = options.file or file
      support.fails(function() lahar.plot[call](options) end, message)
    end
    fails("lines", { series = { { x = { 1, 2 }, y = { 1 } } } }, "2 values of x and 1 of y")
    fails("lines", { series = { { x = { 1 }, y = lahar.array { 0 } / 0 } } }, "NaN")
    fails("lines", { series = { { x = { 1 }, y = { 1 } } }, x = { min = 1, max = 0 } }, "min must be below max")
    fails("model", { model = model, file = "p.jpg" }, "must end in .png or .svg")
    fails("model", { model = model, arrows = "velocty" }, "did you mean 'velocity'?")
    fails("model", { model = model, field = "velocty" }, "did you mean 'velocity'?")
    fails("model", { model = model, component = "z" }, "no component 'z'")
    fails("model", { model = model, view = { min = { 0, 0 }, max = { 1, 0 } } }, "min must be below its max")
    fails("model", { model = results.ramp() }, "a mesh in two dimensions")
    assert.same({}, results.names(scratch.path))
  end)
end)
