-- Cases for the program to run, and reading what a run wrote.
local assert = require "luassert"
local json = require "dkjson"
local lfs = require "lfs"
local process = require "spec.support.process"

local results = {}

-- A plain model, dx/dt = rate, that lists the steps it has committed.
function results.ramp(rate)
  local model = { x = 0, taken = {} }
  function model:solve(dt) self.dt = dt end
  function model:commit()
    self.x = self.x + (rate or 1) * self.dt
    table.insert(self.taken, self.dt)
  end
  return model
end

-- A plain model that shows a mesh, with fields as { name = { values, unit, location } }.
function results.still(name, mesh, fields, walls)
  local model = results.ramp()
  model.name = name
  function model.mesh() return mesh end
  function model.walls() return walls or {} end
  function model.fields() return require("lahar.errors").sorted_keys(fields or {}) end
  function model.field(_, field) return fields[field].values end
  function model.field_info(_, field) return fields[field] end
  return model
end

-- A scheme of such models.
function results.group(parts)
  local model = results.ramp()
  function model.parts() return parts end
  return model
end

function results.read(path)
  local file <close> = assert(io.open(path, "rb"))
  return file:read "a"
end

function results.record(folder)
  return assert(json.decode(results.read(folder .. "/run.json")))
end

-- The names in a folder, sorted, without the hidden ones.
function results.names(folder)
  local names = {}
  for name in lfs.dir(folder) do names[#names + 1] = name:match "^[^.].*" end
  table.sort(names)
  return names
end

-- The first line of a case: `model`, whose `x` is its time and whose `before_solve` may be set, and `probes`.
results.PRELUDE = table.concat({
  'local lahar = require "lahar"',
  "local model = { x = 0, before_solve = function() end }",
  "function model:solve(dt) self.before_solve(self.x); self.dt = dt end",
  "function model:commit() self.x = self.x + self.dt end",
  "function model.mesh() return lahar.mesh.box { min = { 0, 0 }, max = { 1, 1 }, cells = { 1, 1 } } end",
  "local probes = { x = function() return model.x end }\n",
}, "; ")

-- Runs the program in the scratch folder; returns its output and status.
function results.lahar(scratch, arguments)
  return process.run(("cd %s && exec %s %s"):format(process.quote(scratch.path), process.program(), arguments))
end

-- Writes case.lua, whose own lines start at 2, and runs it.
function results.case(scratch, source, arguments)
  scratch:write("case.lua", results.PRELUDE .. source)
  return results.lahar(scratch, "run case.lua " .. (arguments or ""))
end

-- Reads a PNG of ours, all of whose rows use the filter "up", into `image`, of 0xRRGGBB.
results.READ_PNG = [[
import numpy as np, struct, zlib
data, chunks, at = open("p.png", "rb").read(), {}, 8
while at < len(data):
  size, = struct.unpack(">I", data[at:at + 4])
  assert zlib.crc32(data[at + 4:at + 8 + size]) == struct.unpack(">I", data[at + 8 + size:at + 12 + size])[0]
  chunks[data[at + 4:at + 8] ] = data[at + 8:at + 8 + size]
  at += size + 12
width, height = struct.unpack(">II", chunks[b"IHDR"][:8])
rows = np.frombuffer(zlib.decompress(chunks[b"IDAT"]), np.uint8).reshape(height, -1)
assert (rows[:, 0] == 2).all()
image = rows[:, 1:].cumsum(0, dtype=np.uint8).reshape(height, width, 3) @ [65536, 256, 1]
]]

-- Runs Python with Debian's modules in a folder, and asserts that it succeeds.
function results.python(folder, source)
  local output, status = process.run(("cd %s && /usr/bin/python3 -c %s"):format(process.quote(folder),
    process.quote(source)))
  assert.equal(0, status, output)
end

return results
