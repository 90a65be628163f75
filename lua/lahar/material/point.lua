-- One material point under mixed control. Its deformation is F = exp(strain) R F0, where R is a rotation and F0 is
-- where strains are measured from; each factor is kept less the identity, so that small strains keep their digits.
local array = require "lahar.array"
local core = require "lahar.core"
local linalg = require "lahar.linalg"

---A state is never changed; a step makes a new one.
---@class lahar.PointState
---@field strain number[] xx yy zz xy yz xz
---@field turn lahar.Array R - I
---@field origin lahar.Array F0 - I
---@field gradient lahar.Array F - I
---@field cauchy number[] Pa
---@field peak number the largest norm that the stress has had, Pa
---@field history lahar.Array
---@field stored number J/m^3
---@field dissipated number J/m^3
---@field suction number Pa
---@field saturation number
---@field grip number Pa; the saturation times the suction, by which water pulls the grains together
---@field failure? string why the law has no answer, if it says

---@class lahar.Point
---@field material lahar.Material
---@field traits { lambda: number, mu: number, small_strain: boolean, softens: boolean, history: lahar.Array }
---@field width? number m
---@field retention? lahar.Retention
---@field is_net boolean the stresses that are asked for leave out the grip
local Point = {}
Point.__index = Point

local ZERO = array.zeros(3, 3)
local MOST_ITERATIONS, LONGEST_STEP = 50, 0.5
local LARGEST_STRAIN = 15 -- beyond it, F - I has no digits left of a shortened length

-- Kahan's forms, in which the rounding of 1 + x cancels.
local function expm1(x)
  local u = math.exp(x)
  return u == 1 and x or (u - 1) * x / math.log(u)
end
local function log1p(x)
  local u = 1 + x
  return u == 1 and x or math.log(u) * x / (u - 1)
end

local function as_matrix(v) return array { { v[1], v[4], v[6] }, { v[4], v[2], v[5] }, { v[6], v[5], v[3] } } end
local function as_list(m) return { m:get(1, 1), m:get(2, 2), m:get(3, 3), m:get(1, 2), m:get(2, 3), m:get(1, 3) } end

local function of_symmetric(f, matrix)
  local values, vectors = linalg.symmetric_eigenvalues(matrix)
  local diagonal = array.zeros(3, 3)
  for k = 1, 3 do diagonal:set(k, k, f(values:get(k))) end
  return linalg.multiply(vectors, linalg.multiply(diagonal, linalg.transpose(vectors)))
end

-- (I + a) (I + b) - I
local function compose(point, a, b)
  return point.traits.small_strain and a + b or a + b + linalg.multiply(a, b)
end

local function stretch(point, strain)
  return point.traits.small_strain and strain or of_symmetric(expm1, strain)
end

---The law's first Piola-Kirchhoff stress, its tangent and the rest of its response, `dt` after a state.
---@param from { history: lahar.Array }
---@param gradient lahar.Array F - I
---@param dt number s
---@return lahar.Array, lahar.Array, table
function Point:respond(from, gradient, dt)
  local past = { history = from.history, dt = dt, width = self.width, suction = from.grip }
  local stress, tangent, _, rest = core.solid_response(self.material, gradient, false, past)
  return stress, tangent, rest
end

-- The state at a strain; or nil, and what the law has to say.
local function state_at(point, from, strain, turn, dt)
  if array(strain):norm() > LARGEST_STRAIN then return nil, "the strain grows too large to follow" end
  local gradient = compose(point, compose(point, stretch(point, as_matrix(strain)), turn), from.origin)
  local stress, _, state = point:respond(from, gradient, dt)
  if not (stress:is_finite() and state.history:is_finite()) then return nil, state.failure end
  state.strain, state.turn, state.origin, state.gradient = strain, turn, from.origin, gradient
  state.suction, state.saturation, state.grip = from.suction, from.saturation, from.grip
  state.peak = math.max(from.peak or 0, array(state.cauchy):norm())
  return state
end

---A state to step from, with the suction that is to hold in that step.
---@generic T: table
---@param from T
---@param suction number Pa
---@return T
function Point:wetted(from, suction)
  local saturation = self.retention and self.retention:at(suction) or 1
  return setmetatable({ suction = suction, saturation = saturation, grip = saturation * suction }, { __index = from })
end

---What the water adds to the kth component of a stress that is asked for.
---@param state { grip: number }
---@param k integer
---@return number Pa
function Point:suction_stress(state, k)
  return self.is_net and k <= 3 and -state.grip or 0
end

---The state from which strains are measured.
---@param from { history: lahar.Array, gradient: lahar.Array }
---@param suction number Pa
---@return lahar.PointState?, string? failure
function Point:start(from, suction)
  local past = self:wetted({ history = from.history, origin = from.gradient }, suction)
  return state_at(self, past, { 0, 0, 0, 0, 0, 0 }, ZERO, 0)
end

---F - I, measured from the origin.
---@param state lahar.PointState
---@return lahar.Array
function Point:motion(state)
  return compose(self, stretch(self, as_matrix(state.strain)), state.turn)
end

---A step to a given motion.
---@param from lahar.PointState
---@param motion lahar.Array F - I, measured from the origin
---@param dt number s
---@return lahar.PointState?, string? failure
function Point:deform(from, motion, dt)
  local strain = compose(self, motion, linalg.transpose(motion))
  if not self.traits.small_strain then
    if linalg.symmetric_eigenvalues(strain):get(1) < -1 + math.exp(-2 * LARGEST_STRAIN) then
      return nil, "the point is flattened on the way; take a large rotation in several legs"
    end
    strain = of_symmetric(log1p, strain)
  end
  strain = strain / 2
  return state_at(self, from, as_list(strain), compose(self, stretch(self, -strain), motion), dt)
end

---The strain that would give a state's stress in new material, within limits that suit finite differences.
---@param state lahar.PointState
---@return number
function Point:strain_scale(state)
  return math.min(math.max(array(state.cauchy):norm() / self.traits.mu, 1e-3), 1)
end

local function hooke(traits, free)
  local slopes = array.zeros(#free, #free)
  for i, k in ipairs(free) do
    for j, l in ipairs(free) do
      slopes:set(i, j, (k <= 3 and l <= 3 and traits.lambda or 0) + (k == l and 2 * traits.mu or 0))
    end
  end
  return slopes
end

-- The unknowns are the strains of the components whose stress is given.
local function equations(point, from, target, free, dt)
  return function(unknowns)
    local strain, misfit = {}, array.zeros(#free)
    for k = 1, 6 do strain[k] = target.strain[k] end
    for i, k in ipairs(free) do strain[k] = unknowns:get(i) end
    local state, failure = state_at(point, from, strain, from.turn, dt)
    if not state then return nil, failure end
    for i, k in ipairs(free) do misfit:set(i, 1, state.cauchy[k] - target.stress[k]) end
    return state, misfit
  end
end

-- By differences, so that a law whose tangent is wrong can still be driven, and found out.
local function slopes_of(evaluate, unknowns, misfit, nudge)
  local slopes = array.zeros(#unknowns, #unknowns)
  for j = 1, #unknowns do
    local nudged = unknowns:copy()
    nudged:set(j, 1, unknowns:get(j) + nudge)
    local state, other = evaluate(nudged)
    if not state then return nil end
    for i = 1, #unknowns do slopes:set(i, j, (other:get(i) - misfit:get(i)) / nudge) end
  end
  return slopes
end

-- The first of ever shorter steps that lessens the misfit.
local function descend(evaluate, unknowns, misfit, slopes)
  local step = linalg.least_squares(slopes, misfit)
  if not step:is_finite() then return nil end
  if step:norm() > LONGEST_STEP then step = step * (LONGEST_STEP / step:norm()) end
  for halvings = 0, 20 do
    local moved = unknowns - step / 2 ^ halvings
    local state, other = evaluate(moved)
    if state and other:norm() < misfit:norm() then return state, other, moved end
  end
end

-- Grains that have parted, or flow at the apex, answer a small step with no change at all. So the elastic step is
-- lengthened until the misfit changes its sense, and then bisected.
local function cross_plateau(evaluate, unknowns, misfit, elastic)
  local step, short, long = linalg.least_squares(elastic, misfit), 1, nil
  for _ = 1, 80 do
    local length = long and (short + long) / 2 or 2 * short
    local moved = unknowns - step * length
    if step:norm() * length > LONGEST_STEP then return nil end
    local state, other = evaluate(moved)
    if state and other:norm() < 0.9 * misfit:norm() then return state, other, moved end
    if state and other:dot(misfit) > 0 then short = length else long = length end
  end
end

---A step to a target, which gives each component either its strain or its stress.
---@param from lahar.PointState
---@param target { strain: table<integer, number>, stress: table<integer, number> }
---@param dt number s
---@return lahar.PointState?, string? failure
function Point:step(from, target, dt)
  local free = {}
  for k = 1, 6 do free[#free + 1] = target.stress[k] and k or nil end
  local unknowns, evaluate = array.zeros(#free), equations(self, from, target, free, dt)
  for i, k in ipairs(free) do unknowns:set(i, 1, from.strain[k]) end
  local state, misfit = evaluate(unknowns)
  if not state then return nil, misfit end
  local stiffness, elastic = math.abs(self.traits.lambda) + 2 * self.traits.mu, hooke(self.traits, free)
  for iteration = 1, MOST_ITERATIONS do
    local stress = array(state.cauchy):norm()
    if misfit:norm() <= 1e-12 * stress + 1e-15 * stiffness * state.gradient:norm() then return state end
    -- The first step is elastic: at a yield point the slopes on one side say nothing of the other.
    local slopes = iteration > 1 and slopes_of(evaluate, unknowns, misfit, 1e-7 * self:strain_scale(state))
    -- On an edge of a yield surface some strains cost no stress; a little stiffness keeps them still.
    if slopes and self.traits.is_soil then slopes = slopes + 1e-6 * elastic end
    local better, less, moved = descend(evaluate, unknowns, misfit, slopes or elastic)
    if not better and slopes then better, less, moved = descend(evaluate, unknowns, misfit, elastic) end
    if self.traits.is_soil and iteration > 1 and not (better and less:norm() < 0.999 * misfit:norm())
      and misfit:norm() > 1e-8 * state.peak then
      local across = { cross_plateau(evaluate, unknowns, misfit, elastic) }
      if across[1] then better, less, moved = table.unpack(across) end
    end
    if better then
      state, misfit, unknowns = better, less, moved
    elseif iteration > 1 then
      break
    end
  end
  return misfit:norm() <= 1e-8 * state.peak + 1e-14 * stiffness and state or nil -- rounding
end

---@param options lahar.DriveOptions
---@return lahar.Point
return function(options)
  return setmetatable({ material = options.material, width = options.width, retention = options.retention,
    is_net = options.net, traits = core.solid_traits(options.material) }, Point)
end
