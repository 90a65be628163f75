-- lahar.material.drive: a solid law along a path at one point.
local array = require "lahar.array"
local core = require "lahar.core"
local errors = require "lahar.errors"
local leg = require "lahar.material.leg"
local new_point = require "lahar.material.point"
local plot = require "lahar.plot"
local schema = require "lahar.schema"
local tangent_error = require "lahar.material.tangent_error"

local MOST_HALVINGS, CONFINING_STEPS = 10, 20

local accepted = schema.define("material.drive", "takes a solid law along a path of strain or stress at one point", {
  material = { type = "lahar.Material", help = "any solid law" },
  path = { type = "list", of = { type = "table", options = leg.options },
    help = "legs, each from where the last ended, as in { { strain = { xx = 0.01 } } }" },
  cycles = { type = "integer", min = 1, default = 1, help = "how many times the path is followed" },
  confining = { type = "number", unit = "Pa", optional = true, help = "a pressure from which the path starts" },
  suction = { type = "number", unit = "Pa", min = 0, optional = true, help = "from which the path starts" },
  retention = { type = "lahar.Material", optional = true, help = "gives the saturation, which is otherwise 1" },
  net = { type = "boolean", default = false, help = "the stresses given are net ones, to which suction adds" },
  width = { type = "number", unit = "m", above = 0, optional = true, help = "the crack band of a law that softens" },
  plot = { type = "string", optional = true, help = "a .png or .svg of stress against strain" },
})

local function has_suction(options)
  for _, part in ipairs(options.path) do
    if part.suction then return true end
  end
  return options.suction ~= nil
end

local function check_water(options)
  local law = options.material.law
  if options.retention and options.retention.family ~= "retention" then
    errors.raise("material.drive: retention must be a retention curve, not %s", options.retention.law)
  elseif (options.retention or options.net) and not has_suction(options) then
    errors.raise("material.drive: %s has no effect without a suction", options.net and "net" or "retention")
  elseif has_suction(options) and not options.net and law ~= "cam_clay" then
    errors.raise("material.drive: suction has no effect on %s at a given effective stress; set net = true", law)
  end
end

local function check(options)
  local path = type(options) == "table" and options.path
  if type(path) == "table" and #path == 0 then
    errors.raise "material.drive: path must be a list of one or more legs, as in path = { { strain = { xx = 0.01 } } }"
  end
  options = accepted:check(options)
  local law = options.material.law
  if law == "soil" then errors.raise "material.drive takes a solid; give it the soil's skeleton" end
  if options.material.family ~= "solid" then errors.raise("material.drive takes a solid, and %s is none", law) end
  for i, options_of_leg in ipairs(options.path) do leg.check(options_of_leg, ("material.drive: path[%d]"):format(i)) end
  check_water(options)
  local point = new_point(options)
  if point.traits.softens and not options.width then
    errors.raise("material.drive needs the option 'width' for %s: the size of the cell that cracks (m)", law)
  elseif options.width and not point.traits.softens then
    errors.raise("material.drive: width has no effect on %s", law)
  end
  return options, point
end

local function give_up(what, state, failure)
  errors.raise("material.drive: %s stops at the strain (%s) and the stress (%s) Pa: %s", what,
    ("%.4g"):rep(6, ", "):format(table.unpack(state.strain)), ("%.4g"):rep(6, ", "):format(table.unpack(state.cauchy)),
    failure or "the law has no answer beyond it, or cannot carry the stress asked for; past a peak, give the strain")
end

-- Calls visit(from, to, dt, whole) for each step. One that fails is taken in halves, of which only the last is whole.
local function follow(point, state, options, what, visit)
  local step = leg.stepper(options, point, state)
  local function go(first, last, halvings, whole)
    local dt = (last - first) * options.duration
    local reached, failure = step(state, last, dt)
    if reached then
      visit(state, reached, dt, whole)
      state = reached
    elseif halvings == MOST_HALVINGS then
      give_up(what, state, failure)
    else
      go(first, (first + last) / 2, halvings + 1, false)
      go((first + last) / 2, last, halvings + 1, whole)
    end
  end
  for i = 1, options.steps do go((i - 1) / options.steps, i / options.steps, 0, true) end
  return state
end

-- A soil is put under its first stress as a solver would put it, so that one that it cannot carry is refused.
local function preloaded(point, pressure, suction)
  local water = point:wetted({}, suction)
  local normal = point:suction_stress(water, 1) - pressure
  local origin, history = core.solid_prestress(point.material, { normal, normal, normal, 0, 0, 0 }, water.grip)
  return origin and { gradient = origin, history = history } or errors.raise("material.drive: %s", history)
end

local function first_state(point, pressure, suction)
  local function start(from)
    from = from or { history = point.traits.history, gradient = array.zeros(3, 3) }
    local state, failure = point:start(from, suction)
    return state or errors.raise("material.drive: %s", failure or "the law has no answer at the start")
  end
  pressure = pressure or point.is_net and 0
  if not pressure then return start() end
  if point.traits.is_soil then return start(preloaded(point, pressure, suction)) end
  local squeeze = { strain = {}, stress = { xx = -pressure, yy = -pressure, zz = -pressure }, steps = CONFINING_STEPS,
    duration = 0 }
  return start(follow(point, start(), squeeze, "the confining", function() end))
end

local function row_of(point, state, time)
  local s = state.cauchy
  local shear = ((s[1] - s[2]) ^ 2 + (s[2] - s[3]) ^ 2 + (s[3] - s[1]) ^ 2) / 2 + 3 * (s[4] ^ 2 + s[5] ^ 2 + s[6] ^ 2)
  local row = { time = time, strain = state.strain, stress = s, pressure = -(s[1] + s[2] + s[3]) / 3,
    deviator = math.sqrt(shear) }
  if not point.traits.lacks_energy then row.stored, row.dissipated = state.stored, state.dissipated end
  if point.traits.measure then row[point.traits.measure] = state.history:get(1) end
  return row
end

-- The named members of a custom law's state.
local function state_row(layout, history)
  local row, values, first = {}, history:totable(), 1
  for _, member in ipairs(layout or {}) do
    row[member.name] = table.move(values, first, first + member.size - 1, 1, {})
    first = first + member.size
  end
  return row
end

local function as_arrays(rows)
  local arrays = {}
  for name in pairs(rows[1]) do
    local values = {}
    for i, row in ipairs(rows) do values[i] = row[name] end
    arrays[name] = array(values)
  end
  return arrays
end

local function spread(values, k) return values:max(k) - values:min(k) end

-- A curve for each component whose stress changes. A triaxial test is drawn as in soil mechanics.
local function chart(options, result)
  local stress = { label = "stress", unit = "Pa" }
  if options.path[1].triaxial then
    local x, q = -result.strain:column(3), result.stress:column(1) - result.stress:column(3)
    return { x = { label = "axial shortening" }, y = stress, series = {
      { x = x, y = q, label = "deviator q" }, { x = x, y = result.pressure, label = "pressure p", style = "dashed" } } }
  end
  if options.path[1].suction then
    local compaction = -(result.strain:column(1) + result.strain:column(2) + result.strain:column(3))
    return { x = { label = "suction", unit = "Pa" }, y = { label = "loss of volume" },
      series = { { x = result.suction, y = compaction, label = "loss of volume" } } }
  end
  local lead, largest, series = 1, 0, {}
  for k = 1, 6 do
    if spread(result.strain, k) > spread(result.strain, lead) * (1 + 1e-6) then lead = k end
    largest = math.max(largest, spread(result.stress, k))
  end
  for k = 6, 1, -1 do
    local name = leg.components[k]
    if options.path[1].strain[name] and spread(result.strain, k) > 0 then lead = k end
  end
  for k, name in ipairs(leg.components) do
    if k == lead or spread(result.stress, k) > 1e-6 * largest then
      table.insert(series, k == lead and 1 or #series + 1,
        { x = result.strain:column(lead), y = result.stress:column(k), label = name })
    end
  end
  return { x = { label = "strain " .. leg.components[lead] }, y = stress, series = series }
end

---@class lahar.DriveOptions
---@field material lahar.Material
---@field path lahar.Leg[]
---@field cycles? integer
---@field confining? number Pa
---@field suction? number Pa
---@field retention? lahar.Retention
---@field net? boolean
---@field width? number m
---@field plot? string

---Each array has a row for the start, and one for each step.
---@class lahar.DriveResult
---@field time lahar.Array s
---@field strain lahar.Array xx yy zz xy yz xz
---@field stress lahar.Array Pa
---@field pressure lahar.Array Pa
---@field deviator lahar.Array von Mises's stress, Pa
---@field stored? lahar.Array J/m^3
---@field dissipated? lahar.Array J/m^3
---@field plastic_strain? lahar.Array
---@field damage? lahar.Array
---@field suction? lahar.Array Pa
---@field saturation? lahar.Array
---@field state table<string, lahar.Array> of a custom law
---@field tangent_error number the largest on the path, as a fraction

---@param options lahar.DriveOptions
---@return lahar.DriveResult
return function(options)
  local point
  options, point = check(options)
  local state, rows, states, worst, time = first_state(point, options.confining, options.suction or 0), {}, {}, 0, 0
  local function record(reached, when)
    rows[#rows + 1] = row_of(point, reached, when)
    if has_suction(options) then rows[#rows].suction, rows[#rows].saturation = reached.suction, reached.saturation end
    states[#rows] = state_row(options.material.state_layout, reached.history)
  end
  record(state, 0)
  for cycle = 1, options.cycles do
    for i, part in ipairs(options.path) do
      local what, before = ("path[%d]"):format(i) .. (options.cycles > 1 and " in cycle " .. cycle or ""), #rows
      state = follow(point, state, part, what, function(from, to, dt, whole)
        worst = math.max(worst, tangent_error(point, point:wetted(from, to.suction), to, dt))
        if whole then record(to, time + part.duration * ((#rows + 1 - before) / part.steps)) end
      end)
      time = time + part.duration
    end
  end
  local result = as_arrays(rows)
  result.state, result.tangent_error = as_arrays(states), worst
  if options.plot then
    local picture = chart(options, result)
    picture.file, picture.title = options.plot, options.material.law
    picture.note = ("The tangent differs from finite differences by at most %.1e of its size."):format(worst)
    plot.lines(picture)
  end
  return result
end
