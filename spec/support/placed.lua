-- A pfem case in a tank, stated in units of its own, and placed anywhere: scaled, turned and moved. Time goes by
-- Froude's law and viscosity by Reynolds's, so every placing is the same flow.
local lahar = require "lahar"

local placed = { g = 9.81, MAP = { 2.6e6, 5.2e6, 1500 } }
local Placed = {}
Placed.__index = Placed

local function zeros(dimension) return table.move({ 0, 0, 0 }, 1, dimension, 1, {}) end

-- Rodrigues's rotation about the vertical, or about an axis that leans if the placing has `tilt`. In 2D, about z.
local function turned(self, v, sign)
  local angle, n = sign * math.rad(self.angle), self.tilt and { 2 / 7, 3 / 7, 6 / 7 } or { 0, 0, 1 }
  local x, y, z, cos, sin = v[1], v[2], v[3] or 0, math.cos(angle), math.sin(angle)
  local along = (1 - cos) * (n[1] * x + n[2] * y + n[3] * z)
  return { cos * x + sin * (n[2] * z - n[3] * y) + along * n[1], cos * y + sin * (n[3] * x - n[1] * z) + along * n[2],
    v[3] and cos * z + sin * (n[1] * y - n[2] * x) + along * n[3] }
end

function Placed:to_world(x)
  x = turned(self, x, 1)
  for k = 1, #x do x[k] = self.origin[k] + self.scale * x[k] end
  return x
end

function Placed:from_world(x)
  local own = {}
  for k = 1, #x do own[k] = (x[k] - self.origin[k]) / self.scale end
  return turned(self, own, -1)
end

-- Sizes are { length, width, height }; 2D leaves the width out.
function Placed:pick(size) return self.dimension == 2 and { size[1], size[3] } or size end

function Placed:block(min, max)
  return lahar.mesh.box { min = self:pick(min), max = self:pick(max), cells = self:pick { 1, 1, 1 } }
    :transformed { map = function(x) return self:to_world(x) end }
end

function Placed:step(dt, n) self.model:step(dt * math.sqrt(self.scale), n) end

-- By the solver's own steps.
function Placed:run(stop)
  local model, last = self.model, stop * math.sqrt(self.scale)
  while model:time() < last * (1 - 1e-9) do
    model:step((last - model:time()) / math.ceil((last - model:time()) / model:stable_dt()))
  end
end

function Placed:pressure(x) return self.model:sample("pressure", self:to_world(self:pick(x))) / self.scale end

function Placed:centre() return self:from_world(self.model:stats().centre) end

function Placed:volume() return self.model:stats().volume / self.scale ^ self.dimension end

function Placed:force()
  local force, sum = self.model:interface "tank":get "force", {}
  for k = 1, self.dimension do sum[k] = force:sum(k) / self.scale ^ self.dimension end
  return turned(self, sum, -1)
end

function Placed:fastest()
  local v, square = self.model:field "velocity", 0
  for i = 1, #v do square = math.max(square, lahar.array(v:row(i)):norm()) end
  return square / math.sqrt(self.scale)
end

-- The placing has `dimension`, and perhaps `scale`, `angle` (degrees), `tilt` and `origin`. The case has `spacing`, the
-- sizes `tank` and `fluid`, and perhaps `viscosity` and `bulk_modulus`.
function placed.new(placing, case)
  local self = setmetatable({ dimension = placing.dimension, scale = placing.scale or 1, angle = placing.angle or 0,
    tilt = placing.dimension == 3 and placing.tilt, origin = placing.origin or zeros(3) }, Placed)
  local gravity = turned(self, self:pick { 0, 0, -placed.g }, 1)
  self.model = lahar.pfem.new { spacing = case.spacing * self.scale, gravity = gravity }
  self.model:add {
    shape = lahar.shape.solid { mesh = self:block(zeros(3), case.fluid) },
    material = lahar.material.newtonian { density = 1000, viscosity = (case.viscosity or 1e-3) * self.scale ^ 1.5,
      bulk_modulus = (case.bulk_modulus or 2.1e9) * self.scale },
  }
  self.model:add_wall { name = "tank", mesh = self:block(zeros(3), case.tank):group "boundary" }
  return self
end

return placed
