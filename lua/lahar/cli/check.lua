-- lahar check: runs a case up to its first step, and reports what it has built.
local case = require "lahar.case"
local core = require "lahar.core"
local disk = require "lahar.disk"
local errors = require "lahar.errors"
local execute = require "lahar.execute"
local lahar = require "lahar"
local picture = require "lahar.plot.picture"
local place = require "lahar.output.place"
local protocol = require "lahar.model"
local scene = require "lahar.scene"
local schema = require "lahar.schema"
local spelling = require "lahar.parameters.text"
local status = require "lahar.cli.status"

local USAGE = [[
usage: lahar check CASE [name=value ...]

Builds the case's model, and reports its size and its faults. It stops before the first step, and stores nothing.]]

local solvers, is_free = {}, {} -- those that the case has made, and those of them that it has not fixed anywhere

local function point(x)
  return ("(" .. ("%.6g"):rep(#x, ", ") .. ")"):format(table.unpack(x))
end

local function describe(solver)
  local stats, mesh, dt = solver:stats(), protocol.call_if_present(solver, "mesh"), solver:stable_dt()
  print(("%s '%s'"):format(solver.kind, solver.name))
  print(("  count      %d"):format(stats.count))
  if stats.count == 0 then return errors.warn("warning: %s '%s' has no material yet", solver.kind, solver.name) end
  local depth = #stats.centre == 2 and " a metre of depth" or ""
  if mesh then print(("  mesh       %d nodes, %d cells"):format(core.mesh_counts(mesh))) end
  print(("  mass       %.6g kg%s, in %.6g m^3"):format(stats.mass, depth, stats.volume))
  print(("  bounds     %s to %s m"):format(point(stats.bounds.min), point(stats.bounds.max)))
  if dt < math.huge then print(("  stable dt  %.6g s"):format(dt)) end
  if is_free[solver] and solver.analysis == "static" then
    errors.warn("warning: %s '%s' is static, and is fixed nowhere", solver.kind, solver.name)
  end
end

local function print_parameters()
  local words = {}
  for i, name in ipairs(errors.sorted_keys(case.parameters or {})) do
    words[i] = name .. "=" .. spelling.write(case.parameters[name])
  end
  print("parameters: " .. (#words > 0 and table.concat(words, " ") or "none"))
end

local function report(plan)
  print_parameters()
  for _, solver in ipairs(solvers) do describe(solver) end
  if plan then print(plan) end
  local kilobytes = (disk.read "/proc/self/status" or ""):match "VmHWM:%s*(%d+)"
  if kilobytes then print(("memory before the first step: %.0f MB"):format(kilobytes / 1024)) end
  print(#errors.warnings > 0 and "no errors, but see the warnings" or "no faults found")
end

-- Ends the process, as the case could catch an error.
local function conclude(plan)
  local ok, failure = xpcall(report, errors.locate, plan)
  if not ok then io.stderr:write("lahar: ", tostring(failure), "\n") end
  os.exit(ok and status.SUCCESS or status.FAILURE, true)
end

local function stop_at_first_step(solver)
  solver.solve = function() conclude "the case steps its models itself" end
  solver.step = solver.solve
  solvers[#solvers + 1] = solver
  local fix = solver.fix
  is_free[solver] = fix ~= nil
  solver.fix = fix and function(...)
    is_free[solver] = false
    return fix(...)
  end
  return solver
end

local function plan_of(options, dt)
  local start = scene.time(options.model) or 0
  local span = options.duration or options.stop - start
  local frames = options.frames and (", and %.0f frames"):format(span / options.frames.every + 1) or ""
  return ("first run: to %.6g s, in about %.0f steps of %.6g s%s"):format(start + span, span / dt, dt, frames)
end

-- The real run checks the options, reads the probes and chooses its step.
local function check_run(run, options)
  options = schema.all.run:check(options)
  protocol.require_methods("run: the model", options.model, "solve", "commit")
  if options.out and options.picture then picture.check(scene.capture(options.model), options.picture) end
  if options.out then options.out, options.picture, options.checkpoints = false, nil, nil end
  options.model.solve = function(_, dt) conclude(plan_of(options, dt)) end
  run(options)
  conclude "first run: no steps"
end

local function check_options(name, options)
  schema.all[name]:check(options)
  conclude(("lahar.%s comes first; only its options were checked"):format(name))
end

local function intercept()
  for _, module in pairs(lahar) do
    local new = type(module) == "table" and rawget(module, "new")
    if new then
      module.new = function(...)
        local made = new(...)
        return type(made) == "table" and made.kind and made.solve and stop_at_first_step(made) or made
      end
    end
  end
  local run, steps = lahar.run, lahar.steps
  lahar.run = function(options) check_run(run, options) end
  lahar.steps = function(options) conclude(steps(options) and ("first loop: to %.6g s"):format(options.stop)) end
  lahar.coupling.compare = function(options) check_options("coupling.compare", options) end
  getmetatable(lahar.sweep).__call = function(_, options) check_options("sweep", options) end
  place.write = function(path) return path end
end

local function run(arguments)
  return status.attempt(function()
    intercept()
    local outcome = execute(arguments[1], { given = arguments.given })
    if outcome.error then return status.of_failure(), outcome.error end
    report "the case ends without a step"
  end)
end

return { usage = USAGE, needs = "a case", takes_parameters = true, flags = {}, run = run }
