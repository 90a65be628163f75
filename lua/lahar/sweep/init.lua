-- lahar.sweep: runs a case for many values of its parameters.
local case = require "lahar.case"
local errors = require "lahar.errors"
local place = require "lahar.output.place"
local schema = require "lahar.schema"

local accepted = schema.define("sweep", "runs a case for many values of its parameters, and makes a table", {
  case = { type = "string", help = "its file" },
  parameters = { type = "table", default = {},
    help = "name = a value, a list of values, or a range { from, to, count or step, log }; every combination runs" },
  cases = { type = "string|list", optional = true, help = "a CSV file with a row for each case, or a list of them" },
  samples = { type = "integer", min = 1, max = 100000, optional = true,
    help = "the size of a Latin hypercube over the ranges that have no count or step" },
  seed = { type = "integer", optional = true, help = "of the hypercube; 1 by default" },
  next = { type = "function", optional = true, help = "chooses further cases from those so far" },
  jobs = { type = "integer", min = 1, max = 100000, optional = true, help = "cases at a time; else all that fit" },
  threads = { type = "integer", min = 1, max = 1024, default = 1, help = "for each case" },
  timeout = { type = "number", unit = "s", above = 0, optional = true, help = "the longest that a case may take" },
  on = { type = "string", choices = { "local", "slurm", "mpirun" }, default = "local", help = "what runs the cases" },
  with = { type = "list", of = { type = "string" }, default = {}, help = "further options for sbatch or mpirun" },
  out = { type = "string", optional = true, help = "a folder inside the script's own; by default sweep" },
  retry = { type = "boolean", default = false, help = "run again the cases that failed, although nothing has changed" },
  pictures = { type = "boolean", default = false, help = "draw each case's pictures and report" },
  sandbox = { type = "boolean", default = false, help = "run each case in the sandbox" },
  quiet = { type = "boolean", default = false, help = "show no progress" },
})

---@class lahar.SweepOptions
---@field case string
---@field parameters? table<string, any>
---@field cases? string|table<string, lahar.Value>[]
---@field samples? integer
---@field seed? integer
---@field next? fun(last: lahar.SweepCase, cases: lahar.SweepCase[]): table?
---@field jobs? integer
---@field threads? integer
---@field timeout? number
---@field on? "local"|"slurm"|"mpirun"
---@field with? string[]
---@field out? string
---@field retry? boolean
---@field pictures? boolean
---@field sandbox? boolean
---@field quiet? boolean

---@class lahar.SweepResult
---@field cases lahar.SweepCase[]
---@field out string the absolute path of the sweep's folder
---@field ran integer how many cases had to be run
---@field failed integer how many have failed or timed out

---@overload fun(options: lahar.SweepOptions): lahar.SweepResult
local sweep = {}

local unnamed = 0

---@param options lahar.SweepOptions
---@return lahar.SweepResult
local function run(_, options)
  options = accepted:check(options)
  case.check_given()
  if case.sandboxed then errors.raise "the sandbox does not let a case start programs, and so not a sweep" end
  if options.out == "" then errors.raise "sweep: out may not be empty" end
  if not options.out then unnamed = unnamed + 1 end
  options.case = case.resolve(options.case)
  options.out = place.path(options.out or unnamed > 1 and "sweep" .. unnamed or "sweep")
  if type(options.cases) == "string" then options.cases = case.resolve(options.cases) end
  return require "lahar.sweep.conduct"(options)
end

---Reads the table of a sweep back.
---@param folder string
---@return { cases: lahar.SweepCase[], out: string }
function sweep.read(folder)
  schema.value(folder, { type = "string" }, "sweep.read: the folder")
  return require "lahar.sweep.book".read(folder) or errors.raise("'%s' holds no sweep", folder)
end

return errors.namespace("lahar.sweep", setmetatable(sweep, { __call = run }))
