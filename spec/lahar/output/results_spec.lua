local lahar = require "lahar"
local lfs = require "lfs"
local process = require "spec.support.process"
local results = require "spec.support.results"
local support = require "spec.support"

local FIXTURE = lfs.currentdir() .. "/spec/fixtures/version_1/results"

describe("results of the first release", function()
  local stored = lahar.results.open(FIXTURE)

  it("give their record and their probes", function()
    assert.same({ "finished", { steps = 4, label = "wet & <dry>" }, 0.02 },
      { stored.status, stored.summary, stored.parameters.stop })
    assert.same({ 0, 0.005, 0.01, 0.015, 0.02 }, stored.time:totable())
    assert.same({ "square", "tip_1", "tip_2" }, stored.columns)
    assert.same({ square = "s2", tip_1 = "m", tip_2 = "m" }, stored.units)
    assert.equal(stored.time * stored.time, stored.probes.square)
    assert.equal(stored.probes.tip_2, stored.probes.tip:column(2))
    support.fails(function() return stored.probes.sqare end, "did you mean 'square'")
    support.fails(function() stored:series "coupling" end, "It has: probes")
  end)

  it("give their frames", function()
    assert.same({ 0, 0.02 }, stored:frame_times())
    local post, water = table.unpack(stored:frame(1):parts())
    assert.same({ "post", true, "water", false }, { post.name, post.is_solid, water.name, water.is_solid })
    support.close(0.02 * 0.06, post:mesh():stats().measure, 1e-12)
    support.close(0.13 * 0.1 * 1000, water:field "mass":sum(), 1e-3) -- the water keeps a hair's breadth from walls
    assert.same({ 2, 1 }, { water:field "velocity":columns(), #water:walls() })
    assert.equal(stored.probes.tip:get(5), stored:frame(-1):field "post.displacement":get(13)) -- the top left node
    support.fails(function() stored:frame(3) end, "has no frame 3; it has 2")
  end)

  it("give way to a new run, as their ledger lists them", function()
    local scratch <close> = process.scratch()
    process.run(("cp -r %s %s/out"):format(process.quote(FIXTURE), process.quote(scratch.path)))
    assert.equal(0, select(2, results.case(scratch, "return {}", "--out out")))
    assert.same({ "report.html", "run.json" }, results.names(scratch.path .. "/out"))
  end)

  it("can be drawn again", function()
    local files = stored:redraw { picture = { field = "pressure" } }
    assert.same({ "\137PNG", "\137PNG" }, { files["probes.png"]:sub(1, 4), files["last_frame.png"]:sub(1, 4) })
  end)
end)

describe("stored results", function()
  local scratch
  before_each(function() scratch = process.scratch() end)
  after_each(function() scratch:remove() end)

  local function store(model)
    return lahar.results.open(lahar.run { model = model, stop = 1, dt = 1, out = scratch.path, quiet = true }.out)
  end

  it("give back the meshes and fields of every element", function()
    local parts = {}
    for i, element in ipairs { "tri3", "tri6", "quad4", "quad8", "quad9", "tet4", "tet10", "hex8", "hex20" } do
      local z = i > 5 and 1 or nil
      local mesh = lahar.mesh.box { min = { 0, 0, z and 0 }, max = { 2, 3, z }, cells = { 2, 1, z }, element = element }
      parts[i] = results.still("<" .. element, mesh, { ["x/y"] = { values = mesh:points(), unit = "m" } })
    end
    for i, part in ipairs(store(results.group(parts)):frame(2):parts()) do
      assert.equal(parts[i].name, part.name)
      assert.equal(parts[i].mesh():points(), part:mesh():points())
      assert.equal(parts[i].mesh():points(), part:field "x/y")
      support.close(6, part:mesh():stats().measure, 1e-12)
    end
  end)

  it("keep walls apart, and follow the link to a large one", function()
    local function sheet(cells, z)
      return lahar.mesh.box { min = { 0, 0, z }, max = { 1, 1, z }, cells = { cells, cells, 0 } }
    end
    local walls = store(results.still("m", sheet(1, 2), {}, { sheet(100, 0), sheet(2, 1) })):frame(2):parts()[1]:walls()
    assert.same({ 10000, 4 }, { walls[1]:stats().cells, walls[2]:stats().cells })
    assert.equal(sheet(2, 1):points(), walls[2]:points())
  end)

  it("are refused by name if they are newer or damaged #slow", function()
    support.fails(function() lahar.results.open(scratch.path) end, "it has no run.json")
    assert.equal("", (process.run(("cp -r %s/. %s"):format(process.quote(FIXTURE), process.quote(scratch.path)))))
    local stored = lahar.results.open(scratch.path)
    results.python(scratch.path, [[
import h5py
for name in "probes.nc", "frames/00000.h5":
  with h5py.File(name, "r+") as file: file.attrs["format_version"] = 7.0]])
    support.fails(function() return stored.time end, "probes.nc' is in version 7 of the format lahar.probes", "newer")
    support.fails(function() stored:frame(1) end, "00000.h5' is in version 7 of the format lahar.frames")
    scratch:write("frames/00001.h5", results.read(FIXTURE .. "/frames/00001.h5"):sub(1, 9000))
    support.fails(function() stored:frame(2) end, "00001.h5': it is cut short")
    local record = results.read(FIXTURE .. "/run.json")
    scratch:write("run.json", (record:gsub('"format_version": 1', '"format_version": 2')))
    support.fails(function() lahar.results.open(scratch.path) end, "version 2 of the format lahar.run")
    scratch:write("run.json", record:sub(1, 100))
    support.fails(function() lahar.results.open(scratch.path) end, "run.json' is damaged")
  end)
end)
