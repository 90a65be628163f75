-- Finds the Young's modulus at which a bar sags as measured, by a sweep that chooses each case from those before it.
-- The sag is the one that Turek and Hron (2006) give for 1.4 MPa.
local lahar = require "lahar"
local p = lahar.parameters { measured = -0.0661, tolerance = 1e-6, most = 12 } -- m, m, cases

local function misfit(case)
  assert(case.status == "finished", case.reason)
  return case.summary.uy - p.measured
end

-- The secant method, on 1 / young, in which the sag is nearly linear.
local function secant(last, cases)
  if math.abs(misfit(last)) < p.tolerance then return nil end
  assert(#cases < p.most, "the calibration does not converge")
  local before = cases[#cases - 1]
  local a, b = 1 / before.parameters.young, 1 / last.parameters.young
  return { young = 1 / (b - misfit(last) * (b - a) / (misfit(last) - misfit(before))) }
end

local sweep = lahar.sweep {
  case = "turek_hron_bar.lua",
  parameters = { test = "csm1", young = { 1e6, 5e6 } }, -- Pa; two first guesses
  next = secant,
}
local best = sweep.cases[#sweep.cases]
return { young = best.parameters.young, misfit = misfit(best), cases = #sweep.cases }
