local lahar = require "lahar"
local SPACING, HEIGHT, DEPTH, TANK = 0.005, 0.1, 0.2, 0.6 -- m

-- A box that floats `raised` (m) above its place, over water that is DEPTH deep once it is back there.
local function afloat(width, density, raised, rotation)
  local draught = HEIGHT * density - raised
  local level = DEPTH - raised * width / TANK
  local water = lahar.pfem.new { spacing = SPACING, gravity = { 0, -9.81 } }
  water:add {
    shape = lahar.shape.box { min = { -TANK / 2, 0 }, max = { TANK / 2, level } },
    material = lahar.material.newtonian { density = 1000, viscosity = 1e-3 },
  }
  water:add_wall {
    mesh = lahar.mesh.polyline { points = { { -TANK / 2, 1 }, { -TANK / 2, 0 }, { TANK / 2, 0 }, { TANK / 2, 1 } } },
  }
  water:add_body {
    name = "box", density = 1000 * density, rotation = rotation,
    shape = lahar.shape.box { min = { -width / 2, level - draught }, max = { width / 2, level - draught + HEIGHT } },
  }
  return water
end

local function follow(water, stop, read)
  local result = lahar.run {
    model = water, stop = stop, dt = 0.005, out = false, quiet = true,
    probes = { value = function() return read(water:body "box") end },
  }
  return result.time:totable(), result.probes.value:totable()
end

return {
  title = "Floating boxes",
  setup = "Boxes 0.1 m high float in a tank 0.6 m wide, at a spacing of 5 mm. Those twice as wide as high are let go "
    .. "8 mm too high, and their draught is the mean from 1 to 4 s. Those of relative density 0.5 are tilted by 2°.",
  source = "Archimedes's principle. At half the water's density, a box is stable if it is over 1.22 times as wide as "
    .. "high.",
  run = function(validation)
    for _, density in ipairs { 0.1, 0.5, 0.9 } do
      local _, draught = follow(afloat(2 * HEIGHT, density, 0.008), 4, function(box)
        return DEPTH + HEIGHT / 2 - box.position[2]
      end)
      local late = table.move(draught, #draught // 4, #draught, 1, {})
      local exact = 1000 * density * HEIGHT
      local band = math.max(0.03 * exact, 1000 * SPACING / 4)
      validation.check {
        name = ("mean draught at a relative density of %g"):format(density), unit = "mm",
        value = 1000 * lahar.array(late):sum() / #late, min = exact - band, max = exact + band,
      }
    end
    local function tilt(box) return box.rotation end
    local time, square = follow(afloat(HEIGHT, 0.5, 0, 2), 3, tilt)
    local _, wide = follow(afloat(1.5 * HEIGHT, 0.5, 0, 2), 3, tilt)
    validation.check {
      name = "largest tilt of the square box", value = lahar.array(square):max(), min = 30, unit = "°",
    }
    validation.check { name = "least tilt of the wide box", value = lahar.array(wide):min(), max = 0, unit = "°" }
    validation.check { -- next to nothing damps so slow a roll
      name = "largest tilt of the wide box", value = lahar.array(wide):magnitudes():max(), max = 3, unit = "°",
    }
    validation.plot {
      series = { { x = time, y = square, label = "square" }, { x = time, y = wide, label = "1.5 times as wide" } },
      x = { label = "time", unit = "s" }, y = { label = "tilt", unit = "degrees" },
    }
  end,
}
