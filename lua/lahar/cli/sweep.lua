-- lahar sweep
local conduct = require "lahar.sweep.conduct"
local core = require "lahar.core"
local disk = require "lahar.disk"
local errors = require "lahar.errors"
local schema = require "lahar.schema"
local status = require "lahar.cli.status"

local USAGE = [[
usage: lahar sweep CASE [name=values ...] [options]

  name=1,2,5           these values; every combination of the parameters runs
  name=2:8:count=4     a range; also 2:8:step=2, and 1e5:1e7:count=3:log
  name=20:40           a range to sample, with --samples
  --samples N          the size of a Latin hypercube
  --seed N             its seed; 1 by default
  --cases FILE         a CSV file with a row for each case
  --out DIR            the folder for the results; out/<case>_sweep by default
  --jobs N             cases at a time; by default all that fit
  --threads N          for each case; 1 by default
  --timeout SECONDS    the longest that a case may take
  --on slurm|mpirun    runs the cases as a job array, or on the ranks of mpirun
  --with "OPTIONS"     further options for sbatch or mpirun
  --retry              runs again the cases that failed, although nothing has changed
  --pictures           draws each case's pictures and report
  --sandbox            runs each case in the sandbox
  --quiet              shows no progress]]

local FLAGS = { ["--samples"] = "number", ["--seed"] = "number", ["--cases"] = "text", ["--out"] = "text",
  ["--jobs"] = "number", ["--threads"] = "number", ["--timeout"] = "number", ["--on"] = "text", ["--with"] = "options",
  ["--retry"] = "switch", ["--pictures"] = "switch", ["--sandbox"] = "switch", ["--quiet"] = "switch" }

local function options_of(arguments)
  local options, with = arguments.flags, {}
  for word in (options.with or ""):gmatch "%S+" do with[#with + 1] = word end
  options.case, options.with = arguments[1], with
  options.out = options.out or ("out/%s_sweep"):format(disk.stem(options.case))
  options = schema.all.sweep:check(options)
  options.typed = arguments.typed
  return options
end

local function with_advice(failure)
  local is_rank = (tonumber(os.getenv "OMPI_COMM_WORLD_SIZE" or os.getenv "PMI_SIZE") or 1) > 1
  local advice = is_rank and failure:find "another run" and ". Start one sweep, with --on mpirun, which calls it"
  return failure .. (advice or "")
end

local function run(arguments)
  local options = options_of(arguments)
  if #options.typed == 0 and not options.cases then errors.raise("sweep needs name=values, or --cases\n%s", USAGE) end
  core.hold_interrupts(true)
  local ok, result = core.call_interruptibly(tostring, function() return conduct(options) end)
  if not ok then return status.of_failure(), with_advice(result) end
  return result.failed == 0 and status.SUCCESS or status.FAILURE
end

return { usage = USAGE, needs = "a case", takes_parameters = true, flags = FLAGS, run = run }
