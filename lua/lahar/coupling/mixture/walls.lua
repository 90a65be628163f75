-- The walls of a mixture, as an outer scheme sees them: one that both parts have moves in both, and carries both loads.
-- One that only the grains have yields to them, if their own walls do.
local errors = require "lahar.errors"
local model = require "lahar.model"
local new_interface = require "lahar.interface"

local walls = {}

---@class lahar.MixtureWall
---@field sides lahar.Interface[] the parts' own
---@field targets table<string, lahar.Array> for the end of the next solve
---@field ends table<string, lahar.Array> the same, with what it has yielded so far
---@field force? lahar.Array the mean over the last solve (N)
---@field work number on it in the last solve, if it yields (J)

---One of the steps of a solve; all in s.
---@class lahar.MixtureStep
---@field dt number
---@field done number of the solve, before it
---@field total number the whole solve

local function total_force(wall)
  local force = wall.sides[1]:get "force"
  return wall.sides[2] and force + wall.sides[2]:get "force" or force
end

local function find(mixture, name)
  local sides = {}
  for _, part in ipairs(mixture:parts()) do
    local ok, found = pcall(model.call_if_present, part, "interface", name)
    if ok then sides[#sides + 1] = found end
  end
  sides[1] = sides[1] or mixture:find_interface(name)
  if sides[2] and sides[1]:mesh():points() ~= sides[2]:mesh():points() then
    errors.raise("mixture '%s': the grains and the fluid have unlike walls named '%s'", mixture.name, name)
  end
  return { sides = sides, targets = {}, ends = {}, work = 0 }
end

---@param mixture lahar.Mixture
---@param known table<string, lahar.MixtureWall> gains the wall
---@param name string
---@return lahar.Interface
function walls.interface(mixture, known, name)
  local wall = known[name] or find(mixture, name)
  known[name] = wall
  local first = wall.sides[1]
  local access = { mesh = first:mesh(), get = {}, set = {} }
  function access.get.force() return wall.force and wall.force:copy() or total_force(wall) end
  access.get.mean_force = access.get.force
  for _, quantity in ipairs { "displacement", "velocity" } do
    access.get[quantity] = function() return first:get(quantity) end
  end
  local yields = first.yielding_work and not wall.sides[2]
  for _, quantity in ipairs { "displacement", "velocity", yields and "mobility" or nil } do
    access.set[quantity] = function(values)
      for _, side in ipairs(wall.sides) do side:set(quantity, values) end
      wall.targets[quantity] = values:copy()
    end
  end
  local interface = new_interface(mixture, name, access)
  interface.yielding_work = yields and function() return wall.work end or nil
  return interface
end

---Sends the walls on towards their targets, for one step.
---@param known table<string, lahar.MixtureWall>
---@param step lahar.MixtureStep
function walls.aim(known, step)
  local share = step.dt / (step.total - step.done)
  for _, wall in pairs(known) do
    if step.done == 0 then
      wall.ends, wall.work = { displacement = wall.targets.displacement, velocity = wall.targets.velocity }, 0
    end
    for quantity, target in pairs(wall.ends) do
      for _, side in ipairs(wall.sides) do
        side:set(quantity, share >= 1 and target or (1 - share) * side:get(quantity) + share * target)
      end
    end
    if wall.targets.mobility then wall.sides[1]:set("mobility", step.dt / step.total * wall.targets.mobility) end
  end
end

-- A wall keeps, through the rest of the solve, the velocity that it has yielded.
local function note_yield(wall, step, force)
  local given, ends = step.dt / step.total * wall.targets.mobility * force, wall.ends
  ends.velocity = ends.velocity and ends.velocity + given
  ends.displacement = ends.displacement and ends.displacement + (step.total - step.done - step.dt / 2) * given
  wall.work = wall.work + wall.sides[1].yielding_work()
end

---Gives a step's forces their share in the mean.
---@param known table<string, lahar.MixtureWall>
---@param step lahar.MixtureStep
function walls.note_forces(known, step)
  local share = step.dt / (step.done + step.dt)
  for _, wall in pairs(known) do
    local force = total_force(wall)
    wall.force = share == 1 and force or (1 - share) * wall.force + share * force
    if wall.targets.mobility then note_yield(wall, step, force) end
  end
end

return walls
