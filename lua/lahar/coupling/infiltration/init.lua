-- lahar.coupling.infiltration: open water that presses on porous soil, and soaks into it. It makes only public calls.
local Pair = require "lahar.coupling.pair"
local errors = require "lahar.errors"
local linalg = require "lahar.linalg"
local model = require "lahar.model"
local new_array = require "lahar.array"
local new_surface = require "lahar.coupling.infiltration.surface"
local schema = require "lahar.schema"

local accepted = schema.define("coupling.infiltration", "water that stands or runs on soil, and soaks into it", {
  flow = { type = "lahar.Interface", help = "a wall or a bed of a pfem model" },
  soil = { type = "lahar.Interface", help = "the group of a porous model that lies on it" },
  time_scale = { type = "number", min = 1, default = 1, help = "the soil's seconds for each one of the flow" },
  name = { type = "string", optional = true, help = "names its errors" },
})

-- A wall is too coarse to show the waterline if its cells are so many times the soil's, and the flow's spacing.
local COARSE = 3
-- In cells of the soil: how far the wall may leave it without a warning.
local FARTHEST = 2
local TINY = 1e-200 -- makes 0 / 0 zero, and changes no other quotient

---@class lahar.InfiltrationOptions
---@field flow lahar.Interface
---@field soil lahar.Interface
---@field time_scale? number
---@field name? string

---In kg since the start, by the soil's clock.
---@class lahar.InfiltrationBalance
---@field soaked number from the flow into the soil
---@field returned number from the soil into the flow
---@field run_off number from the soil where no water stands on it; neither model keeps this

---@class lahar.Infiltration: lahar.Pair
---@field flow lahar.Interface
---@field soil lahar.Interface
---@field private time_scale number
---@field private surface lahar.WetSurface
---@field private weight lahar.Array a column: the weight of a unit volume of water (N/m^3)
---@field private wall_points lahar.Array
---@field private first_displacement lahar.Array of the wall
---@field private has_warned? boolean
---@field private still_pressure lahar.Array at the soil's nodes, of water whose level passes through the origin
---@field private totals lahar.InfiltrationBalance
---@field private pending? lahar.InfiltrationBalance the same after a solve
local Infiltration =
  errors.class(setmetatable({ kind = "infiltration", __name = "lahar.infiltration" }, { __index = Pair }))

local function copy(totals)
  return { soaked = totals.soaked, returned = totals.returned, run_off = totals.run_off }
end

-- At each node of the soil: the part of the wall over it that is wet, and the pressure that the water there would have
-- at the node. It passes as a head, since a bed that erodes leaves the soil's surface behind.
local function read_pressure(self)
  local pressure = self.flow:get "pressure"
  local is_wet = pressure / (pressure + TINY)
  local head = pressure - linalg.multiply(self.wall_points + self.flow:get "displacement", self.weight)
  local wet = self.surface:read(is_wet)
  return wet, self.surface:read(is_wet * head) / (wet + TINY) + self.still_pressure
end

-- Gives the soil the flow's pressure, and the water that lies on its wet nodes. Returns the latter.
local function offer(self, available)
  local supply = self.time_scale * self.surface:share(available)
  local wet, pressure = read_pressure(self)
  local parts = wet:totable()
  for i, own in ipairs(pressure:totable()) do
    if own <= 0 or parts[i] < 0.5 then
      pressure:set(i, 1, 0)
      if parts[i] < 0.99 then supply:set(i, 1, 0) end -- above the waterline
    end
  end
  self.soil:set("pressure", pressure)
  self.soil:set("supply", supply)
  return supply
end

-- Takes from the flow what the soil has taken of it. Returns the new totals.
local function settle(self, available, supply)
  local totals, offered, parts = copy(self.totals), supply:totable(), {}
  for i, mass in ipairs(self.soil:get "soaked":totable()) do
    local account = offered[i] == 0 and "run_off" or mass > 0 and "soaked" or "returned"
    totals[account] = totals[account] + math.abs(mass)
    parts[i] = offered[i] > 0 and math.min(mass / offered[i], 1) or 0
  end
  self.flow:set("soaked", self.surface:losses(available, new_array(parts)))
  return totals
end

local function take_step(self, dt)
  self.flow.model:solve(dt / self.time_scale)
  local available = self.flow:get "supply"
  local supply = offer(self, available)
  self.soil.model:solve(dt)
  self.pending = settle(self, available, supply)
end

---Drops the trial state of both parts.
function Infiltration:discard()
  self.pending = nil
  for _, part in ipairs(self.members) do model.call_if_present(part, "discard") end
end

---Computes a trial state: the flow's, and then the soil's under it. Each takes the substeps that it needs.
---@param dt number s, of the soil
function Infiltration:solve(dt)
  schema.value(dt, model.step_length, "dt")
  self:discard()
  self:attempt(take_step, dt)
end

local function warn_of_parting(self)
  if self.has_warned then return end
  local moved = self.surface:read(self.flow:get "displacement" - self.first_displacement):magnitudes():max()
  if moved <= FARTHEST * self.surface.soil_cell then return end
  self.has_warned = true
  errors.warn("infiltration '%s': by t = %.6g s, '%s' has moved %.3g m from the soil's surface. The soil's mesh keeps "
    .. "its shape, so its seepage and stress no longer suit the ground there", self.name, self:time(), self.flow.name,
    moved)
end

---Accepts the trial state of both parts. The flow loses its water now.
function Infiltration:commit()
  local totals = self:take_pending()
  self.flow.model:commit() -- first, since it remeshes, and so may fail
  self.soil.model:commit()
  self.totals = totals
  warn_of_parting(self)
end

---@return number time of the soil's committed state (s)
function Infiltration:time()
  return self.soil.model:time()
end

---@return number dt the flow's step, by the soil's clock (s)
function Infiltration:stable_dt()
  return self.time_scale * self.flow.model:stable_dt()
end

---@return table state of both parts
function Infiltration:save()
  return { kind = self.kind, flow = self.flow.model:save(), soil = self.soil.model:save(), totals = copy(self.totals) }
end

---@param state table from `save`
function Infiltration:restore(state)
  self:make_way_for(state)
  self.flow.model:restore(state.flow)
  self.soil.model:restore(state.soil)
  self.totals = copy(state.totals)
end

---The water that has crossed the surface.
---@return lahar.InfiltrationBalance
function Infiltration:balance()
  return copy(self.pending or self.totals)
end

---The totals of both parts.
---@return lahar.Stats
function Infiltration:stats()
  local stats = Pair.stats(self)
  stats.iterations = 1
  return stats
end

---An interface of either part, for a scheme round this one. "part.name" chooses the part.
---@param name string
---@return lahar.Interface
function Infiltration:interface(name)
  if self.time_scale ~= 1 then
    errors.raise("infiltration '%s': with a time_scale its parts keep two clocks, so it cannot be nested", self.name)
  end
  return setmetatable({ model = self }, { __index = self:find_interface(name) })
end

local function check_parts(flow, soil)
  if not (flow:gives "supply" and flow:takes "soaked") then
    errors.raise "coupling.infiltration: the flow must be the interface of a pfem model's wall or bed"
  elseif not (soil:takes "supply" and soil.model.water_density) then
    errors.raise "coupling.infiltration: the soil must be the interface of a porous model"
  elseif soil.model.steady then
    errors.raise('coupling.infiltration: steady soil fills at once, with water that the flow has not lost; use the '
      .. 'analysis "quasi_static", or "rigid" without steady')
  elseif flow:mesh():dimension() ~= soil:mesh():dimension() then
    errors.raise("coupling.infiltration: the flow is in %dD, and the soil in %dD", flow:mesh():dimension(),
      soil:mesh():dimension())
  end
  local gravity = soil.model.gravity
  if new_array(gravity):norm() == 0 or not Pair.is_same_gravity(gravity, flow.model.gravity or gravity) then
    errors.raise "coupling.infiltration: the flow and the soil must have the same gravity; give it to both"
  end
end

---@param options lahar.InfiltrationOptions
---@return lahar.Infiltration
return function(options)
  options = accepted:check(options)
  local flow, soil = options.flow, options.soil
  check_parts(flow, soil)
  local points, weight = flow:mesh():points(), soil.model.water_density * new_array(soil.model.gravity)
  local displacement = flow:get "displacement"
  local surface = new_surface(flow:mesh(), points + displacement, soil:mesh())
  if surface.wall_cell > COARSE * math.max(surface.soil_cell, flow.model.spacing or 0) then
    errors.warn("coupling.infiltration: the wall '%s' has cells of %.3g m, and the soil of %.3g m, so the waterline is "
      .. "blurred; make the wall from the soil's group, or give it a spacing", flow.name, surface.wall_cell,
      surface.soil_cell)
  end
  local self = setmetatable({
    name = model.name("infiltration", options.name), flow = flow, soil = soil, members = { soil.model, flow.model },
    time_scale = options.time_scale, surface = surface, weight = weight, wall_points = points,
    still_pressure = linalg.multiply(soil:mesh():points(), weight), totals = { soaked = 0, returned = 0, run_off = 0 },
    first_displacement = displacement,
  }, Infiltration)
  offer(self, flow:get "supply") -- so that the soil starts under the water that stands on it
  return self
end
