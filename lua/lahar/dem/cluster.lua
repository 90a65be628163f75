-- Rocks of any shape as overlapping spheres, and the files that keep them.
local case = require "lahar.case"
local core = require "lahar.core"
local errors = require "lahar.errors"
local folder = require "lahar.output.folder"
local lines_of = require "lahar.lines"
local schema = require "lahar.schema"
local text = require "lahar.output.text"

local MOST_SPHERES, MOST_BYTES = 2000, 20000000
local FORMAT, VERSION = "lahar.cluster", 1

---@class lahar.Cluster
---@field centres lahar.Array a row a sphere (m), from the solid's centre of mass, in the mesh's axes
---@field radii lahar.Array (m)
---@field volume number of the solid (m^3; m^2 in 2D)
---@field centre lahar.Vector of mass, in the mesh (m)
---@field inertia lahar.Array of the solid about that centre, 3 by 3, for a density of 1
---@field error number the volume in the spheres or in the solid but not in both, over that of the solid
local Cluster = errors.class { __name = "lahar.Cluster" }

local cluster = {}

local new = schema.define("dem.cluster", "a solid as overlapping spheres, or discs in 2D", {
  mesh = { type = "lahar.Mesh", help = "a closed surface or volumes; in 2D, closed lines or areas" },
  spheres = { type = "integer", min = 1, max = MOST_SPHERES, optional = true, help = "how many to use" },
  error = {
    type = "number", above = 0, below = 1, optional = true,
    help = "in place of spheres: the most volume, over the solid's, in the spheres or the solid but not in both",
  },
})

---@param options { mesh: lahar.Mesh, spheres?: integer, error?: number }
---@return lahar.Cluster
function cluster.new(options)
  options = new:check(options)
  new:one_of(options, "spheres", "error")
  local made = core.cluster(options.mesh, options.spheres or MOST_SPHERES, options.error or 0)
  if made.error > (options.error or math.huge) then
    errors.raise("dem.cluster: an error of %g is out of reach: %d spheres, the most, leave %.3g", options.error,
      MOST_SPHERES, made.error)
  end
  return setmetatable(made, Cluster)
end

---Writes the cluster as text, with every digit. A file of that name is replaced, whole or not at all.
---@param path string relative to the case's file
function Cluster:save(path)
  path = case.resolve(schema.value(path, { type = "string" }, "cluster:save: the path"))
  local lines = {}
  local function add(key, numbers)
    local words = { key }
    for i, number in ipairs(numbers) do words[i + 1] = text.number(number):gsub(",", ".") end
    lines[#lines + 1] = table.concat(words, " ") .. "\n"
  end
  add(FORMAT, { VERSION })
  add("dimension", { #self.centre })
  add("volume", { self.volume })
  add("centre", self.centre)
  for i = 1, 3 do add("inertia", self.inertia:row(i)) end
  add("error", { self.error })
  add("spheres", { #self.radii })
  for i = 1, #self.radii do
    local row = self.centres:row(i)
    row[#row + 1] = self.radii:get(i)
    add("sphere", row)
  end
  add("end", {})
  -- The jobs of a sweep may all save the same cluster at once.
  folder.replace(path, table.concat(lines), ("%s.%08x.partial"):format(path, (core.clock() * 1e9 // 1) % 2 ^ 32))
end

-- Gives a function that takes the numbers after a key on the next line, and one that fails at that line.
local function reader(path)
  local lines, number = lines_of(path, MOST_BYTES), 0
  local function fail(format, ...)
    errors.raise("'%s', line %d: %s", path, number, text.line(format:format(...)))
  end
  return function(key, count)
    local line, numbers = "", {}
    while not line:find "%S" do
      line, number = lines() or fail("the file is truncated: it ends where '%s' should be", key), number + 1
    end
    local first, rest = line:lower():match "^%s*(%S+)(.*)$"
    if first ~= key and key == FORMAT then fail("this is no cluster file, which begins with '%s'", FORMAT) end
    if first ~= key then fail("expected '%s', found '%s'", key, first:sub(1, 32)) end
    for word in rest:gmatch "%S+" do
      local value = tonumber(word == "-0" and "-0.0" or (word:gsub(",", ".")))
      if not value or value - value ~= 0 then fail("expected a finite number, found '%s'", word:sub(1, 32)) end
      numbers[#numbers + 1] = value * 1.0
    end
    if #numbers ~= count then fail("'%s' needs %d numbers, and has %d", key, count, #numbers) end
    return numbers
  end, fail
end

-- Symmetric, and positive definite by Sylvester's criterion.
local function is_inertia(rows)
  local a, b, c = table.unpack(rows)
  local minor = a[1] * b[2] - a[2] ^ 2
  local determinant = c[3] * minor - a[1] * b[3] ^ 2 - b[2] * a[3] ^ 2 + 2 * a[2] * a[3] * b[3]
  return a[2] == b[1] and a[3] == c[1] and b[3] == c[2] and a[1] > 0 and minor > 0 and determinant > 0
end

local function read_spheres(take, fail, dimension)
  local count, centres, radii = take("spheres", 1)[1], {}, {}
  if count < 1 or count % 1 ~= 0 then fail("spheres is %g, must be a whole number from 1", count) end
  for _ = 1, count do
    local row = take("sphere", dimension + 1)
    radii[#radii + 1] = table.remove(row)
    centres[#radii] = row
    if radii[#radii] <= 0 then fail("the radius is %g m, must be > 0", radii[#radii]) end
  end
  return core.array(centres), core.array(radii)
end

---Reads what `save` wrote, in this or any earlier release.
---@param path string relative to the case's file
---@return lahar.Cluster
function cluster.load(path)
  path = case.resolve(schema.value(path, { type = "string" }, "dem.load_cluster: the path"))
  local take, fail = reader(path)
  local version = take(FORMAT, 1)[1]
  if version > VERSION then fail("version %g needs a newer Lahar; this one reads up to %d", version, VERSION) end
  if version ~= VERSION then fail("there is no version %g", version) end
  local dimension = take("dimension", 1)[1]
  if dimension ~= 2 and dimension ~= 3 then fail("the dimension is %g, must be 2 or 3", dimension) end
  local loaded = { volume = take("volume", 1)[1] }
  if loaded.volume <= 0 then fail("the volume is %g, must be > 0", loaded.volume) end
  loaded.centre = take("centre", dimension)
  local inertia = { take("inertia", 3), take("inertia", 3), take("inertia", 3) }
  if not is_inertia(inertia) then fail "the inertia must be symmetric and positive definite" end
  loaded.inertia, loaded.error = core.array(inertia), take("error", 1)[1]
  loaded.centres, loaded.radii = read_spheres(take, fail, dimension)
  take("end", 0)
  return setmetatable(loaded, Cluster)
end

return cluster
