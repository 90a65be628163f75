local lahar = require "lahar"
local p = lahar.parameters { cases = 1000, jobs = 2 }

local sweep = lahar.sweep {
  case = "small.lua", parameters = { young = { from = 1e6, to = 2e6, count = p.cases } }, jobs = p.jobs, quiet = true,
}
assert(sweep.ran == p.cases and sweep.failed == 0)
return { cases = sweep.ran }
