-- Mappers far from the examples.
local lahar = require "lahar"
local members = require "spec.support.members"

local TURN = members.rotation { 0.9, -1.3, 0.6 }

-- A piece of a cylinder, turned, of this size (m), and `far` times as far from the origin as a place on a map.
local function shell(cells, element, size, far)
  local square = lahar.mesh.box { min = { 0, 0 }, max = { 1, 1 }, cells = { cells, cells + 1 }, element = element }
  return square:transformed { map = function(x)
    local y = members.turn(TURN, { math.sin(x[1]), x[2], math.cos(x[1]) })
    return { size * y[1] + far * 2.6e6, size * y[2] + far * 5.2e6, size * y[3] + far * 1500 }
  end }
end

local function field(cells, element)
  local x = shell(cells, element, 1, 0):points()
  return x * x + x
end

describe("a mapper", function()
  for _, name in ipairs { "nearest_neighbour", "nearest_element", "barycentric", "rbf" } do
    it("is as accurate in millimetres, in kilometres and at map coordinates: " .. name, function()
      for _, source in ipairs { "tri3", "quad9", name ~= "nearest_element" and "points" or nil } do
        local element = source == "points" and "quad4" or source
        local function error_at(size, far)
          local from, to = shell(7, element, size, far), shell(11, "tri3", size, far)
          local mapping = lahar.mapping[name] { from = source == "points" and from:points() or from, to = to }
          return (mapping:apply(field(7, element)) - field(11, "tri3")):magnitudes():max()
        end
        local plain = error_at(1, 0)
        for _, place in ipairs { { 1e-3, 0 }, { 1e3, 0 }, { 10, 1 }, { 0.01, 1 } } do
          assert.near(plain, error_at(table.unpack(place)), 0.01 * plain, source)
        end
      end
    end)
  end

  it("keeps work between meshes that are large enough for threads", function()
    local from = lahar.mesh.polyline { points = { { 0, 0 }, { 3, 4 } }, spacing = 2.1e-4 }
    local to = lahar.mesh.polyline { points = { { 3, 4 }, { 0, 0 } }, spacing = 1.7e-4 }
    local mapping, motion, force = lahar.mapping.nearest_element { from = from, to = to }, from:points(), to:points()
    assert.near(0, (mapping:apply(motion) - force):rms(), 1e-12)
    assert.near(1, mapping:transpose(force):dot(motion) / force:dot(force), 1e-12)
  end)
end)
