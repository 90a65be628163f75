-- The class of mpm models: how they advance, and what they show.
local core = require "lahar.core"
local errors = require "lahar.errors"
local model = require "lahar.model"
local schema = require "lahar.schema"

-- In substeps: how often the functions of motions and loads are asked.
local LEG = 8
-- In substeps: how much `step` does on one copy of the state.
local RUN = 64

---@class lahar.Mpm: lahar.Solver
---@field dimension integer
---@field gravity lahar.Vector
---@field is_geostatic boolean whether `geostatic` has given it its stress
---@field has_pore_water? boolean whether points have brought water of their own
---@field package background lahar.Grid
---@field package additions lahar.MpmAddition[]
---@field package field_list (lahar.FieldInfo|{ quantity: string })[]
---@field package wall_list lahar.MpmWall[]
---@field package loads integer
---@field package drivers fun(from: number, to: number)[] each tells the solver of a motion or a load over a leg
---@field package varying_loads fun(from: number, to: number)[] the drivers of loads
---@field package sides { kind: string, friction: number }[]
---@field package reported integer how many lost points the user has been told of
local Mpm = model.class "mpm"

local function solve_in_legs(self, dt)
  local handle, finished = self.handle, false
  handle:discard()
  -- A function that raises must not leave part of a step to be committed.
  local _ <close> = setmetatable({}, { __close = function() return finished or handle:discard() end })
  local time, legs = handle:time(), math.max(math.ceil(dt / (LEG * handle:stable_dt()) * (1 - 1e-9)), 1)
  if legs > 2 ^ 28 then return ("it needs %.3g substeps; try a shorter step"):format(legs * LEG * 1.0) end
  for leg = 1, legs do
    local from, to = dt * (leg - 1) / legs, leg < legs and dt * leg / legs or dt
    for _, drive in ipairs(self.drivers) do drive(time + from, time + to) end
    local failure = core.mpm.solve_leg(handle, dt, from, to)
    if failure then return failure end
  end
  finished = true
end

---Computes a trial state `dt` after the committed one, in substeps. Calling it again starts over.
---@param dt number s
function Mpm:solve(dt)
  if not self.additions[1] then self:report "it has no points; call add first" end
  schema.value(dt, model.step_length, "dt")
  local failure
  if self.drivers[1] then failure = solve_in_legs(self, dt) else failure = self.handle:solve(dt) end
  if failure then self:report(("the step from t = %.9g s by %.6g s failed: %s"):format(self:time(), dt, failure)) end
end

-- Tells of the first lost points, again whenever their number has grown tenfold, and when the last has gone.
local function report_lost(self)
  local _, count, mass, since = core.mpm.counts(self.handle)
  if count <= self.reported or count < 10 * self.reported and self:stable_dt() < math.huge then return end
  self.reported = count
  errors.warn("mpm '%s': by t = %.6g s, %d point%s left the grid, with a mass of %.6g %s, the first at t = %.6g s; "
    .. "see stats().lost_mass", self.name, self:time(), count, count == 1 and " has" or "s have", mass,
    self.dimension == 2 and "kg/m" or "kg", since)
end

---Accepts the trial state. Points that have left the grid lose their rows.
function Mpm:commit()
  self:report(core.mpm.commit(self.handle))
  report_lost(self)
end

---`count` times solve and commit.
---@param dt number s
---@param count? integer 1 by default
function Mpm:step(dt, count)
  schema.value(dt, model.step_length, "dt")
  count = schema.value(count or 1, { type = "integer", min = 0 }, "the number of steps")
  while count > 1 and self.additions[1] and not self.drivers[1] do
    local run = math.floor(math.max(math.min(count, RUN, RUN * self:stable_dt() / dt), 1))
    if core.mpm.solve_many(self.handle, dt, run) then break end -- single steps will find the one that fails
    self:commit()
    count = count - run
  end
  model.step(self, dt, count)
end

---@param state userdata from `save`
function Mpm:restore(state)
  model.Solver.restore(self, state)
  self.reported = math.min(self.reported, (select(2, core.mpm.counts(self.handle))))
end

---@class lahar.MpmStats: lahar.Stats
---@field substeps integer since the start
---@field lost integer points that have left the grid
---@field lost_mass number kg

---@return lahar.MpmStats
function Mpm:stats()
  local stats = model.Solver.stats(self)
  stats.substeps, stats.lost, stats.lost_mass = core.mpm.counts(self.handle)
  return stats
end

---@return string[]
function Mpm:fields()
  local names = {}
  for i, field in ipairs(self.field_list) do names[i] = field.name end
  return names
end

local function find_field(self, name)
  if type(name) ~= "string" then schema.value(name, { type = "string" }, "a field's name") end
  for _, field in ipairs(self.field_list) do
    if field.name == name then return field end
  end
  errors.unknown(("mpm '%s'"):format(self.name), "field", name, self:fields())
end

---@param name string
---@return lahar.FieldInfo
function Mpm:field_info(name)
  local field = find_field(self, name)
  return { name = name, unit = field.unit, location = "node", components = field.components or 1,
    writable = field.writable or false }
end

---A row for each point.
---@param name string
---@return lahar.Array
function Mpm:field(name)
  return core.mpm.read(self.handle, find_field(self, name).quantity or name, name)
end

---Overwrites a field of the committed state. Points that are given a stress forget their history.
---@param name string
---@param values lahar.Array
function Mpm:set_field(name, values)
  if not find_field(self, name).writable then
    errors.raise("the field '%s' follows from others, and cannot be set", name)
  end
  self.handle:discard()
  self:report(core.mpm.write(self.handle, name, name, values))
  if name == "stress" then self.is_geostatic = false end
end

---@param name string
---@param point lahar.Vector
---@return number|number[]|nil value fitted to the points nearby; nil outside the material
function Mpm:sample(name, point)
  return core.mpm.sample(self.handle, find_field(self, name).quantity or name, name, point)
end

---A point cell for each material point.
---@return lahar.Mesh
function Mpm:mesh()
  return core.mpm.mesh(self:field "position")
end

---@return lahar.Grid
function Mpm:grid()
  return self.background
end

return Mpm
