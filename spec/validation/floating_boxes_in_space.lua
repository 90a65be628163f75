local lahar = require "lahar"
local SPACING, HEIGHT, DEPTH = 0.0125, 0.1, 0.15 -- m

local function box(x, y, bottom, top) return lahar.shape.box { min = { -x, -y, bottom }, max = { x, y, top } } end

-- A box 0.2 m long that floats `raised` (m) above its place, over water that is DEPTH deep once it is back there.
local function follow(width, density, raised, rotation, stop, read)
  local x, y = width / 2 + 0.06, 0.15 -- half the tank
  local draught, level = HEIGHT * density - raised, DEPTH - raised * width * 0.2 / (4 * x * y)
  local water = lahar.pfem.new { spacing = SPACING, gravity = { 0, 0, -9.81 } }
  water:add { shape = box(x, y, 0, level), material = lahar.material.newtonian { density = 1000, viscosity = 1e-3 } }
  local tank = lahar.mesh.box { min = { -x, -y, 0 }, max = { x, y, 1 }, cells = { 1, 1, 1 } }
  water:add_wall { mesh = tank:group "boundary" }
  water:add_body {
    name = "box", density = 1000 * density, rotation = { 0, rotation, 0 },
    shape = box(width / 2, 0.1, level - draught, level - draught + HEIGHT),
  }
  local result = lahar.run {
    model = water, stop = stop, dt = 0.01, out = false, quiet = true,
    probes = { value = function() return read(water:body "box") end },
  }
  return result.time, result.probes.value
end

return {
  title = "Floating boxes in 3D",
  setup = "Boxes 0.1 m high and 0.2 m long float in a tank, at a spacing of 12.5 mm. Those twice as wide as high are "
    .. "let go 4 mm too high, and their draught is the mean from 0.3 to 1.5 s. Those of relative density 0.5 are "
    .. "tilted by 2° about their length.",
  source = "Archimedes's principle. At half the water's density, a box is stable if it is over 1.22 times as wide as "
    .. "high.",
  run = function(validation)
    for _, density in ipairs { 0.1, 0.5, 0.9 } do
      local _, draught = follow(2 * HEIGHT, density, 0.004, 0, 1.5, function(body)
        return DEPTH + HEIGHT / 2 - body.position[3]
      end)
      local exact = 1000 * density * HEIGHT
      local band = math.max(0.03 * exact, 1000 * SPACING / 4)
      validation.check {
        name = ("mean draught at a relative density of %g"):format(density), unit = "mm", min = exact - band,
        max = exact + band, value = 1000 * lahar.array(table.move(draught:totable(), 31, #draught, 1, {})):mean(),
      }
    end
    local function tilt(body) return body.rotation[2] end
    local time, square = follow(HEIGHT, 0.5, 0, 2, 2, tilt)
    local _, wide = follow(1.5 * HEIGHT, 0.5, 0, 2, 2, tilt)
    validation.check {
      name = "largest tilt of the square box", value = square:magnitudes():max(), min = 30, unit = "°",
    }
    validation.check { name = "least tilt of the wide box", value = wide:min(), max = 0, unit = "°" }
    validation.check { name = "largest tilt of the wide box", value = wide:magnitudes():max(), max = 3, unit = "°" }
    validation.plot {
      series = { { x = time, y = square, label = "square" }, { x = time, y = wide, label = "1.5 times as wide" } },
      x = { label = "time", unit = "s" }, y = { label = "tilt", unit = "degrees" },
    }
  end,
}
