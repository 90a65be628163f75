-- Parts of different kinds in one model, and what holds them.
local lahar = require "lahar"
local members = require "spec.support.members"
local support = require "spec.support"

local E, line, model = members.young, members.line, members.model
local beam, cable = { kind = "beam", width = 0.05, height = 0.05 }, { kind = "cable", area = 1e-5 }
local membrane = { kind = "membrane", thickness = 1e-3, wrinkling = true }

local function sheet(cells)
  return lahar.mesh.box { min = { 0, 0, 0 }, max = { 4, 0, 2 }, cells = { 2 * cells, 0, cells }, element = "tri3" }
end

describe("parts that share nodes", function()
  it("share a load between a post and the one of its stays that is taut", function()
    local stays = lahar.mesh.polyline { points = { { -3, 2 }, { 0, 2 }, { 1, 2 } }, spacing = 1 }
    local mast = model(lahar.mesh.merge { parts = { post = line({ 0, 0 }, { 0, 2 }, 2), stays = stays } }, cable)
    mast:add { on = "post", section = beam }
    for _, group in ipairs { "post.first", "stays.boundary" } do mast:fix { on = group } end
    mast:load { on = "post.last", force = { 1, 0 } }
    mast:step(1)
    support.close(1 / (E * 1e-5 / 3 + 3 * E * 0.05 ^ 4 / 12 / 8), mast:sample("displacement", { 0, 2 })[1], 1e-5)
  end)

  it("stiffen a solid by a skin and by a cable along its edge", function()
    local box = lahar.mesh.box { min = { 0, 0, 0 }, max = { 1, 0.1, 0.1 }, cells = { 3, 1, 1 } }
    local mesh = lahar.mesh.merge { parts = { box, rod = line({ 0, 0, 0 }, { 1, 0, 0 }, 3) } }
    local bar = lahar.fem.new { mesh = mesh, material = members.steel(nil, { young = 1e9 }) }
    bar:add { on = "zmax", section = membrane, material = members.steel() }
    bar:add { on = "rod", section = cable, material = members.steel() }
    for _, axis in ipairs { "x", "y", "z" } do bar:fix { on = axis .. "min", components = { axis } } end
    bar:fix { on = "xmax", components = { "x" }, value = 1e-6 }
    bar:step(1)
    support.close(1e-6 * (1e9 * 0.01 + E * 1e-4 + E * 1e-5), bar:reaction "xmax"[1], 1e-4)
  end)

  it("carry a net on ropes and posts to the anchors", function()
    local net, post = sheet(4), line({ 0, 0, 0 }, { 0, 0, 2 }, 4)
    local mesh = lahar.mesh.merge { parts = { net = net, rope = net:group "zmax",
      posts = lahar.mesh.merge { parts = { post, post:transformed { move = { 4, 0, 0 } } } } } }
    local fence = model(mesh, membrane, { material = members.steel(nil, { young = 1e8 }), gravity = { 0, 0, -9.81 } })
    fence:add { on = "rope", section = cable, material = members.steel() }
    fence:add { on = "posts", section = beam, material = members.steel() }
    fence:fix { on = "posts.first" }
    fence:load { on = "net", force = { 0, 1000, 0 } }
    fence:step(1)
    local held, mass = fence:reaction "posts.first", members.density * (8e-3 + 4e-5 + 4 * 0.05 ^ 2)
    support.close(-1000, held[2], 1e-8)
    support.close(9.81 * mass, held[3], 1e-8)
  end)

  it("make a net of cables, which sags by the cube root of a small load", function()
    local cross = lahar.mesh.merge { parts = { x = line({ -1, 0, 0 }, { 0, 0, 0 }, 3),
      line({ 0, 0, 0 }, { 1, 0, 0 }, 3), line({ 0, -1, 0 }, { 0, 1, 0 }, 4) } }
    local net = model(cross, cable)
    net:fix { on = "boundary" }
    net:load { on = "x.last", force = { 0, 0, -2e-6 * E * 1e-5 } }
    net:step(1)
    support.close(-0.01, net:sample("displacement", { 0, 0, 0 })[3], 1e-4)
  end)
end)

describe("a section that does not fit", function()
  local function refused(mesh, section, ...)
    support.fails(function() model(mesh, section):step(1) end, ...)
  end

  it("is refused, with the cells that it needs", function()
    refused(sheet(1), cable, "line2 or line3")
    refused(line({ 0, 0, 0 }, { 1, 0, 0 }, 2), membrane, "triangles or quadrilaterals in 3D")
    refused(lahar.mesh.box { min = { 0, 0 }, max = { 1, 1 }, cells = { 1, 1 } }, membrane, "in 3D")
    refused(lahar.mesh.new { points = { { 0, 0 }, { 2, 0 }, { 1, 0 } }, cells = { { 1, 2, 3 } }, element = "line3" },
      beam, "line2 cells")
  end)

  it("is refused if a beam runs along its `up`", function()
    refused(line({ 0, 0, 0 }, { 0, 0, 1 }, 1), { kind = "beam", width = 1, height = 1, up = { 0, 0, 2 } }, "`up`",
      "(0, 0, 0.5)")
  end)
end)

describe("the supports of a static model", function()
  local function assert_free(structure, motion)
    support.fails(function() structure:step(1) end, "is free to " .. motion)
  end

  it("must stop a beam from swinging about a pin, and from spinning between two", function()
    local plane = model(line({ 1, 0 }, { 2, 1 }, 3), beam)
    plane:fix { on = "first", components = { "x", "y" } }
    assert_free(plane, "rotate about (1, 0)")
    local spatial = model(line({ 0, 0, 0 }, { 3, 4, 0 }, 3), beam)
    spatial:fix { on = "boundary", components = { "x", "y", "z" } }
    assert_free(spatial, "rotate about the axis along (0.6, 0.8, 0) through (1.5, 2, 0)")
    spatial:fix { on = "first", components = { "rx" } }
    assert.has_no.errors(function() spatial:step(1) end)
  end)

  it("must stop a solid in 3D from sliding, and from turning about an edge", function()
    local cube = lahar.mesh.box { min = { 0, 0, 0 }, max = { 1, 1, 1 }, cells = { 1, 1, 1 }, element = "hex20" }
    local block = model(cube, { kind = "solid" })
    block:fix { on = "zmin", components = { "z" } }
    assert_free(block, "move along x and y")
    local hinged = model(lahar.mesh.merge { parts = { low = cube, high = cube:transformed { move = { 1, 0, 1 } } } },
      { kind = "solid" })
    hinged:fix { on = "low.zmin" }
    assert_free(hinged, "rotate about the axis along (0, 1, 0) through (1, 0.5, 1)")
  end)

  it("must stop a membrane from drifting", function()
    local net = model(sheet(1), membrane)
    net:fix { on = "boundary", components = { "y" } }
    assert_free(net, "move along x and z")
  end)

  it("may hang a beam from cables", function()
    local ropes = lahar.mesh.merge { parts = { line({ 0, 0 }, { 0, 3 }, 2), line({ 4, 0 }, { 4, 3 }, 2) } }
    local swing = model(lahar.mesh.merge { parts = { seat = line({ 0, 0 }, { 4, 0 }, 2), ropes = ropes } }, cable)
    swing:add { on = "seat", section = beam }
    swing:fix { on = "ropes.last" }
    swing:load { on = "seat", force = { 3, -4 } }
    swing:step(1)
    support.close(1.8, swing:sample("displacement", { 0, 0 })[1], 1e-4)
  end)
end)
