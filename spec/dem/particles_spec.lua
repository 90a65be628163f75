local grains = require "spec.support.grains"
local lahar = require "lahar"
local process = require "spec.support.process"
local support = require "spec.support"

local gravity = { 0, 0, -grains.g }

describe("the search for neighbours", function()
  it("finds what a look at every pair finds, with radii that differ by 20 and one sphere far away", function()
    local dem = grains.new({ young = 1e6 }, { gravity = gravity, walls = { grains.floor() } })
    local box = lahar.shape.box { min = { 0, 0, 0 }, max = { 0.45, 0.25, 0.3 } }
    dem:add { position = { 0.1, 0.1, 0.1 }, radius = 0.1 }
    dem:add { position = { 1e9, 0, 1 }, radius = 0.01 }
    dem:add {
      shape = box, radius = { min = 0.005, max = 0.02 }, count = 700,
      velocity = function(x) return { 5 * (0.1 - x[1]), 5 * (0.1 - x[2]), -1 } end,
    }
    for _ = 1, 2 do
      dem:step(0.05)
      local x, r, touching = dem:field "position":totable(), dem:field "radius":totable(), 0
      for i, a in ipairs(x) do
        for j = 1, i - 1 do
          local b = x[j]
          if (a[1] - b[1]) ^ 2 + (a[2] - b[2]) ^ 2 + (a[3] - b[3]) ^ 2 < (r[i] + r[j]) ^ 2 then
            touching = touching + 1
          end
        end
      end
      assert.is_true(touching > 30)
      assert.equal(touching, dem:stats().contacts)
    end
  end)
end)

describe("substeps", function()
  local function heap(substep)
    local dem = grains.new({ young = 1e6 }, { gravity = gravity, substep = substep, walls = { grains.floor() } })
    dem:add { cluster = grains.block({ 2, 2, 1 }, 0.02), position = { 0.1, 0.1, 0.05 }, spin = { 1, 2, 3 } }
    dem:add {
      shape = lahar.shape.box { min = { 0, 0, 0 }, max = { 0.2, 0.2, 0.2 } }, radius = 0.01, count = 500,
      velocity = { 0, 0, -1 },
    }
    return dem
  end

  it("give the same bits however they are grouped into solves", function()
    local whole, counted, single = heap(1e-4), heap(1e-4), heap(1e-4)
    whole:step(0.07)
    counted:step(1e-3, 70)
    for _ = 1, 700 do
      single:solve(1e-4)
      single:commit()
    end
    assert.equal(700, whole:stats().substeps)
    for _, name in ipairs(whole:fields()) do
      assert.is_true(whole:field(name) == counted:field(name) and whole:field(name) == single:field(name))
    end
  end)

  it("of the stable length are stable in the densest packing", function()
    for _, e in ipairs { 0.1, 1 } do
      local function crystal(substep)
        local dem, pitch = grains.new({ restitution = e }, { substep = substep }), 0.0198 / math.sqrt(2)
        for k = 1, 3 do
          for side, at in pairs { [1] = -0.00995, [-1] = 5 * pitch + 0.00995 } do
            local point, normal = { 0, 0, 0 }, { 0, 0, 0 }
            point[k], normal[k] = at, side
            dem:add_wall { plane = { point = point, normal = normal } }
          end
        end
        for n = 0, 215 do
          local i, j, k = n % 6, n // 6 % 6, n // 36
          if (i + j + k) % 2 == 0 then
            dem:add { position = { i * pitch, j * pitch, k * pitch }, radius = 0.01, spin = { math.sin(n), 0, 0 } }
          end
        end
        return dem
      end
      local dem = crystal(crystal():stable_dt())
      dem:step(dem:stable_dt(), 1000)
      assert.is_true(dem:field "velocity":magnitudes():max() < (e == 1 and 0.5 or 1e-3))
    end
  end)

  it("beyond the stable one are an error that gives it", function()
    local dem = heap(1e-2)
    support.fails(function() dem:step(0.1) end, "substep is 0.01 s",
      ("stable one of %.6g s"):format(heap():stable_dt()))
    assert.equal(0, dem:time())
  end)

  it("may be the very one that the error gave", function()
    heap(tonumber(("%.6g"):format(heap():stable_dt() * (1 + 1e-6)))):step(1e-3)
  end)

  it("that speed outgrows give way to the stable one", function()
    local function dropped(substep)
      local dem = grains.new({ young = 1e9, restitution = 0.5 },
        { gravity = gravity, substep = substep, walls = { grains.floor() } })
      dem:add { position = { 0, 0, 5.1 }, radius = 0.1 }
      return dem
    end
    local substep, fall = dropped():stable_dt(), math.sqrt(10 / grains.g)
    local dem = dropped(substep)
    dem:step(1.5 * fall)
    assert.is_true(dem:stats().substeps > 2 * fall / substep)
    support.close(5 * 0.5 ^ 2, dem:particle(1).position[3] - 0.1, 0.05) -- few substeps span the impact
  end)

  it("that a later particle cannot bear are an error", function()
    local dem = grains.new({}, { substep = 1e-4 })
    dem:add { position = { 0, 0, 0 }, radius = 0.01 }
    dem:step(0.01)
    dem:add { position = { 1, 0, 0 }, radius = 1e-4 }
    support.fails(function() dem:step(0.01) end, "beyond the stable one")
  end)
end)

describe("particles", function()
  it("come and go during a run, and keep their ids", function()
    local dem = grains.new({}, { gravity = gravity, walls = { grains.floor() } })
    assert.same({ 0, math.huge }, { dem:stats().count, dem:stable_dt() })
    dem:step(1)
    local block = grains.block({ 2, 1, 1 }, 0.1)
    assert.equal(1, dem:add { position = { 0, 0, 0.1 }, radius = 0.1 })
    assert.equal(2, dem:add { position = { 1, 0, 0.1 }, cluster = block })
    assert.equal(3, dem:add { position = { 0, 0, 0.3 }, radius = 0.1 })
    assert.equal(4, dem:add { position = { 2, 0, 0.1 }, cluster = block })
    dem:step(0.3)
    local saved = dem:save()
    dem:remove { 2, 1 }
    assert.equal(5, dem:add { position = { 3, 0, 0.1 }, radius = 0.05 })
    dem:step(0.8)
    assert.same({ 3, 4, 4, 5 }, dem:field "id":totable())
    assert.near(0.1, dem:particle(3).position[3], 2e-3)
    assert.near(0, grains.distance({ 2, 0, 0.1 }, dem:particle(4).position), 2e-3)
    support.fails(function() dem:particle(1) end, "no particle 1")
    support.fails(function() dem:remove { 3, 2 } end, "no particle 2")
    assert.equal(3, dem:stats().count)
    dem:restore(saved)
    assert.same({ 1, 2, 2, 3, 4, 4 }, dem:field "id":totable())
    dem:remove(dem:field "id":totable())
    dem:step(1)
    assert.equal(0, dem:stats().count)
  end)

  it("can be sampled and overwritten", function()
    local dem = grains.new()
    dem:add { position = { 0, 0, 0 }, radius = 0.1 }
    dem:add { position = { 1, 0, 0 }, cluster = grains.block({ 2, 1, 1 }, 0.1) }
    dem:set_field("velocity", lahar.array { { 1, 0, 0 }, { 0, 2, 0 }, { 0, 2, 0 } })
    dem:set_field("position", dem:field "position" + lahar.array { { 0, 0, 0 }, { 0, 0, 3 }, { 0, 0, 3 } })
    dem:step(1)
    assert.near(0, grains.distance({ 1, 2, 3 }, dem:particle(2).position), 1e-10)
    assert.same({ 1, 0, 0 }, dem:sample("velocity", { 1.05, 0, 0 }))
    assert.is_nil(dem:sample("radius", { 1.11, 0, 0 }))
    assert.equal(3, dem:mesh():stats().nodes)
    support.fails(function() dem:set_field("radius", dem:field "radius") end, "cannot be set")
  end)

  it("that fall off the walls are counted and reported, and cost the others nothing", function()
    local folder <close> = process.scratch()
    folder:write("fall.lua", [[
      local lahar = require "lahar"
      local dem = lahar.dem.new { gravity = { 0, 0, -9.81 }, substep = 2e-4, material = lahar.material.hertz_mindlin {
        density = 2500, young = 1e7, poisson = 0.3, restitution = 0.5, friction = 0.5 } }
      dem:add_wall { mesh = lahar.mesh.box { min = { 0, 0, 0 }, max = { 1, 1, 0 }, cells = { 1, 1, 0 } } }
      dem:add { position = { 0.5, 0.5, 0.1 }, radius = 0.05 }
      dem:add { position = { 2, 0.5, 0.1 }, radius = 0.05 }
      local stable = dem:stable_dt()
      dem:step(20)
      print("lost", dem:stats().lost, dem:lost()[1], dem:stable_dt() > stable / 2, dem:particle(2).position[3] // 1)
    ]])
    local output = process.run(("%s run %s 2>&1"):format(process.program(), process.quote(folder.path .. "/fall.lua")))
    assert.matches("1 particle has fallen off the walls (id 2)", output, 1, true)
    assert.matches("lost\t1\t2\ttrue\t-1962", output, 1, true)
  end)
end)

describe("a particle inside a solid wall", function()
  it("is told of once, and one in a container or outside is not", function()
    local folder <close> = process.scratch()
    folder:write("buried.lua", [[
      local lahar = require "lahar"
      local block = lahar.mesh.box { min = { 0, 0, 0 }, max = { 1, 1, 1 }, cells = { 2, 2, 2 } }
      for name, mesh in pairs { block = block, container = block:group "boundary" } do
        local dem = lahar.dem.new { material = lahar.material.hertz_mindlin {
          density = 2500, young = 1e7, poisson = 0.3, restitution = 0.5, friction = 0.5 } }
        dem:add_wall { name = name, mesh = mesh }
        for _, x in ipairs { 2, 0.3, 0.6 } do
          dem:add { position = { x, 0.5, 0.5 }, radius = 0.05 }
          dem:step(0.01)
        end
      end
    ]])
    local case = process.quote(folder.path .. "/buried.lua")
    local output = process.run(("%s run %s 2>&1"):format(process.program(), case))
    assert.matches("particle 2 starts inside the solid wall 'block'", output, 1, true)
    assert.equal(1, select(2, output:gsub("inside the solid wall", "")))
  end)
end)

describe("dem refuses", function()
  it("particles that start deep inside each other or a wall, by name, until they are removed", function()
    local dem = grains.new({}, { walls = { grains.floor() } })
    for _, x in ipairs { { 0, 0, 1 }, { 1, 0, 1 }, { 0, 0, 1 }, { 3, 0, 0.05 }, { 4, 0, -1 } } do
      dem:add { position = x, radius = 0.1 }
    end
    support.fails(function() dem:step(1e-3) end, "particles 1 and 3 overlap by 0.2 m",
      "particle 4 overlaps the wall 'floor' by 0.05 m", "particle 5", "normal points away")
    dem:remove { 3, 4, 5 }
    dem:step(1e-3)
    dem:add_wall { name = "late", mesh = grains.sheet("tri3", 1):transformed { move = { -0.5, 0, 1 } } }
    support.fails(function() dem:solve(1e-3) end, "particle 1 overlaps the wall 'late'")
  end)

  it("such particles of a file, by its lines", function()
    local folder <close> = process.scratch()
    folder:write("two.csv", "x,y,z,radius\n0,0,0,1\n5,0,0,1\n5,1,0,1\n")
    local dem = grains.new()
    assert.same({ 1, 3 }, { dem:add { file = folder.path .. "/two.csv" } })
    support.fails(function() dem:step(1) end, "two.csv:3", "two.csv:4")
  end)

  it("options that make no sense", function()
    local dem, here = grains.new(), { 0, 0, 0 }
    support.fails(function() dem:add { position = here, radius = 0 } end, "radius", "> 0")
    support.fails(function() dem:add { position = here, radius = -1 } end, "radius", "> 0")
    support.fails(function() dem:add { position = here } end, "radius, cluster")
    support.fails(function() dem:add { position = { 0, 0 }, radius = 1 } end, "must have 3")
    support.fails(function() dem:add { position = here, radius = 1, spin = 2 } end, "list of 3")
    support.fails(function() dem:add { position = here, radius = 1, seed = 2 } end, "filling")
    support.fails(function() dem:add { position = here, radius = 1, orientation = { angle = 1 } } end, "clusters")
    support.fails(function() dem:add_wall { plane = { point = here, normal = here } } end, "may not be zero")
    support.fails(function() dem:add_wall { mesh = lahar.mesh.polyline { points = { { 0, 0 }, { 1, 0 } } } } end, "2D")
    support.fails(function() dem:add_wall(grains.floor { motion = function() return { 0, 0, 0 / 0 } end }) end, "NaN")
    support.fails(function() dem:interface "floor" end, "no wall 'floor'")
    support.fails(function() grains.material { restitution = 1.1 } end, "<= 1")
    local water = lahar.material.newtonian { density = 1, viscosity = 1 }
    support.fails(function() lahar.dem.new { material = water } end, "hertz_mindlin")
    assert.equal(0, dem:stats().count)
  end)

  it("a state with other walls", function()
    local walled = grains.new({}, { walls = { grains.floor() } })
    support.fails(function() grains.new():restore(walled:save()) end, "other walls")
  end)
end)
