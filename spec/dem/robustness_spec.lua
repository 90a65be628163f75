-- Away from the examples, with default options: other sizes, stiffnesses, places and directions.
local grains = require "spec.support.grains"
local lahar = require "lahar"
local support = require "spec.support"

local g = grains.g
local HERE, MAP = { 0, 0, 0 }, { 2.6e6, 5.2e6, 1500 }

-- Turns vectors about two axes, or in 2D about one, and moves points to `origin`. The last axis is the floor's normal.
local function frame(dimension, origin, angle)
  local c, s = math.cos(angle), math.sin(angle)
  local self = { dimension = dimension }
  function self.vector(along, up)
    local x, z = c * along - s * up, s * along + c * up
    return dimension == 2 and { x, z } or { c * x, s * x, z }
  end
  function self.point(along, up, across)
    local x = self.vector(along, up)
    if across then x[1], x[2] = x[1] - s * across, x[2] + c * across end
    for k = 1, dimension do x[k] = x[k] + origin[k] end
    return x
  end
  function self.part(vector, along, up) return lahar.array(vector):dot(lahar.array(self.vector(along, up))) end
  self.plane = { name = "floor", plane = { point = self.point(0, 0), normal = self.vector(0, 1) } }
  return self
end

-- The same floor as a mesh, `size` to each side.
local function meshed(at, size, sheet)
  if at.dimension == 2 then
    local ends = { at.point(-size, 0), at.point(size, 0) }
    return { name = "floor", mesh = lahar.mesh.polyline { points = ends, spacing = size / 7 } }
  end
  sheet = sheet or grains.sheet("tri3", 14)
  local points, cells = sheet:points():totable(), {}
  for i, x in ipairs(points) do points[i] = at.point(size * x[1], 0, size * x[2]) end
  for _, cell in ipairs(sheet:cells "all") do cells[#cells + 1] = #cell == 3 and cell or nil end
  return { name = "floor", mesh = lahar.mesh.new { element = "tri3", points = points, cells = cells } }
end

local function each_setting(try)
  for _, dimension in ipairs { 2, 3 } do
    for _, origin in ipairs { HERE, MAP } do
      for _, radius in ipairs { 1e-3, 1, 1e3 } do try(frame(dimension, origin, 0.7), radius) end
    end
  end
end

describe("at any size and place, turned,", function()
  it("an impact has its restitution, at any stiffness", function()
    each_setting(function(at, radius)
      for _, young in ipairs { 1e5, 1e8, 1e11 } do
        for _, wall in ipairs { at.plane, meshed(at, 3 * radius) } do
          local dem = grains.new({ young = young }, { dimension = at.dimension, walls = { wall } })
          dem:add { position = at.point(0, 1.001 * radius), radius = radius, velocity = at.vector(0, -0.5) }
          dem:step(radius * (0.003 + 40 * math.sqrt(2500 / young)))
          support.close(0.25, at.part(dem:particle(1).velocity, 0, 1), 0.01)
        end
      end
    end)
  end)

  -- The stiffness grows with the size, so that the overlap is the same small part of the radius.
  local function roll(at, radius, wall)
    local dem = grains.new({ young = 1e9 * radius }, { gravity = at.vector(0.3 * g, -g), walls = { wall } })
    dem:add { position = at.point(0, radius), radius = radius }
    local time = 3 * math.sqrt(radius / g)
    dem:step(time)
    local acceleration = 0.3 * g * (at.dimension == 2 and 2 / 3 or 5 / 7)
    local way = lahar.array(dem:particle(1).position) - lahar.array(at.point(0, radius))
    support.close(acceleration * time ^ 2 / 2, at.part(way:totable(), 1, 0), 0.005)
    dem:step(time / 10)
    support.close(-dem:stats().mass * g, at.part(grains.total(dem:interface "floor"), 0, 1), 0.005)
  end

  it("a ball rolls down a meshed slope, and loads it", function()
    each_setting(function(at, radius) roll(at, radius, meshed(at, 3 * radius)) end)
  end)

  it("it does so on an unstructured mesh #slow", function()
    local sheet = lahar.mesh.gmsh {
      script = 'SetFactory("OpenCASCADE"); Disk(1) = {0, 0, 0, 1}; Mesh.MeshSizeMax = 0.1;', dimension = 3,
    }
    local at = frame(3, MAP, 0.7)
    for _, radius in ipairs { 1e-2, 100 } do roll(at, radius, meshed(at, 3 * radius, sheet)) end
  end)

  it("a slow, stiff grain or cluster keeps moving", function()
    local at = frame(3, MAP, 0.7)
    for _, grain in ipairs { { radius = 1e-3 }, { cluster = grains.block({ 2, 1, 1 }, 1e-3) } } do
      local dem = grains.new { young = 7e10 }
      grain.position, grain.velocity = at.point(0, 0), at.vector(1e-3, 0)
      dem:add(grain)
      dem:step(1e-3)
      local way = lahar.array(dem:particle(1).position) - lahar.array(at.point(0, 0))
      support.close(1e-6, at.part(way:totable(), 1, 0), 0.002) -- a coordinate's last digit is 1e-9 m
    end
  end)

  it("a filling starts clear, and falls freely", function()
    each_setting(function(at, radius)
      local dem = grains.new({ young = 1e9 * radius }, { gravity = at.vector(0, -g) })
      dem:add { shape = lahar.shape.sphere { centre = at.point(0, 0), radius = 6 * radius }, radius = radius,
        solid_fraction = 0.3 }
      local time = 0.1 * math.sqrt(radius / g)
      dem:step(time)
      local stats = dem:stats()
      assert.equal(0, stats.contacts)
      support.close(stats.mass * (g * time) ^ 2 / 2, stats.kinetic_energy, 1e-9)
    end)
  end)
end)

describe("a soft rock let go at rest", function()
  it("rebounds as it does with short substeps, though no speed foretold the impact", function()
    for _, height in ipairs { 0.3, 0.45, 0.6 } do
      local function energy(substep)
        local dem = grains.new({ young = 1e7, restitution = 0.8 },
          { gravity = { 0, 0, -g }, substep = substep, walls = { grains.floor() } })
        dem:add { position = { 0, 0, 1 + height }, radius = 1 }
        dem:step(math.sqrt(2 * height / g) + 0.3)
        local rock = dem:particle(1)
        assert.equal(0, dem:stats().wall_contacts)
        return rock.kinetic_energy + rock.mass * g * (rock.position[3] - 1)
      end
      support.close(energy(1e-4), energy(), 0.01)
    end
  end)
end)
