-- Progress on the standard error: one line that is redrawn on a terminal, plain lines in a log.
local core = require "lahar.core"

---@class lahar.Progress
---@field private clock lahar.Clock
---@field private began number
---@field private from number the time at which this process took over (s)
---@field private due number when the next line may be shown
---@field private drawn? boolean
local Progress = {}
Progress.__index = Progress

local on_terminal = core.stderr_is_terminal()
local outermost = setmetatable({}, { __mode = "v" }) -- a loop inside another stays silent

local function duration(seconds)
  if seconds < 90 then return ("%.0f s"):format(seconds) end
  if seconds < 5400 then return ("%.0f min"):format(seconds / 60) end
  return ("%.1f h"):format(seconds / 3600)
end

---Call it after every step.
function Progress:update()
  local now, clock = core.clock(), self.clock
  if now < self.due or clock.time == self.from then return end
  local elapsed, fraction = now - self.began, (clock.time - clock.start) / (clock.stop - clock.start)
  local line = ("%3.0f %%  t = %.6g of %.6g s, step %d, %s left"):format(100 * fraction, clock.time, clock.stop,
    clock.index, duration(elapsed * (clock.stop - clock.time) / (clock.time - self.from)))
  if on_terminal then
    -- The cursor is left at the start of the line, so that what the case prints overwrites it.
    io.stderr:write("\27[K", line, "\r")
    self.drawn, self.due = true, now + 0.2
  else
    io.stderr:write(line, "\n")
    self.due = now + math.min(60, math.max(1, elapsed / 4))
  end
end

function Progress:__close()
  if self.drawn then io.stderr:write "\27[K" end
  if outermost.progress == self then outermost.progress = nil end
end

---@param clock lahar.Clock
---@param quiet? boolean
---@return lahar.Progress progress to be closed
return function(clock, quiet)
  local self = setmetatable({ clock = clock, from = clock.time, began = core.clock(), due = math.huge }, Progress)
  if not quiet and not outermost.progress then
    outermost.progress, self.due = self, self.began + (on_terminal and 0.2 or 1)
  end
  return self
end
