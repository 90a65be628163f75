-- The program's exit statuses.
local core = require "lahar.core"

local status = { SUCCESS = 0, FAILURE = 1, MISUSE = 2 }

---@return integer status after a failure, which a signal may have caused
function status.of_failure()
  local signal = core.interrupted()
  return signal and 128 + signal or status.FAILURE
end

---Calls what a command does once its words are understood, so that an error is a failure and no misuse.
---@param work fun(): integer?, string?
---@return integer status
---@return string? message
function status.attempt(work)
  local ok, result, message = pcall(work)
  if not ok then return status.of_failure(), result end
  return result or status.SUCCESS, message
end

return status
