-- The driven cavity, against the velocities of Ghia, Ghia and Shin (1982).
local ghia = {}

local PLACES = {}
for i = 0, 128 do PLACES[i + 1] = i / 128 end

-- The published places are nodes of a grid of 128 cells.
local function largest_error(ours, places, published)
  local largest = 0
  for i, place in ipairs(places) do
    largest = math.max(largest, math.abs(ours[1 + math.floor(128 * place + 0.5)] - published[i]))
  end
  return largest
end

-- Each case is the parameters of spec/validation/cases/cavity.lua.
function ghia.compare(validation, cases)
  local u, v = validation.reference "reference/ghia1982_u.csv", validation.reference "reference/ghia1982_v_re100.csv"
  local series, overlays = {}, {}
  for i, case in ipairs(cases) do
    local ours = validation.example("spec/validation/cases/cavity.lua", case).summary
    local column = "u_over_U_Re" .. case.reynolds
    if u then
      validation.check { name = "error of u at Re " .. case.reynolds, value = largest_error(ours.u, u[1], u[column]),
        max = 0.02 }
    end
    if v and case.reynolds == 100 then
      validation.check { name = "error of v at Re 100", value = largest_error(ours.v, v[1], v[2]), max = 0.02 }
    end
    series[i] = { x = PLACES, y = ours.u, label = "Re " .. case.reynolds }
    overlays[i] = { file = "reference/ghia1982_u.csv", y = column, label = "Ghia, Re " .. case.reynolds,
      credit = "Ghia, Ghia and Shin (1982)" }
  end
  validation.plot { series = series, x = { label = "y / L" }, y = { label = "u / U" }, overlays = overlays }
end

return ghia
