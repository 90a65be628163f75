local lahar = require "lahar"
local process = require "spec.support.process"
local results = require "spec.support.results"
local support = require "spec.support"

-- The colour bar runs from blue to yellow. The masks cover the panel, without the bar.
local MASKS = results.READ_PNG .. [[
bar = np.flatnonzero(((image >> 8) == 0x4cc0).any(0))[0]  # its green
r, g, b = (image[:, :bar - 4] >> shift & 255 for shift in (16, 8, 0))
blue, yellow, orange = b > r + 50, (g > b + 50) & (g > 0.85 * r), (r > b + 60) & (g < 0.8 * r) & (g > 0.45 * r)
red = r > 2 * g + 30
def extent(mask):
  y, x = np.nonzero(mask)
  return x.min(), x.max() + 1, y.min(), y.max() + 1
]]

local FRONT = { azimuth = -90, elevation = 0 }

local function spheres(centres, radius, values, walls)
  local cells = {}
  for i = 1, #centres do cells[i] = { i } end
  return results.still("rocks", lahar.mesh.new { points = centres, cells = cells, element = "point" }, {
    radius = { values = lahar.array.zeros(#centres) + radius }, mark = { values = lahar.array(values) },
  }, walls)
end

local function structure(mesh)
  return results.still("structure", mesh, { displacement = { values = 0 * mesh:points() } })
end

local function block(min, max, cells, element)
  return lahar.mesh.box { min = min, max = max, cells = cells or { 1, 1, 1 }, element = element }
end

describe("a shaded picture", function()
  local scratch
  before_each(function() scratch = process.scratch() end)
  after_each(function() scratch:remove() end)

  local function draw(model, options)
    options = options or {}
    options.model, options.file, options.field, options.range = model, scratch.path .. "/p.png", "mark", { 0, 1 }
    return results.read(lahar.plot.model(options))
  end
  local function look(source) results.python(scratch.path, MASKS .. source) end

  it("hides the further sphere, from whichever side it is seen #slow", function()
    local model = spheres({ { 0, 0, 0 }, { 1, 5, 0 } }, 1, { 0, 1 })
    -- Two unit discs 1 apart share a lens of 2 pi / 3 - sqrt(3) / 2.
    local check = "assert abs(%s.sum() / %s.sum() - (1 / 3 + 3 ** 0.5 / 2 / np.pi)) < 0.01"
    draw(model, { camera = FRONT })
    look(check:format("yellow", "blue") .. "\nassert extent(blue)[0] < extent(yellow)[0]")
    draw(model, { camera = { azimuth = 90, elevation = 0 } })
    look(check:format("blue", "yellow") .. "\nassert extent(blue)[0] > extent(yellow)[0]")
  end)

  it("shows a solid to scale, without holes, and nothing inside it #slow", function()
    for _, element in ipairs { "tet10", "hex8" } do
      local solid = structure(block({ 0, 0, 0 }, { 3, 1, 1 }, { 3, 2, 2 }, element))
      draw(results.group { solid, spheres({ { 1, 0.5, 0.5 } }, 0.4, { 0 }) }, { camera = FRONT })
      look [[
left, right, top, bottom = extent(orange)
assert abs((right - left) / (bottom - top) - 3) < 0.03 and orange[top + 4:bottom - 4, left + 4:right - 4].all()
]]
    end
  end)

  it("looks into a box, but not into an obstacle or through the ground #slow", function()
    local centres, values = { { 0.5, 0.5, 0.5 }, { 0.5, 6, 0.5 } }, { 0, 1 }
    local cube = block({ 0, 0, 0 }, { 1, 1, 1 }):group "boundary"
    draw(spheres({ centres[1] }, 0.4, { 0 }, { cube }), { camera = FRONT })
    look "left, right, top, bottom = extent(blue)\nassert abs(blue.sum() / (right - left) ** 2 - np.pi / 4) < 0.02"
    draw(spheres(centres, 0.4, values, { cube }), { camera = FRONT })
    look "assert not blue.any() and not yellow.any()"
    local ridge = lahar.mesh.terrain { min = { -2, -4 }, max = { 3, 8 }, cells = { 8, 8 },
      height = function(_, y) return 3 * math.exp(-(y + 1) ^ 2) end }
    draw(spheres({ centres[2] }, 0.4, { 0 }, { ridge }), { camera = FRONT })
    look "assert not blue.any()"
  end)

  it("leaves out a wall that follows a structure, and a particle that has fallen off", function()
    local net, floor = block({ 0, 0, 1 }, { 2, 2, 1 }, { 4, 4, 0 }), block({ 0, 0, 0 }, { 2, 2, 0 }, { 1, 1, 0 })
    local lagging = net:transformed { move = { 0, 0, 0.01 } }
    local plain = draw(results.group { structure(net), spheres({ { 1, 1, 2 } }, 0.2, { 0 }, { floor }) })
    local rocks = spheres({ { 1, 1, 2 }, { 30, 1, -500 } }, 0.2, { 0, 1 }, { floor, lagging })
    assert.is_true(plain == draw(results.group { structure(net), rocks }))
  end)

  it("shows a sheet whole, and not the water that lies against it #slow", function()
    local mesh = block({ 0, -0.002, 0 }, { 1, 1, 1 }, { 4, 4, 4 }, "tet4") -- through it by a hundredth of a cell
    local water = results.still("water", mesh, { mark = { values = lahar.array.zeros(#mesh:points()) } })
    local sheet = structure(block({ 0, 0, 0 }, { 1, 0, 1 }, { 3, 0, 3 }))
    draw({ parts = function() return { water, sheet } end }, { camera = FRONT })
    look "assert blue.sum() < 0.02 * orange.sum()"
  end)

  it("draws cables and paths, and cuts at the view #slow", function()
    local cable = structure(lahar.mesh.polyline { points = { { -9, 0, 0 }, { 9, 0, 0 } } })
    draw(results.group { cable, spheres({ { 0, 0, 1 } }, 0.5, { 0 }) }, { camera = FRONT,
      paths = { { { 0, 0, 2 }, { 0, 0, 2 }, { 1, 0, 2 } } }, view = { min = { -1, -1, -1 }, max = { 1, 1, 3 } } })
    look [[
size = lambda mask: extent(mask)[1] - extent(mask)[0]
assert abs(size(orange) / size(blue) - 2) < 0.06 and abs(size(red) / size(blue) - 1) < 0.03
]]
  end)

  it("draws discs and beams in 2D #slow", function()
    local beam = structure(lahar.mesh.polyline { points = { { -2, -2 }, { 2, -2 } } })
    draw(results.group { beam, spheres({ { 0, 0 } }, 1, { 0 }) })
    look [[
left, right, top, bottom = extent(blue)
assert abs(blue.sum() / (right - left) / (bottom - top) - np.pi / 4) < 0.02
assert abs(extent(orange)[0] - (left - (right - left) / 2)) < 8
]]
  end)

  it("comes with every run in 3D, and has the same bytes on any number of threads #slow", function()
    local threads, model = lahar.threads(), structure(block({ 0, 0, 0 }, { 9, 1, 1 }))
    finally(function() lahar.threads(threads) end)
    local function last_frame(count)
      lahar.threads(count)
      lahar.run { model = model, stop = 1, dt = 0.5, frames = { every = 0.5 }, out = scratch.path, quiet = true,
        picture = { view = { min = { -1, -1, -1 }, max = { 10, 2, 2 } } } }
      return results.read(scratch.path .. "/last_frame.png") .. results.read(scratch.path .. "/overview.png")
    end
    assert.is_true(last_frame(1) == last_frame(3))
  end)

  it("of a map has its markers and the largest value of each square in their places #slow", function()
    local east, north = 6e5, 5e6
    local terrain = lahar.mesh.terrain { min = { east, north }, max = { east + 100, north + 50 }, cells = { 10, 5 },
      height = function(x) return (x - east) / 2 end }
    local at = { { east + 1, north + 1 }, { east + 71, north + 31 }, { east + 79, north + 39 } }
    local options = { file = scratch.path .. "/p.png", terrain = terrain,
      markers = { at = { { east + 35, north + 5, 7 } } }, raster = { at = at, values = { 0, 9, 1 }, spacing = 10 } }
    lahar.plot.map(options)
    look [[
low, high, dot = (np.array(extent(mask)) for mask in (blue, yellow, red))
side = low[1] - low[0]
assert abs((high - low) / side - [7, 7, -3, -3]).max() < 0.1 and abs(dot[:2].mean() - low[0] - 3.5 * side) < 4
]]
    options.file = scratch.path .. "/p.svg"
    assert.matches("<image", results.read(lahar.plot.map(options)), 1, true)
  end)

  it("refuses options that do not fit", function()
    local ball, disc = spheres({ { 0, 0, 0 } }, 1, { 0 }), spheres({ { 0, 0 } }, 1, { 0 })
    support.fails(function() draw(disc, { camera = FRONT }) end, "needs a model in 3D")
    support.fails(function() draw(ball, { view = { min = { 0, 0 }, max = { 1, 1 } } }) end, "3 components")
    support.fails(function() draw(ball, { paths = { { { 0, 0 }, { 1, 1 } } } }) end, "paths[1] has points of 2")
    local function map(options, message)
      options.file, options.terrain = "p.png", options.terrain or block({ 0, 0, 0 }, { 1, 1, 0 }, { 1, 1, 0 })
      support.fails(function() lahar.plot.map(options) end, message)
    end
    map({ terrain = block({ 0, 0 }, { 1, 1 }, { 1, 1 }) }, "a surface in 3D")
    map({ markers = { at = { { 0, 0 } }, values = { 1, 2 } } }, "1 points and 2 values")
    map({ markers = { at = lahar.array { { 0, 0 } } / 0 } }, "not finite")
    map({ colours = { label = "energy" } }, "needs values")
  end)
end)
