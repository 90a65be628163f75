-- lahar run
local errors = require "lahar.errors"
local execute = require "lahar.execute"
local lahar = require "lahar"
local profile = require "lahar.run.profile"
local record = require "lahar.output.record"
local status = require "lahar.cli.status"
local text = require "lahar.output.text"

local USAGE = [[
usage: lahar run CASE [name=value ...] [options]

  name=value   sets a parameter that the case declares with lahar.parameters
  --out DIR    the folder for the results; out/<case> by default
  --threads N  the number of threads; results do not depend on it
  --resume     goes on from the newest checkpoint in that folder
  --sandbox    the case may read only its own folder, write only its output, and start nothing
  --profile    prints where the time went]]

local FLAGS = { ["--out"] = "text", ["--threads"] = "number", ["--resume"] = "switch", ["--sandbox"] = "switch",
  ["--profile"] = "switch" }

local function print_summary(summary)
  if type(summary) ~= "table" or #summary > 0 then summary = { summary = summary } end
  for _, name in ipairs(errors.sorted_keys(summary)) do
    local value = summary[name]
    local shown = math.type(value) == "float" and ("%.10g"):format(value) or text.json(value)
    if type(value) == "table" and #shown > 400 then shown = "(in run.json)" end
    print(("%s = %s"):format(name, shown))
  end
end

local function run(arguments)
  local flags = arguments.flags
  lahar.threads(flags.threads)
  return status.attempt(function()
    local outcome = execute(arguments[1], { given = arguments.given, out = flags.out, sandbox = flags.sandbox,
      resume = flags.resume })
    if outcome.summary ~= nil then print_summary(outcome.summary) end
    if flags.profile then profile.print(record.stopwatch()) end
    if outcome.error then return status.of_failure(), outcome.error end
  end)
end

return { usage = USAGE, needs = "a case", takes_parameters = true, flags = FLAGS, run = run }
