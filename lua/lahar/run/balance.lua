-- The balance of mass and energy over a stage, summed over the parts of its model.
local scene = require "lahar.scene"

local balance = {}

---@class lahar.Totals
---@field mass number kg
---@field kinetic_energy number J
---@field potential_energy number J, of gravity
---@field strain_energy number J, of the parts that report one

---@class lahar.StageBalance
---@field dimension? integer in 2D all is per metre of depth
---@field before lahar.Totals
---@field after lahar.Totals
---@field inflow number kg
---@field outflow number kg
---@field mass_error number the gain of mass that those two do not account for (kg)
---@field energy_lost number the fall of the three energies together (J)

-- A balance must not end a run, whatever a plain table means by these names.
local function ask(leaf, method)
  local ok, answer = pcall(function() return leaf[method](leaf) end)
  return ok and type(answer) == "table" and answer or {}
end

local function finite(value)
  return math.type(value) and value - value == 0 and value or nil
end

local function list(value)
  return type(value) == "table" and value or {}
end

-- From the origin of the coordinates.
local function potential_energy(leaf, stats)
  local gravity, centre, energy = list(leaf.gravity), list(stats.centre), nil
  for k, component in ipairs(gravity) do
    if not (finite(component) and finite(centre[k]) and finite(stats.mass)) then return nil end
    energy = (energy or 0) - stats.mass * component * centre[k]
  end
  return energy
end

local function flows(leaf, stats)
  if leaf.kind == "pfem" then return stats.inflow, stats.outflow + stats.soaked end
  if leaf.kind ~= "porous" then return stats.inflow, finite(stats.lost_mass) or stats.outflow end
  local inflow, outflow = 0, 0
  for name, account in pairs(leaf:balance()) do
    if name ~= "air" then inflow, outflow = inflow + account.inflow, outflow + account.outflow end
  end
  return inflow, outflow
end

---What a model that has no parts tells of itself.
---@param leaf lahar.Model
---@return table<string, number> quantities those that it has, by their names in a report
function balance.measure(leaf)
  local stats, energies, found = ask(leaf, "stats"), ask(leaf, "energies"), {}
  local momentum = list(stats.momentum)
  local offered = {
    mass = stats.mass, lost = stats.lost, volume = stats.volume,
    ["momentum x"] = momentum[1], ["momentum y"] = momentum[2], ["momentum z"] = momentum[3],
    ["kinetic energy"] = stats.kinetic_energy, ["strain energy"] = energies.strain,
    ["potential energy"] = energies.potential or next(stats) and potential_energy(leaf, stats),
    ["dissipated energy"] = energies.dissipated, work = energies.work,
  }
  if next(stats) then offered.inflow, offered.outflow = flows(leaf, stats) end
  for name, value in pairs(offered) do found[name] = finite(value) end
  return found
end

local function totals(model)
  local sums, dimension = setmetatable({}, { __index = function() return 0.0 end }), nil
  for _, leaf in ipairs(scene.leaves(model)) do
    local found = balance.measure(leaf)
    for name, value in pairs(found) do sums[name] = sums[name] + value end
    dimension = dimension or found["momentum z"] and 3 or found["momentum y"] and 2
  end
  return { mass = sums.mass, kinetic_energy = sums["kinetic energy"], potential_energy = sums["potential energy"],
    strain_energy = sums["strain energy"] }, sums, dimension
end

local function energy(of)
  return of.kinetic_energy + of.potential_energy + of.strain_energy
end

---@param model lahar.Model
---@return fun(): lahar.StageBalance read gives the balance from now until it is called
function balance.start(model)
  local before, first, dimension = totals(model)
  return function()
    local after, last = totals(model)
    local inflow, outflow = last.inflow - first.inflow, last.outflow - first.outflow
    return { dimension = dimension, before = before, after = after, inflow = inflow, outflow = outflow,
      mass_error = after.mass - before.mass - inflow + outflow, energy_lost = energy(before) - energy(after) }
  end
end

return balance
