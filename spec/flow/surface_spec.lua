local flows = require "spec.support.flows"
local lahar = require "lahar"
local support = require "spec.support"

describe("still water on a grid", function()
  local DEPTH = 0.1487
  local settings = {
    ["in a tank"] = function() end,
    ["on a plane"] = function(flow) flow:add_wall { plane = { point = { 0.3, 0 }, normal = { 1, 1.3 } } } end,
    ["on a beach"] = function(flow)
      flow:add_wall { mesh = lahar.mesh.polyline { points = { { 0, 0.17 }, { 0.45, 0 } } } }
    end,
    ["round a baffle"] = function(flow)
      flow:add_wall { mesh = lahar.mesh.polyline { points = { { 0.1, 0.25 }, { 0.3, 0.05 } } } }
    end,
    ["in a rock dam"] = function(flow)
      flow:add_porous { shape = lahar.shape.polygon { points = { { 0.1, 0 }, { 0.45, 0 }, { 0.3, 0.25 } } },
        porosity = 0.4, grain_size = 0.01 }
    end,
  }
  for name, set_up in pairs(settings) do
    it("stays still " .. name, function()
      local flow = flows.tank({ 0.5, 0.3 }, 0.013, DEPTH, { surface_tension = 0.072 })
      set_up(flow)
      flow:step(0.5)
      assert.near(0, flows.top_speed(flow), 1e-8)
      assert.near(DEPTH, flow:surface_height { 0.48 }, 1e-8)
      -- The smeared surface adds a small part of a cell to the weight.
      support.close(9.81 * (1000 * DEPTH + 1.2 * (0.3 - DEPTH)), flow:sample("pressure", { 0.48, 0 }), 1e-3)
    end)
  end

  it("stays still on a beach when its surface passes through the cells' centres", function()
    local flow = flows.tank({ 0.8, 0.2 }, 0.02, 0.07)
    flow:add_wall { plane = { point = { 0.2, 0 }, normal = { -1, 5 } } }:step(0.5)
    assert.near(0, flows.top_speed(flow), 1e-8)
  end)

  it("keeps its level behind a wall, whatever volume is made good in a splash before it", function()
    local flow = flows.tank({ 0.9, 0.4 }, 0.02, nil,
      { fill = flows.box({ 0, 0 }, { 0.15, 0.3 }) + flows.box({ 0.6, 0 }, { 0.9, 0.1 }) })
    flow:add_wall { plane = { point = { 0.6, 0 }, normal = { 1, 0 } }, two_sided = true }
    local ground = { { 0, 0 }, { 0.2, 0 }, { 0.5, 0.11 }, { 0.58, 0 }, { 0.9, 0 } }
    flow:add_wall { mesh = lahar.mesh.polyline { points = ground } }
    local volume = flow:stats().volume
    flow:step(0.6)
    local stats = flow:stats()
    support.close(volume, stats.volume + stats.outflow / 1000, 1e-9)
    assert.is_true(math.abs(stats.volume_added) > 1e-5 and stats.volume_moved >= math.abs(stats.volume_added))
    assert.near(0.1, flow:surface_height { 0.75 }, 1e-8)
  end)

  it("stays still on a terrain in 3D, and has the volume above it", function()
    local flow = flows.tank({ 1, 0.6, 0.5 }, 0.04, 0.33)
    local sheet = lahar.mesh.box { min = { 0, 0, 0 }, max = { 1, 0.6, 0 }, cells = { 20, 12, 0 }, element = "quad4" }
    flow:add_wall { mesh = sheet:transformed { map = function(x) return { x[1], x[2], 0.45 * (1 - x[1]) } end } }
    flow:step(0.3)
    assert.near(0, flows.top_speed(flow), 1e-8)
    support.close(0.6 * 0.33 ^ 2 / 0.45 / 2, flow:stats().volume, 0.01)
    assert.is_nil(flow:surface_height { 0.1, 0.3 })
    assert.is_nil(flow:sample("pressure", { 0.5, 0.3, 0.1 }))
  end)
end)

describe("a standing wave", function()
  for name, case in pairs { ["of a metre"] = { 1, 0 }, ["of a kilometre, on a map"] = { 1000, 5e6 } } do
    it("has the period of linear theory, and keeps its height: " .. name, function()
      local length, east = case[1], case[2]
      local depth, height, points = 0.3 * length, 0.01 * length, { { east + length / 2, 0 }, { east, 0 } }
      for i = 0, 50 do points[i + 3] = { east + i / 100 * length, depth + height * math.cos(math.pi * i / 50) } end
      local flow = lahar.flow.new {
        grid = lahar.grid { min = { east, 0 }, max = { east + length / 2, 0.41 * length }, spacing = length / 50 },
        liquid = flows.water, fill = lahar.shape.polygon { points = points }, gravity = { 0, -9.81 },
        boundary = { xmin = "slip", xmax = "slip", ymin = "slip", ymax = "open" },
      }
      local k = 2 * math.pi / length
      local period = 2 * math.pi / math.sqrt(9.81 * k * (1 - 2 / (math.exp(2 * k * depth) + 1)))
      local function tilt() return (flow:surface_height { east } - flow:surface_height { east + length / 2 }) / 2 end
      flow:step(period / 100, 200)
      support.close(height, tilt(), 0.05)
      flow:step(period / 100, 25)
      assert.near(0, tilt() / height, 0.14) -- 1 % of 2.25 periods is 0.14 radians
    end)
  end

  it("that is an eighth of a cell high is not calmed like a ripple", function()
    local height, points, k = 0.003, { { 0.5, 0 }, { 0, 0 } }, 2 * math.pi
    for i = 0, 50 do points[i + 3] = { i / 100, 0.3 + height * math.cos(math.pi * i / 50) } end
    local flow = flows.tank({ 0.5, 0.45 }, 0.025, nil, { fill = lahar.shape.polygon { points = points },
      boundary = { xmin = "slip", xmax = "slip", ymin = "slip", ymax = "open" } })
    local period = 2 * math.pi / math.sqrt(9.81 * k * (1 - 2 / (math.exp(0.6 * k) + 1)))
    flow:step(period / 40, 360)
    local square = 0
    for _ = 1, 40 do
      flow:step(period / 40)
      local mode = 0
      for x = 0.0125, 0.5, 0.025 do mode = mode + flow:surface_height { x } * math.cos(k * x) / 10 end
      square = square + mode ^ 2 / 20
    end
    support.close(height * math.exp(-2e-6 * k ^ 2 * 9.5 * period), math.sqrt(square), 0.04) -- Lamb's decay
  end)
end)

describe("surface tension", function()
  for dimension = 2, 3 do
    it(("gives Laplace's pressure in %dD"):format(dimension), function()
      local function point(x) return { x, x, dimension == 3 and x or nil } end
      local flow = lahar.flow.new {
        grid = lahar.grid { min = point(0), max = point(0.004), spacing = 0.004 / 16 }, liquid = flows.water,
        fill = lahar.shape.sphere { centre = point(0), radius = 0.0025 }, surface_tension = 0.072,
        boundary = { xmin = "slip", ymin = "slip", zmin = dimension == 3 and "slip" or nil },
      }
      flow:step(0.005)
      local jump = flow:sample("pressure", point(0)) - flow:sample("pressure", point(0.004))
      support.close((dimension - 1) * 0.072 / 0.0025, jump, 0.02)
      support.close(dimension == 2 and math.pi * 0.0025 ^ 2 / 4 or math.pi * 0.0025 ^ 3 / 6, flow:stats().volume, 0.005)
    end)
  end
end)

describe("a falling drop", function()
  it("keeps its mass and its shape through air a thousand times lighter", function()
    local flow = flows.tank({ 0.5, 1 }, 0.0125, nil,
      { fill = lahar.shape.sphere { centre = { 0.25, 0.8 }, radius = 0.1 } })
    local before = flow:stats()
    flow:step(0.002, 150)
    local after = flow:stats()
    support.close(before.mass, after.mass, 1e-9)
    support.close(-9.81 * 0.3, after.momentum[2] / after.mass, 0.015) -- the air takes about 1 %
    support.close(0.2, after.bounds.max[2] - after.bounds.min[2], 0.05)
  end)
end)

describe("a dam break on a grid", function()
  local function dam(size, spacing)
    return flows.tank(size, spacing, nil, { boundary = { ymin = size[3] and "slip", ymax = size[3] and "slip" },
      fill = flows.box({ 0, 0, size[3] and 0 }, { 0.146, size[3] and 1 or 0.292, size[3] and 0.292 }) })
  end

  it("has interFoam's front, and is the same in 3D", function()
    local plane, space = dam({ 0.584, 0.4 }, 0.008), dam({ 0.584, 0.016, 0.4 }, 0.008)
    for _, flow in ipairs { plane, space } do flow:step(0.002, 100) end
    support.close(0.444, plane:stats().bounds.max[1], 0.05)
    support.close(plane:stats().bounds.max[1], space:stats().bounds.max[1], 1e-3)
  end)

  it("needs no more iterations for its pressure on a finer grid", function()
    local coarse, fine = dam({ 0.584, 0.4 }, 0.016), dam({ 0.584, 0.4 }, 0.002)
    for _, flow in ipairs { coarse, fine } do flow:step(0.002, 3) end
    assert.is_true(fine:stats().iterations <= coarse:stats().iterations + 1)
  end)
end)
