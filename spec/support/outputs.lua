-- A short run of every kind of model, for other programs to open.
local case = require "lahar.case"
local json = require "dkjson"
local lahar = require "lahar"
local scene = require "lahar.scene"

local outputs = {}

-- A sphere over a terrain so large that later frames link to the first.
local function over_terrain()
  local rock = { density = 2500, young = 1e7, poisson = 0.3, restitution = 0.5, friction = 0.5 }
  local model = lahar.dem.new { material = lahar.material.hertz_mindlin(rock), gravity = { 0, 0, -9.81 } }
  model:add { position = { 4, 5, 9 }, radius = 0.5 }
  model:add_wall { mesh = lahar.mesh.terrain { min = { 0, 0 }, max = { 9, 9 }, cells = { 99, 99 }, height = math.max } }
  return model
end

-- What the model itself says. A norm is the same with a third component of zero.
local function describe(model)
  local parts = {}
  for i, leaf in ipairs(scene.visible(model)) do
    local points, squares, fields = leaf:mesh():points(), 0, {}
    for _, name in ipairs(leaf.fields and leaf:fields() or {}) do fields[name] = leaf:field(name):norm() end
    for _, wall in ipairs(leaf.walls and leaf:walls() or {}) do squares = squares + wall:points():norm() ^ 2 end
    parts[i] = { points = points:norm(), walls = math.sqrt(squares), fields = fields }
  end
  return parts
end

local function run(kind, out)
  local model = kind.make()
  lahar.run {
    model = model, stop = 2 * kind.dt, dt = kind.dt, frames = { every = kind.dt }, out = out, quiet = true,
    probes = { twice = { unit = "s", read = function(time) return 2 * time end } },
  }
  return { name = kind.name, time = model:time(), parts = describe(model) }
end

-- Runs them into folders 1, 2 ..., and moves those. Gives the new place, which also has `expected.json`.
function outputs.write(scratch)
  local kinds, expected = { { name = "dem on a terrain", dt = 0.01, make = over_terrain } }, {}
  for _, kind in ipairs(require "spec.support.models") do kinds[#kinds + 1] = kind end
  local was_brief = case.brief
  local _ <close> = setmetatable({}, { __close = function() case.brief = was_brief end })
  case.brief = true -- no pictures
  for i, kind in ipairs(kinds) do expected[i] = run(kind, ("%s/first/%d"):format(scratch.path, i)) end
  scratch:write("first/expected.json", json.encode(expected))
  assert(os.rename(scratch.path .. "/first", scratch.path .. "/moved é"))
  return scratch.path .. "/moved é"
end

-- Python. `grids()` gives, for each model and its walls: the run's folder, what is expected of the run, the stem of the
-- files, the norm of the points, and the norms of the fields. `same` allows for the 14 digits of the JSON.
outputs.PYTHON = [[
import h5py, json, os, numpy as np
runs = [(os.path.abspath(str(i + 1)), run) for i, run in enumerate(json.load(open("expected.json")))]
os.chdir("/")
def same(values, norm): return abs(np.linalg.norm(values) - norm) <= 1e-11 * norm
def grids():
  for folder, run in runs:
    with h5py.File(folder + "/frames/00002.h5") as frame:
      models = {stem: dict(group["points"].attrs) for stem, group in frame.items() if "order" in group["points"].attrs}
    assert len(models) == len(run["parts"]), run["name"]
    for stem, about in models.items():
      part = run["parts"][int(about["order"]) - 1]
      yield folder, run, stem, part["points"], dict(part["fields"])
      if part["walls"]: yield folder, run, about["wall_group"], part["walls"], {}
]]

return outputs
