-- Processes that this one starts. None outlives it.
local core = require "lahar.core"

local child = {}

---@class lahar.Child
---@field status? integer its exit status, once it has ended by itself
---@field signal? integer or the signal that ended it
---@field private id integer
---@field private leads boolean whether it has a process group of its own
local Child = {}
Child.__index = Child

---@param seconds number
---@return boolean has_ended
function Child:wait(seconds)
  if not (self.status or self.signal) then self.status, self.signal = core.wait(self.id, seconds) end
  return (self.status or self.signal) ~= nil
end

---Asks it to end, and does not wait.
function Child:terminate()
  if not (self.asked or self:wait(0)) then core.kill(self.id, "TERM") end
  self.asked = true
end

---Ends it, and the programs that it has started in its group.
---@param grace number how long it may take to end by itself (s)
function Child:stop(grace)
  if self:wait(0) then return end
  self:terminate()
  if not self:wait(grace) or self.leads then core.kill(self.id, "KILL", self.leads) end
  self:wait(60)
end

---@return string words such as "was killed by signal 9"
function Child:ending()
  return self.signal and "was killed by signal " .. self.signal or "exited with status " .. self.status
end

function Child:__close()
  self:stop(5)
end

local function start(orphaned, leads, log, work)
  local id = core.fork(orphaned, leads, log)
  if id ~= 0 then return setmetatable({ id = id, leads = leads }, Child) end
  local ok, status = pcall(work)
  if not ok then io.stderr:write("lahar: ", tostring(status), "\n") end
  core.leave(ok and status or 1)
end

---Calls a function in a copy of this process. OpenMP does not survive that, so this one must have run no solver.
---@param work fun(): integer? gives the exit status
---@param log? string a file for what it prints
---@return lahar.Child
function child.fork(work, log)
  return start("KILL", true, log, work)
end

---As `fork`, and waits. Ctrl-C is passed on.
---@param work fun(): string? gives the message of a failure, which is printed
---@return string? failure words such as "failed"
function child.call(work)
  local process <close> = child.fork(function()
    local failure = work()
    return failure and error(failure, 0) or 0
  end)
  local _ <close> = child.hold_interrupts()
  core.call_interruptibly(tostring, function()
    while not process:wait(0.1) do
      if core.interrupted() then process:terminate() end
    end
  end)
  return process.status == 1 and "failed" or process.status ~= 0 and process:ending() or nil
end

---Starts a program, with no shell.
---@param words string[]
---@param is_launcher? boolean it has processes of its own to end, so it is asked once, and never killed unasked
---@param log? string
---@return lahar.Child
function child.start(words, is_launcher, log)
  return start(is_launcher and "TERM" or "KILL", is_launcher or false, log, function()
    io.stderr:write(("lahar: cannot start %s: %s\n"):format(words[1], core.exec(table.unpack(words))))
    return 127
  end)
end

---Until the result is closed, Ctrl-C is only noted, for `core.interrupted`.
---@return table
function child.hold_interrupts()
  local before = core.hold_interrupts(true)
  return setmetatable({}, { __close = function() core.hold_interrupts(before) end })
end

return child
