-- The command line of the program.
local case = require "lahar.case"
local core = require "lahar.core"
local errors = require "lahar.errors"
local help = require "lahar.help"
local lahar = require "lahar"
local place = require "lahar.output.place"
local profile = require "lahar.run.profile"
local record = require "lahar.output.record"
local report = require "lahar.report"
local resume = require "lahar.checkpoint.resume"
local text = require "lahar.output.text"

local cli = {}

local SUCCESS, FAILURE, MISUSE, SIGNALLED = 0, 1, 2, 128

local USAGE = [[
usage: lahar run CASE [name=value ...] [--out DIR] [--threads N] [--resume] [--profile]
       lahar help [NAME]
       lahar --version

  name=value   sets a parameter that the case declares with lahar.parameters
  --out DIR    the folder for the results; out/<case> by default
  --threads N  the number of threads; results do not depend on it
  --resume     goes on from the newest checkpoint in that folder
  --profile    prints where the time went]]

local takes_value = { ["--out"] = true, ["--threads"] = true, ["--resume"] = false, ["--profile"] = false }

local function set_once(map, name, value)
  if map[name] then errors.raise("'%s' is given twice", name) end
  map[name] = value
end

-- Reads the flag that `word` names, and its value from the word itself or from the next.
local function read_flag(flags, word, rest)
  local flag, value = word:match "^([^=]*)=(.*)$"
  flag = flag or word
  if takes_value[flag] == nil then errors.unknown("run", "option", flag, errors.sorted_keys(takes_value)) end
  if takes_value[flag] then
    value = value or table.remove(rest, 1)
    if not value or value == "" or value:find "^%-%-" then errors.raise("%s needs a value", flag) end
  elseif value then
    errors.raise("%s takes no value", flag)
  end
  set_once(flags, flag, value or true)
end

local function read_run(words)
  local path, flags, given = nil, {}, {}
  while #words > 0 do
    local word = table.remove(words, 1)
    local name, value = word:match "^([^=]+)=(.*)$"
    if word:find "^%-" then
      read_flag(flags, word, words)
    elseif not path then
      path = word
    elseif name then
      set_once(given, name, value)
    else
      errors.raise("'%s' is no parameter: write the case first, then name=value without spaces", word)
    end
  end
  if not path then errors.raise("run needs a case\n%s", USAGE) end
  return path, flags, given
end

local function execute(chunk)
  local first -- an interrupt is raised again by each loop that it unwinds, with less to say
  local ok, result = core.call_interruptibly(function(failure)
    first = first or errors.locate(tostring(failure), case.path .. ": ")
  end, function()
    local summary = chunk()
    case.check_given()
    return record.summary(summary)
  end)
  if ok then return { status = "finished", summary = result } end
  return { status = core.interrupted() and "interrupted" or "failed", error = first or case.path .. ": out of memory" }
end

local function print_summary(summary)
  if type(summary) ~= "table" or #summary > 0 then summary = { summary = summary } end
  for _, name in ipairs(errors.sorted_keys(summary)) do
    local value = summary[name]
    local shown = math.type(value) == "float" and ("%.10g"):format(value) or text.json(value)
    if type(value) == "table" and #shown > 400 then shown = "(in run.json)" end
    print(("%s = %s"):format(name, shown))
  end
end

local commands = {}

function commands.run(words)
  local path, flags, given = read_run(words)
  local threads = flags["--threads"]
  if threads then lahar.threads(tonumber(threads) or errors.raise("--threads needs a number, not '%s'", threads)) end
  local chunk, failure = case.load(path)
  if not chunk then return FAILURE, failure end
  case.begin(path)
  case.given, case.out, case.resume = given, flags["--out"], flags["--resume"]
  resume.begin()
  local outcome = execute(chunk)
  if outcome.status == "finished" then print_summary(outcome.summary) end
  if flags["--profile"] then profile.print(record.stopwatch()) end
  -- A case that failed before it wrote anything leaves the earlier results as they are.
  local stored = true
  if outcome.status == "finished" or place.opened() then
    stored, failure = pcall(place.write, record.FILE, record.encode(outcome))
    if stored then stored, failure = pcall(report.conclude, outcome) end
  end
  if outcome.status == "interrupted" then return SIGNALLED + core.interrupted(), outcome.error end
  if outcome.error or not stored then return FAILURE, outcome.error or failure end
  return SUCCESS
end

function commands.help(words)
  if #words > 1 then errors.raise "help takes one name" end
  print(words[1] and help.on(words[1]) or USAGE .. "\n\n" .. help.index())
  return SUCCESS
end

commands["--version"] = function()
  print(("lahar %s (%s, vector level %s)"):format(core.version, _VERSION, core.vector_level))
  return SUCCESS
end

local function dispatch(args)
  for _, word in ipairs(args) do
    if word == "--help" or word == "-h" then return commands.help {} end
  end
  local name = args[1]
  if not name then errors.raise("a command is needed\n%s", USAGE) end
  if name:find "%.lua$" then errors.raise("to run a case, write: lahar run %s", name) end
  if not commands[name] then errors.unknown("the program", "command", name, errors.sorted_keys(commands)) end
  return commands[name](table.move(args, 2, #args, 1, {}))
end

---@param args string[] the words of the command line; `args[0]` is the program
---@return integer status 0, 1 if the case failed, 2 for a wrong command line, 130 after Ctrl-C, 143 after SIGTERM
function cli.main(args)
  io.stdout:setvbuf "line" -- keeps a log in order, and whole if the run is killed
  local understood, status, message = pcall(dispatch, args)
  if not understood then status, message = MISUSE, status end
  if message then io.stderr:write("lahar: ", tostring(message), "\n") end
  return status
end

return cli
