-- The command line of the program. Each command is a file beside this one, which is loaded when it is used.
local core = require "lahar.core"
local errors = require "lahar.errors"
local read_arguments = require "lahar.cli.arguments"
local status = require "lahar.cli.status"

local cli = {}

local USAGE = [=[
usage: lahar run CASE [name=value ...]       runs a case
       lahar check CASE [name=value ...]     builds its model, and reports its size and faults
       lahar sweep CASE [name=a,b,c ...]     runs it for many values, and makes a table
       lahar plot FOLDER                     draws stored results again, with measurements if there are any
       lahar pack CASE [name=value ...]      makes one archive of a case and its results
       lahar reproduce ARCHIVE               runs it again, and compares
       lahar new [EXAMPLE [FILE]]            starts a case from an example
       lahar help [NAME]                     lists the calls, or the options of one
       lahar COMMAND --help                  lists the options of a command
       lahar --version
       lahar                                 gives a prompt]=]

local commands = { run = true, check = true, sweep = true, plot = true, pack = true, reproduce = true, new = true }

function commands.help(words)
  local help = require "lahar.help"
  if #words > 1 then errors.raise "help takes one name" end
  local usage = commands[words[1]] == true and require("lahar.cli." .. words[1]).usage
  local has_call = not usage or require("lahar.schema").all[words[1]] or words[1] == "plot"
  if usage then print(usage .. (has_call and "\n" or "")) end
  if has_call then print(words[1] and help.on(words[1]) or USAGE .. "\n\n" .. help.index()) end
  return status.SUCCESS
end

commands["--version"] = function()
  print(("lahar %s (%s, vector level %s)"):format(core.version, _VERSION, core.vector_level))
  return status.SUCCESS
end

-- Only a sweep starts the program so.
local function work(words)
  local worker = require "lahar.sweep.worker"
  core.hold_interrupts(true)
  local ok, failure = core.call_interruptibly(tostring, function() worker(table.unpack(words, 1, 3)) end)
  if ok and not core.interrupted() then return status.SUCCESS end
  return status.of_failure(), failure
end

local function dispatch(args)
  local name, words = args[1], table.move(args, 2, #args, 1, {})
  if not name then return require "lahar.cli.prompt"() end
  if name == "--worker" then return work(words) end
  local command = commands[name] == true and require("lahar.cli." .. name)
  for _, word in ipairs(args) do
    if word == "--help" or word == "-h" then
      if not command then return commands.help {} end
      print(command.usage)
      return status.SUCCESS
    end
  end
  if command then return command.run(read_arguments(name, command, words)) end
  if name:find "%.lua$" then errors.raise("to run a case, write: lahar run %s", name) end
  if not commands[name] then errors.unknown("the program", "command", name, errors.sorted_keys(commands)) end
  return commands[name](words)
end

---@param args string[] the words of the command line; `args[0]` is the program
---@return integer status 0, 1 if the work failed, 2 for a wrong command line, 128 and the signal's number after one
function cli.main(args)
  io.stdout:setvbuf "line" -- keeps a log in order, and whole if the run is killed
  local understood, result, message = pcall(dispatch, args)
  if not understood then result, message = status.MISUSE, result end
  if message then io.stderr:write("lahar: ", tostring(message), "\n") end
  return result
end

return cli
