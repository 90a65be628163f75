-- The environment in which a page of the manual runs as a case. Its runs and loops end after a few steps.
local given = require "spec.support.manual.given"
local lahar = require "lahar"

local STEPS = 2

local function cut_short()
  local run, steps = lahar.run, lahar.steps
  function lahar.run(options)
    local asked = 0
    local own = options.stop_when or function() end
    options.stop_when = function(time)
      asked = asked + 1
      return own(time) or asked >= STEPS
    end
    return run(options)
  end
  function lahar.steps(options)
    options.stop = STEPS * options.dt
    return steps(options)
  end
  for _, kind in ipairs { "fem", "dem", "pfem", "mpm", "flow", "porous" } do
    local new = lahar[kind].new
    lahar[kind].new = function(options)
      local model = new(options)
      local step = model.step
      function model:step(dt, count) return step(self, dt, math.min(count or 1, STEPS)) end
      return model
    end
  end
end

-- `_BLOCK(k)` starts a block, and forgets what was made for the one before.
return function(page)
  cut_short()
  local made
  local function make(_, name)
    local maker = (given.pages[page] or {})[name] or given.common[name]
    made[name] = maker and maker(made) or error(("'%s' is not defined"):format(name), 3)
    return made[name]
  end
  local environment = { lahar = lahar }
  function environment._BLOCK(index) made = setmetatable({ index = index }, { __index = make }) end
  return setmetatable(environment, { __index = function(_, name) return _G[name] or made[name] end })
end
