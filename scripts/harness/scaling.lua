-- Makes the job that shows how a solver scales: with a second thread, and to ten times the size.
local schema = require "lahar.schema"

local GAIN, SHARE_OF_TRIAD = 1.6, 0.85

local scaling_options = schema.define("scaling job", "a solver on one thread and two, at two sizes", {
  solver = { type = "string", help = "its phases are timed" },
  title = { type = "string", help = "the job's heading" },
  case = { type = "string", help = "it returns `size` and `steps`" },
  large = { type = "table", help = "parameters of the large run" },
  small = { type = "table", help = "parameters of a run of about a tenth of that size" },
  unit = { type = "string", help = "what `size` counts" },
  mumps = { type = "list", default = {}, help = "the phases that are spent in MUMPS, which has one thread" },
  memory_bound = { type = "boolean", default = false, help = "whether the memory's bandwidth limits the large run" },
  limit = { type = "string", help = "what limits the solver" },
  known_miss = { type = "string", optional = true, help = "why the second thread gains too little" },
})

local function solver_seconds(run, solver, left_out)
  local seconds = 0
  for name, spent in pairs(run.phases) do
    if name:find("^" .. solver .. ":") then seconds = seconds + spent end
  end
  for _, name in ipairs(left_out) do seconds = seconds - (run.phases[name] or 0) end
  return seconds
end

local function targets(options, runs)
  local large, small, triad = runs.lahar, runs.small, runs.peer.summary.gain
  local function threaded(run) return solver_seconds(run, options.solver, options.mumps) end
  local function cost(run) return solver_seconds(run, options.solver, {}) / run.summary.steps / run.summary.size end
  local added = (large.memory - small.memory) / (large.summary.size - small.summary.size)
  return {
    { name = "gain from a second thread" .. (#options.mumps > 0 and ", outside MUMPS" or ""), column = "threads",
      value = threaded(runs.one_thread) / threaded(large), known_miss = options.known_miss,
      min = options.memory_bound and math.min(GAIN, tonumber(("%.3g"):format(SHARE_OF_TRIAD * triad))) or GAIN },
    { name = "the same of a STREAM triad", value = triad },
    { name = ("a step at ten times the size, from %.0f to %.0f"):format(small.summary.size, large.summary.size),
      column = "growth", value = 10 * cost(large) / cost(small) },
    { name = "peak memory of each further " .. options.unit, column = "memory", value = 1024 * added,
      unit = "kB" },
  }
end

return function(given)
  local options = scaling_options:check(given)
  return {
    title = options.title, solver = options.solver, limit = options.limit, counts = options.unit,
    case = options.case, parameters = options.large, peers = { "stream-triad" },
    variants = { one_thread = { threads = 1 }, small = { case = options.case, parameters = options.small } },
    targets = function(runs) return targets(options, runs) end,
  }
end
