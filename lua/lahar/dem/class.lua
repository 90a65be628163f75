-- The class of dem models: what they all share, and how they advance.
local core = require "lahar.core"
local errors = require "lahar.errors"
local model = require "lahar.model"
local schema = require "lahar.schema"

-- In stable steps: the longest leg, between whose ends a wall's motion is not read at every node.
local LONGEST_LEG = 500

---@class lahar.Dem: lahar.Solver
---@field dimension integer
---@field gravity lahar.Vector m/s^2
---@field package material lahar.Material
---@field package materials table<string, integer> the index of each that is in use, by its values
---@field package wall_list lahar.DemWall[]
---@field package driven lahar.DemWall[] those whose motion is a function
---@field package files { first: integer, path: string, lines: lahar.Array }[] where particles came from
---@field package reported integer how many lost particles the user has been told of
---@field package told_of_buried? boolean
local Dem = model.class "dem"

---Finds the contacts and forces after a change.
---@protected
---@return userdata
function Dem:ready()
  self:report(core.dem.prepare(self.handle))
  return self.handle
end

local function name_of(self, id)
  for _, file in ipairs(self.files) do
    local row = id - file.first + 1
    if row >= 1 and row <= #file.lines then return ("%d (%s:%d)"):format(id, file.path, file.lines:get(row)) end
  end
  return tostring(id)
end

local function describe(self, clash)
  local depth = ("by %.3g m (%.0f %% of a radius)"):format(clash.overlap, 100 * clash.overlap / clash.radius)
  if clash.other > 0 then
    return ("particles %s and %s overlap %s"):format(name_of(self, clash.id), name_of(self, clash.other), depth)
  end
  local wall = self.wall_list[clash.wall]
  local hint = wall.plane and clash.overlap > clash.radius and ", and the normal points away from it" or ""
  return ("particle %s overlaps the wall '%s' %s%s"):format(name_of(self, clash.id), wall.name, depth, hint)
end

-- This is no error, as a solid mesh also serves as a container.
local function report_buried(self)
  if self.told_of_buried then return end
  local wall, count, id = core.dem.buried(self.handle)
  if not wall then return end
  self.told_of_buried = true
  errors.warn("dem '%s': particle %s%s inside the solid wall '%s', whose boundary will hold %s in. If it is meant as "
    .. "a container, give mesh:group \"boundary\"", self.name, name_of(self, id),
    count == 1 and " starts" or (" and %d more start"):format(count - 1), self.wall_list[wall].name,
    count == 1 and "it" or "them")
end

-- The handle of a model that may take a step.
local function start(self, dt)
  if not (math.type(dt) and dt > 0 and dt < math.huge) then schema.value(dt, model.step_length, "dt") end
  local handle = self:ready()
  handle:discard()
  local count, clashes = core.dem.clashes(handle)
  if not count then
    report_buried(self)
    return handle
  end
  for i, clash in ipairs(clashes) do clashes[i] = describe(self, clash) end
  self:report(("particles start deep inside each other or a wall: %s%s. Move or remove them")
    :format(table.concat(clashes, "; "), count > #clashes and ("; and %d more"):format(count - #clashes) or ""))
end

local function check_step(self, dt, failure)
  if not failure then return end
  self:report(("the step from t = %.9g s by %.6g s failed: %s"):format(self.handle:time(), dt, failure))
end

-- Tells of the first lost particle, and again whenever their number has grown tenfold.
local function report_lost(self)
  if core.dem.lost_so_far(self.handle) < math.max(1, 10 * self.reported) then return end
  local ids = core.dem.lost(self.handle)
  if #ids == 0 then return end
  self.reported = #ids
  errors.warn("dem '%s': by t = %.6g s, %d particle%s fallen off the walls (id %s%s); see stats().lost",
    self.name, self.handle:time(), #ids, #ids == 1 and " has" or "s have",
    table.concat(ids, ", ", 1, math.min(#ids, 5)), #ids > 5 and ", ..." or "")
end

-- The longest leg, up to `length`, over which cubics follow the walls' motions.
local function smooth_leg(self, time, length, shortest)
  local radius = core.dem.least_radius(self.handle)
  for _, wall in ipairs(self.driven) do
    while length > 2 * shortest and not wall:is_smooth(time, length, radius) do length = length / 2 end
  end
  return length
end

local function solve_in_legs(self, dt)
  local handle = self.handle
  local time, stable, from, length = handle:time(), handle:stable_dt(), 0, dt
  while from < dt do
    length = smooth_leg(self, time + from, math.min(2 * length, dt - from, LONGEST_LEG * stable), stable)
    if self.substep and length < dt - from then length = math.max(length // self.substep, 1) * self.substep end
    local to = from + length < dt - 1e-6 * length and from + length or dt
    for _, wall in ipairs(self.driven) do
      core.dem.wall_prescribe(handle, wall.index, wall:state(time + to, from - to))
    end
    check_step(self, dt, core.dem.solve_leg(handle, dt, from, to))
    from = to
  end
end

---Computes a trial state `dt` after the committed one, in substeps. Calling it again starts over.
---@param dt number s
function Dem:solve(dt)
  local handle = start(self, dt)
  if self.driven[1] then solve_in_legs(self, dt) else check_step(self, dt, core.dem.solve_leg(handle, dt, 0, dt)) end
end

---Accepts the trial state.
function Dem:commit()
  self:report(self.handle:commit())
  report_lost(self)
end

---`count` times solve and commit.
---@param dt number s
---@param count? integer 1 by default
function Dem:step(dt, count)
  if self.driven[1] then
    model.step(self, dt, count)
    return
  end
  if count ~= nil then count = schema.value(count, { type = "integer", min = 0 }, "the number of steps") end
  check_step(self, dt, core.dem.step(start(self, dt), dt, count or 1))
  report_lost(self)
end

---@return number time of the committed state (s)
function Dem:time()
  return self.handle:time()
end

---@param state userdata from `save`
function Dem:restore(state)
  self:report(self.handle:restore(state))
  core.dem.restored(self.handle)
end

local FIELDS = {
  { name = "position", unit = "m", writable = true },
  { name = "velocity", unit = "m s-1", writable = true },
  { name = "spin", unit = "rad s-1", writable = true },
  { name = "force", unit = "N" },
  { name = "radius", unit = "m", components = 1 },
  { name = "id", unit = "1", components = 1 },
}

---@return string[]
function Dem:fields() -- luacheck: no unused args
  local names = {}
  for i, field in ipairs(FIELDS) do names[i] = field.name end
  return names
end

---@param name string
---@return lahar.FieldInfo
function Dem:field_info(name)
  if type(name) ~= "string" then schema.value(name, { type = "string" }, "a field's name") end
  for _, field in ipairs(FIELDS) do
    if field.name == name then
      local planar = self.dimension == 2
      return {
        name = name, unit = planar and name == "force" and "N m-1" or field.unit, location = "node",
        writable = field.writable or false,
        components = field.components or planar and name == "spin" and 1 or self.dimension,
      }
    end
  end
  errors.unknown(("dem '%s'"):format(self.name), "field", name, self:fields())
end

local function handle_for(self, name)
  return self:field_info(name).name == "force" and self:ready() or self.handle
end

---A row for each sphere, those of clusters too, in order of id.
---@param name string
---@return lahar.Array
function Dem:field(name)
  return core.dem.read(handle_for(self, name), name)
end

---Overwrites a field of the committed state. A cluster takes the mean of the changes to its rows.
---@param name string
---@param values lahar.Array
function Dem:set_field(name, values)
  if not self:field_info(name).writable then errors.raise("the field '%s' cannot be set", name) end
  self.handle:discard()
  core.dem.write(self.handle, name, values)
end

---@param name string
---@param point lahar.Vector
---@return number|number[]|nil value that of the sphere at the point; nil if there is none
function Dem:sample(name, point)
  return core.dem.sample(handle_for(self, name), name, point)
end

return Dem
