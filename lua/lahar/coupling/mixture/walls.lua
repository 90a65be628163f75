-- The walls of a mixture, as an outer scheme sees them: one that both parts have moves in both, and carries both loads.
local errors = require "lahar.errors"
local model = require "lahar.model"
local new_interface = require "lahar.interface"

local walls = {}

---@class lahar.MixtureWall
---@field sides lahar.Interface[] the parts' own
---@field targets table<string, lahar.Array> for the end of the next solve
---@field force? lahar.Array the mean over the last solve (N)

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
  return { sides = sides, targets = {} }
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
    access.set[quantity] = function(values)
      for _, side in ipairs(wall.sides) do side:set(quantity, values) end
      wall.targets[quantity] = values:copy()
    end
  end
  return new_interface(mixture, name, access)
end

---Sends the walls a share of the way to their targets.
---@param known table<string, lahar.MixtureWall>
---@param share number
function walls.aim(known, share)
  for _, wall in pairs(known) do
    for quantity, target in pairs(wall.targets) do
      for _, side in ipairs(wall.sides) do
        side:set(quantity, share == 1 and target or (1 - share) * side:get(quantity) + share * target)
      end
    end
  end
end

---Gives the last step's forces a share in their mean.
---@param known table<string, lahar.MixtureWall>
---@param share number
function walls.note_forces(known, share)
  for _, wall in pairs(known) do
    wall.force = share == 1 and total_force(wall) or (1 - share) * wall.force + share * total_force(wall)
  end
end

return walls
