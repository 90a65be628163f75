-- An example of sand against a structure, without its output. It times the steps, and the solves inside them.
local core = require "lahar.core"
local lahar = require "lahar"
local p = lahar.parameters { example = "sand_net", scheme = "staggered", stop = 0.8 }

local seconds, solving = 0, 0
local shim = setmetatable({}, { __index = lahar })

function shim.parameters(defaults)
  defaults.scheme, defaults.stop = p.scheme, p.stop
  return defaults
end

function shim.run(options)
  for _, part in ipairs(options.model:parts()) do
    local solve = part.solve
    function part.solve(...)
      local start = core.clock()
      solve(...)
      solving = solving + core.clock() - start
    end
  end
  local start = core.clock()
  local result = lahar.run { model = options.model, stop = options.stop, dt = options.dt, probes = options.probes,
    out = false, quiet = true }
  seconds = core.clock() - start
  return result
end

local path = debug.getinfo(1, "S").source:match "^@(.-)[^/]*$" .. "../../../examples/" .. p.example .. ".lua"
assert(loadfile(path, "t", setmetatable({ require = function() return shim end }, { __index = _G })))()
return { seconds = seconds, solving = solving }
