-- An explicit solve whose supports or loads are functions, which must be asked at every substep.
local core = require "lahar.core"

---@param handle userdata
---@param conditions lahar.FemCondition[]
---@param dt number s
---@return string? failure
return function(handle, conditions, dt)
  local start, done, finished = handle:time(), 0, false
  handle:discard()
  -- A function that raises must not leave part of a step to be committed.
  local _ <close> = setmetatable({}, { __close = function() return finished or handle:discard() end })
  while done < dt do
    local longest, failure = core.fem_next_substep(handle)
    if failure then return failure end
    local count = math.ceil((dt - done) / longest * (1 - 1e-9))
    if count > 2 ^ 31 then return handle:solve(dt) end -- which says that there are too many
    local length = (dt - done) / count
    for _, condition in ipairs(conditions) do condition:update(start + done, length) end
    done = count == 1 and dt or done + length
    failure = handle:extend(length, done)
    if failure then return failure end
  end
  finished = true
end
