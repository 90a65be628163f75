-- A link whose wall yields within the flow's solve, about as the structure will. A rock bounces off a wall that does
-- not, and hands a light net many times the impulse that it could take. In one pass, this is the explicit
-- Robin-Neumann scheme of Fernández, Mullaert and Vidrascu (2013).
--
-- A motion here is the one that the structure would have under the held force, which is the last step's. The wall adds
-- its mobility times the change from that force, and the same is taken off the structure's answer. So a residual is
-- still the structure's velocity less the wall's, and every scheme works as it is written.
local learn_mobility = require "lahar.coupling.mobility"

---@class lahar.YieldingLink: lahar.Link
---@field given_mobility? number m/s per N
---@field holds boolean whether the held force is the last step's, and not zero
---@field private mobility lahar.Array on the structure's nodes
---@field private wall_mobility lahar.Array
---@field is_weak boolean
---@field clearance? number m; see lahar.Interface
---@field held lahar.Array
---@field private held_give lahar.Array the velocity that the held force gives the wall's nodes
---@field private lag lahar.Array what is left of the wall's distance from the structure after this step (m)
---@field private given_work number J

---What a scheme keeps for such a link.
---@class lahar.YieldingMemory
---@field learnt_give? table see mobility.lua
---@field span? number s: the step that the wall's distance from the structure stems from
---@field mean? lahar.Array the wall's force over about that span
---@field made? number J: the energy that the interface has made
---@field was_off? boolean whether the last step made or lost much
---@field energy? number J: the largest of motion or work, to compare that with

-- The wall ends a step off the structure, as that takes evenly what came as a blow. It makes up this part of the
-- distance in each step. Made up at once, the distance would be another blow, and could feed on itself.
local CATCHING_UP = 0.2
local LONGER = 1.5 -- a step this many times the last one is long
local MADE_IN_ALL, MADE_IN_A_STEP = 1e-2, 2e-4 -- of the energy; a step that makes more than both is too long
local OFF = 2e-3 -- after a step that makes or loses more, the mobility is found anew: a net may have gone taut
-- Of the mobility that one pass needs with soil. A strong scheme converges faster with less, and loses less energy.
local STRONG_SHARE = 0.1

-- Mappers of higher order have negative weights.
local function without_negatives(values)
  for k = 1, values:columns() do
    for i = 1, values:min(k) < 0 and #values or 0 do values:set(i, k, math.max(values:get(i, k), 0)) end
  end
  return values
end

-- A wall that yields more than its structure is a spring in front of that, and gives back what it took once the load
-- falls. While the wall is near enough, that energy is therefore not spent on catching up.
local function stored_energy(self, distance, force)
  if not (self.clearance and self.is_weak) or distance:magnitudes():max() > self.clearance / 2 then return 0 end
  return self.dt / 4 * force:dot(self.wall_mobility * force)
end

-- Steps that have become shorter keep the pace of the longer ones. The wall pushes against the rocks only with energy
-- that it has taken from them.
local function find_lag(self, memory)
  local distance = self.flow:get "displacement" - self.mapper:apply(self.start.displacement)
  local span, force = math.max(memory.span or 0, self.dt), self.past[1] and self.past[1].wall_force
  local back = CATCHING_UP * self.dt / span * distance
  memory.span = span - CATCHING_UP * self.dt
  local excess = force and back:dot(force) - math.max(-memory.made - stored_energy(self, distance, force), 0) or 0
  if excess > 0 then back = back - excess / force:dot(force) * force end
  return distance - back
end

-- The force of a short step may be a blow, which must not be held through a long one. Such a step takes the mean over
-- the span instead. Gives the force on the structure's nodes and on the wall's.
local function find_held(self, memory)
  local last, mean = self.holds and self.past[1], memory.mean
  if not last then return 0 * self.start.velocity, 0 end
  local part = math.min(last.dt / memory.span, 1)
  memory.mean = (1 - part) * (mean or 0) + part * last.wall_force
  if self.dt < LONGER * last.dt then return last.force, last.wall_force end
  return self.mapper:transpose(memory.mean):copy(), memory.mean
end

local function give(self, force)
  return self:motion(self.mobility * (force - self.held))
end

---@param Link lahar.Link the class that this one extends
---@return lahar.YieldingLink class
return function(Link)
  local Yielding = setmetatable({ yields = true }, Link)
  Yielding.__index = Yielding

  local function find_mobility(self, memory)
    if self.given_mobility then return 0 * self.held + self.given_mobility end
    local function answer(force)
      local motion = Link.solve_structure(self, force) -- soil feels only a wall's travel
      return self.clearance and 2 / self.dt * self:travel(motion) or self:velocity(motion)
    end
    local known = memory.learnt_give
    if memory.was_off and known.age > 1 then known = { age = math.huge, push = known.push } end
    local learnt = learn_mobility(answer, self.held, self.dt, known, self.clearance and "soil" or "rocks")
    memory.learnt_give, self.reached = learnt, nil
    return (self.clearance and not self.is_weak and STRONG_SHARE or 1) * self.dt / learnt.dt * learnt.values
  end

  ---@param dt number s
  ---@param past lahar.PastStep[]
  ---@param memory lahar.YieldingMemory
  function Yielding:begin(dt, past, memory)
    Link.begin(self, dt, past)
    local held_on_wall
    self.held, held_on_wall = find_held(self, memory)
    self.mobility = find_mobility(self, memory)
    self.wall_mobility = without_negatives(self.mapper:apply(self.mobility):copy())
    self.lag, self.held_give = find_lag(self, memory), self.wall_mobility * held_on_wall
    if self.inputs then self.inputs.mobility = self.inputs.mobility or 0 * self.wall_mobility end
  end

  ---@param motion lahar.Array
  ---@return lahar.Array force
  function Yielding:solve_flow(motion)
    local flow, displacement = self.flow, self.mapper:apply(self.start.displacement + self:travel(motion))
    flow:set("velocity", self.mapper:apply(self:velocity(motion)) - self.held_give)
    flow:set("displacement", displacement + self.lag - self.dt / 2 * self.held_give)
    flow:set("mobility", self.wall_mobility)
    self:solve_wall()
    self.led, self.given_work = motion + give(self, self.exerted), flow.yielding_work()
    return self.exerted
  end

  ---While nothing touches, the predictor's solve is already the answer.
  ---@param force lahar.Array
  ---@return lahar.Array motion
  function Yielding:solve_structure(force)
    if not (self.reached and force == self.applied) then Link.solve_structure(self, force) end
    return self.reached - give(self, force)
  end

  ---@return number taken J
  ---@return number given
  function Yielding:work()
    return Link.work(self), self.given_work
  end

  -- Whether the wall has left the structure so far, and so fast, that soil could be seen on the wrong side.
  local function strays(self)
    local reached = self.mapper:apply(self.start.displacement + self:travel(self.reached))
    local distance = self.flow:get "displacement" - reached
    return distance:magnitudes():max() > self.clearance
      and (distance - self.lag):magnitudes():max() > CATCHING_UP * self.clearance
  end

  ---Books the energy that the step has made.
  ---@param memory lahar.YieldingMemory
  ---@param scheme lahar.Scheme
  ---@return boolean is_too_long
  function Yielding:audit(memory, scheme)
    local taken, given = self:work()
    memory.made = (memory.made or 0) + taken - given
    local negligible = self.clearance and MADE_IN_A_STEP * (memory.energy or 0) or 0 -- soil's totals are dear
    if math.abs(taken - given) > negligible or not memory.energy then
      memory.energy = math.max(memory.energy or 0, math.abs(taken), scheme:stats().kinetic_energy)
    end
    memory.was_off = (self.is_weak or not self.clearance) and math.abs(taken - given) > OFF * memory.energy
    if self.clearance and self.is_weak and taken ~= given and strays(self) then return true end
    return taken - given > MADE_IN_A_STEP * memory.energy and memory.made > MADE_IN_ALL * memory.energy
  end

  return Yielding
end
