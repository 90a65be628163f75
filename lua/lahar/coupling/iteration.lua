-- The loop of a strong scheme: pass, test, accelerate; and why it may fail.
local core = require "lahar.core"
local errors = require "lahar.errors"
local schema = require "lahar.schema"

local iteration = {}

iteration.UNITS = { displacement = "m", velocity = "m/s", force = "N" }

local DIVERGED = 1e4 -- a residual this many times the step's first ones will not come back
local MOST_RETREATS = 3 -- from a proposal that one side cannot solve for
local ROUNDING = 1e-14 -- of the iterate
local MOST_IDLE = 3 -- passes in a row on the very same iterate
local RESOLVED = 1e-4 -- of the largest iterate so far: what the default tolerance also aims at
local PATIENCE = 20 -- passes without a better iterate, after which it gives that aim up
local NOISE = 1e-12 -- of the structure's displacement: a travel that is only rounding

iteration.options = {
  accelerator = { type = "table", optional = true, help = "proposes each next iterate" },
  converge_on = { type = "string", choices = { "velocity", "displacement", "force" }, default = "velocity",
    help = "the quantity whose residual is tested" },
  tolerance = { type = "number", above = 0, optional = true,
    help = "on the root mean square of the unrelaxed residual (m/s, m or N); with neither tolerance, 1e-6, "
      .. "and less if the motion is slow" },
  relative_tolerance = { type = "number", above = 0, below = 1, optional = true,
    help = "on that over the root mean square of the quantity; meeting either tolerance is enough" },
  max_iterations = { type = "integer", min = 1, default = 100, help = "passes after which a step fails" },
  accept_unconverged = { type = "boolean", default = false,
    help = "whether to accept such a step instead, and count it in the summary" },
}

-- A residual is known only of the quantity that is iterated on. That of the other one is what an unrelaxed update would
-- change it by, at the steepest rate seen in this step. Its plain change from pass to pass would vanish in a stall.
local function convert(loop, size, other)
  local before = loop.before
  local moved = before and (loop.x - before.x):rms() or 0
  if moved > 0 then loop.gain = math.max(loop.gain or 0, (other - before.other):rms() / moved) end
  loop.before = { x = loop.x, other = other }
  if size <= ROUNDING * loop.x:rms() then return (loop.gain or 0) * size end -- no update could move the iterate
  return loop.gain and loop.gain * size
end

-- The residual that the scheme tests; nil while it cannot be known.
local function measure(scheme, loop, size)
  local link, on_force = scheme.link, scheme.converge_on == "force"
  if on_force ~= loop.on_force then
    size = convert(loop, size, on_force and link.exerted:stack(link.applied) or link.reached)
  end
  return size and scheme.converge_on == "displacement" and link:lever() * size or size
end

local function allowed(scheme)
  local link, quantity = scheme.link, scheme.converge_on
  if not scheme.relative_tolerance then return scheme.tolerance end
  local values = quantity == "force" and link.exerted or link:velocity(link.reached)
  if quantity == "displacement" then values = (link.start.displacement or 0) + link:travel(link.reached) end
  return math.max(scheme.tolerance or 0, scheme.relative_tolerance * values:rms())
end

local function name_of(accelerator)
  local source = debug.getinfo(accelerator.update, "S")
  return accelerator.name or ("%s:%d"):format(source.short_src, source.linedefined)
end

-- Arrays refuse a number that is NaN, so that an accelerator which makes one may fail before it returns.
local function accelerate(scheme, x, residual)
  local accelerator = scheme.accelerator
  local ok, proposal = xpcall(accelerator.update, errors.locate, accelerator, x:copy(), residual)
  local copy = ok and core.sound_copy(proposal, x)
  if copy then return copy end
  if not ok and (type(proposal) ~= "string" or core.interrupted()) then error(proposal, 0) end
  if not ok then
    error(("%s; in the update of the accelerator '%s' of %s '%s', in the step from t = %.9g s"):format(proposal,
      name_of(accelerator), scheme.kind, scheme.name, scheme:time()), 0)
  end
  local is_array = schema.class_of(proposal) == "lahar.Array"
  local fits = is_array and #proposal == #x and proposal:columns() == x:columns()
  errors.raise("%s '%s': the accelerator's update must return a finite array of %d by %d, and '%s' returned %s "
    .. "in the step from t = %.9g s", scheme.kind, scheme.name, #x, x:columns(), name_of(accelerator),
    fits and "NaN or infinity" or is_array and "an " .. tostring(proposal) or "a " .. type(proposal), scheme:time())
end

-- Whether the last third of the passes was much like the third before, at its best or at its worst. The worst shows a
-- cycle around a jump in one side's answer.
local function has_stalled(sizes)
  local third = #sizes // 3
  for _, extreme in ipairs(third >= 2 and { math.min, math.max } or {}) do
    local before, last = sizes[#sizes - third], sizes[#sizes]
    for i = 1, third - 1 do
      before, last = extreme(before, sizes[#sizes - third - i]), extreme(last, sizes[#sizes - i])
    end
    if last > 0.9 * before and last < 2 * before then return true end
  end
  return false
end

local ADVICE = {
  diverged = "a shorter step, less relaxation or iqn_ils",
  stalled = "a tolerance above the noise and the jumps in the solvers' answers, retries, or another accelerator",
  ["ran out of passes"] = "a shorter step, another accelerator or more max_iterations",
}

local function give_up(scheme, reason, sizes)
  local history, shown = #scheme.residuals > 0 and scheme.residuals or sizes, {}
  for i, size in ipairs(history) do
    if i <= 10 or i > #history - 10 then table.insert(shown, ("%.3g"):format(size)) end
    if i == 11 and #history > 20 then table.insert(shown, "...") end
  end
  local unit = history == sizes and "in the iterate's unit" or iteration.UNITS[scheme.converge_on]
  errors.raise("%s '%s': the step from t = %.9g s by %.6g s did not converge in %d iterations: it %s. The residuals "
    .. "were %s %s, against a tolerance of %.3g; try %s", scheme.kind, scheme.name, scheme:time(), scheme.link.dt,
    #sizes, reason, table.concat(shown, ", "), unit, allowed(scheme), ADVICE[reason])
end

-- An accelerator may overshoot so far that a solver fails. The iterate then retreats towards the best one so far.
local function answer(loop, pass)
  for _ = 1, loop.best and MOST_RETREATS or 0 do
    local ok, result = xpcall(pass, errors.locate, loop.x)
    if ok then return result end
    if core.interrupted() then error(result, 0) end
    loop.x = loop.best.x + 0.2 * (loop.x - loop.best.x)
  end
  return pass(loop.x)
end

-- Gives the pass's residual, and whether it is within the tolerance.
local function take_pass(scheme, loop, pass)
  local residual = answer(loop, pass)
  residual = residual - loop.x
  local own_size = residual:rms()
  table.insert(loop.sizes, own_size)
  if not loop.best or own_size < loop.best.size then loop.best = { x = loop.x, size = own_size } end
  local size = measure(scheme, loop, own_size)
  scheme.residuals[#scheme.residuals + 1] = size
  scheme.last_pass = { x = loop.x, residual = residual }
  return residual, size ~= nil and size <= allowed(scheme)
end

local function take_next_pass(scheme, loop, pass)
  loop.x = accelerate(scheme, loop.x, scheme.last_pass.residual)
  return take_pass(scheme, loop, pass)
end

-- In a tiny or slow case the default tolerance is met by any iterate. So the passes go on until the residual is also
-- small beside the iterates. That is only an aim: if it is out of reach, the step ends on its best sound iterate.
local function resolve(scheme, loop, pass, first)
  local sizes, link, key = loop.sizes, scheme.link, loop.on_force and "largest_force" or "largest_motion"
  local best, before = { x = loop.x, count = #sizes }, math.max(scheme.memory[key] or 0, first:rms())
  local noise = not loop.on_force and link.start.displacement and NOISE * link.start.displacement:rms() / link.dt or 0
  while sizes[best.count] > math.max(RESOLVED * math.max(before, best.x:rms()), noise)
    and #sizes < math.min(scheme.max_iterations - 1, best.count + PATIENCE) do
    local ok, failure, is_sound = xpcall(take_next_pass, errors.locate, scheme, loop, pass)
    if not ok and core.interrupted() then error(failure, 0) end
    if ok and is_sound and sizes[#sizes] < sizes[best.count] then best = { x = loop.x, count = #sizes } end
    if not ok then break end
  end
  if not rawequal(loop.x, best.x) then
    loop.x = best.x
    take_pass(scheme, loop, pass)
  end
  scheme.memory[key] = math.max(scheme.memory[key] or 0, best.x:rms())
end

---Repeats a pass until its answer agrees with what it was given, or raises.
---@param scheme lahar.Scheme
---@param x lahar.Array the first iterate
---@param pass fun(x: lahar.Array): lahar.Array
---@param on_force boolean whether the iterate is a force; otherwise it is in m/s
---@return boolean converged false if the step is to be accepted without
function iteration.run(scheme, x, pass, on_force)
  local sizes, idle = {}, 0
  local loop = { x = x, on_force = on_force, sizes = sizes }
  for count = 1, scheme.max_iterations do
    local residual, has_converged = take_pass(scheme, loop, pass)
    if has_converged then
      if scheme.has_default_tolerance then resolve(scheme, loop, pass, x) end
      return true
    end
    if count > 2 and sizes[count] > DIVERGED * math.max(sizes[1], sizes[2]) then give_up(scheme, "diverged", sizes) end
    if count == scheme.max_iterations or idle == MOST_IDLE then break end
    local proposal = accelerate(scheme, loop.x, residual)
    idle, loop.x = proposal == loop.x and idle + 1 or 0, proposal
  end
  if scheme.accept_unconverged then return false end
  local is_stall = idle == MOST_IDLE or has_stalled(sizes)
  local has_grown = #sizes > 2 and sizes[#sizes] > 2 * math.max(sizes[1], sizes[2])
  give_up(scheme, is_stall and "stalled" or has_grown and "diverged" or "ran out of passes", sizes)
end

return iteration
