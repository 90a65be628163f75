-- lahar.coupling.compare: one problem under several schemes.
local case = require "lahar.case"
local core = require "lahar.core"
local dirichlet_neumann = require "lahar.coupling.dirichlet_neumann"
local errors = require "lahar.errors"
local iqn_ils = require "lahar.coupling.iqn_ils"
local model = require "lahar.model"
local report = require "lahar.coupling.compare_report"
local schema = require "lahar.schema"
local steps = require "lahar.steps"

local TIGHTER = 100 -- the reference's tolerance, than the tightest of the others

local accepted = schema.define("coupling.compare", "runs one problem under several schemes, and tabulates them", {
  problem = { type = "function", help = "makes the problem afresh: { flow, structure } and, if wanted, a probe" },
  schemes = { type = "table", help = "name = options, with the constructor as `scheme`; or name = function(problem)" },
  stop = { type = "number", unit = "s", help = "the time to reach" },
  dt = { type = "number", unit = "s", above = 0, help = "longest step" },
  reference = { type = "string|function", optional = true,
    help = "one of the schemes, or the probe's exact value as a function(t); by default a run at a tight tolerance" },
  out = { type = "string|boolean", default = "compare", help = "the name of its .csv and .png; false writes no files" },
  quiet = { type = "boolean", default = false, help = "print no table" },
})

---@class lahar.Comparison
---@field status "finished"|"failed"
---@field failure? string
---@field steps integer
---@field iterations number the mean a step
---@field most_iterations integer
---@field unconverged integer
---@field seconds number wall time
---@field error? number the largest difference from the reference, over the reference's largest value

local function as_array(value)
  value = schema.value(value, { type = "number|list|lahar.Array" }, "coupling.compare: the probe's value")
  if type(value) == "userdata" then return value:copy() end
  return core.array(type(value) == "table" and value or { value })
end

local function default_probe(structure)
  local quantity = model.call_if_present(structure, "gives", "displacement") and "displacement" or "velocity"
  return function() return structure:get(quantity) end
end

local function make_scheme(given, problem, name)
  if type(given) == "function" then return given(problem) end
  local options = { flow = problem.flow, structure = problem.structure }
  for key, value in pairs(given) do options[key] = value end
  options.scheme = nil
  return schema.value(given.scheme or dirichlet_neumann, { type = "function" }, name .. ": scheme")(options)
end

-- Everything is made before anything runs, so that a mistake in the last scheme shows at once.
local function prepare(options, name, given)
  local what = ("coupling.compare: the scheme '%s'"):format(name)
  local problem = schema.value(options.problem(), { type = "table" }, "coupling.compare: what the problem returns")
  if not (problem.flow and problem.structure) then
    errors.raise "coupling.compare: the problem must return a table with the interfaces 'flow' and 'structure'"
  end
  local scheme = make_scheme(schema.value(given, { type = "table|function" }, what), problem, what)
  model.require_methods(what, scheme, "solve", "commit")
  return { name = name, scheme = scheme, flow = problem.flow.model, time = {}, passes = {}, seconds = {}, values = {},
    probe = problem.probe or default_probe(problem.structure), start = model.call_if_present(scheme, "time") or 0 }
end

-- Counts the flow's solves, so that a scheme need not.
local function march(run, options)
  local flow, solves, seconds = run.flow, 0, 0
  local own, solve = rawget(flow, "solve"), flow.solve
  local _ <close> = setmetatable({}, { __close = function() flow.solve = own end })
  function flow.solve(...)
    solves = solves + 1
    return solve(...)
  end
  for step in steps { start = run.start, stop = options.stop, dt = options.dt } do
    local began = core.clock()
    local ok, failure = pcall(model.advance, run.scheme, step.dt, run.scheme.retries)
    if core.interrupted() then errors.raise "interrupted" end
    local value = ok and as_array(run.probe(step.time))
    if not (ok and value:is_finite()) then return ok and "the probe is not finite" or tostring(failure) end
    seconds = seconds + core.clock() - began
    local i = step.index
    run.time[i], run.passes[i], run.seconds[i], run.values[i], solves = step.time, solves, seconds, value, 0
  end
end

-- Schemes may share an accelerator, here or in a later comparison. None may gain by what another has taught it.
local function march_afresh(run, options)
  local accelerator = run.scheme.accelerator
  local fresh = model.call_if_present(accelerator, "save")
  if (model.call_if_present(run.scheme, "time") or 0) ~= run.start then
    errors.raise "coupling.compare: the problem must make new models each time that it is called"
  end
  run.failure = march(run, options)
  if fresh ~= nil then model.call_if_present(accelerator, "restore", fresh) end
end

local function tight_run(options, runs)
  local tolerance = 1e-6
  for _, run in ipairs(runs) do
    if run.scheme.converge_on == "velocity" then tolerance = math.min(tolerance, run.scheme.tolerance or 1) end
  end
  -- The solvers' own noise may lie above so tight a tolerance, and the answer is then as good as they allow.
  local run = prepare(options, "reference", { accelerator = iqn_ils {}, tolerance = tolerance / TIGHTER,
    max_iterations = 50, accept_unconverged = true })
  run.failure = march(run, options)
  case.unconverged[run.scheme.kept] = nil
  return run
end

local function reference_values(options, runs)
  local chosen, longest = options.reference, runs[1]
  for _, run in ipairs(runs) do
    if run.name == chosen then return run.values end
    if #run.time > #longest.time then longest = run end
  end
  if not chosen then return tight_run(options, runs).values end
  local values = {}
  for i, time in ipairs(longest.time) do values[i] = as_array(chosen(time)) end
  return values
end

local function summarise(run, reference)
  local row = { status = run.failure and "failed" or "finished", failure = run.failure, steps = #run.time,
    iterations = 0, most_iterations = 0, seconds = run.seconds[#run.time] or 0,
    unconverged = run.scheme.take_step and run.scheme.kept.records.unconverged or 0 }
  local total, size = 0, 0
  for _, passes in ipairs(run.passes) do
    total, row.most_iterations = total + passes, math.max(row.most_iterations, passes)
  end
  for _, values in ipairs(reference) do size = math.max(size, values:rms()) end
  row.iterations, run.errors = total / math.max(1, row.steps), {}
  for i = 1, math.min(#run.values, #reference) do
    run.errors[i] = (run.values[i] - reference[i]):rms() / (size > 0 and size or 1)
    row.error = #reference >= #run.values and math.max(row.error or 0, run.errors[i]) or nil
  end
  return row
end

---@param options { problem: fun(): lahar.Problem, schemes: table<string, table|function>, stop: number, dt: number,
---reference?: string|function, out?: string|boolean, quiet?: boolean }
---@return table<string, lahar.Comparison> rows by the schemes' names
return function(options)
  options = accepted:check(options)
  case.check_given()
  local names, runs, rows = errors.sorted_keys(options.schemes), {}, {}
  for i, name in ipairs(names) do
    if type(name) ~= "string" then errors.raise "coupling.compare: every scheme needs a name, as in { mine = {} }" end
    runs[i] = prepare(options, name, options.schemes[name])
  end
  if #runs == 0 then errors.raise "coupling.compare needs at least one scheme" end
  if type(options.reference) == "string" and not options.schemes[options.reference] then
    errors.unknown("coupling.compare", "scheme", options.reference, names)
  end
  for _, run in ipairs(runs) do march_afresh(run, options) end
  local reference = reference_values(options, runs)
  for _, run in ipairs(runs) do rows[run.name] = summarise(run, reference) end
  if not options.quiet then report.print(runs, rows) end
  if options.out then report.write(options.out == true and "compare" or options.out, runs, rows) end
  return rows
end
