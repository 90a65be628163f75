local GAUGES = 22

local function profile_at(data, time)
  local profile = { x = {}, y = {}, style = "markers", label = ("measured, %g s"):format(time) }
  for i, when in ipairs(data.t_s) do
    if when == time then profile.x[#profile.x + 1], profile.y[#profile.y + 1] = data.x_m[i], data.surface_z_m[i] end
  end
  return profile
end

local function between(profile, x)
  for i = 2, #profile.x do
    local low, high = profile.x[i - 1], profile.x[i]
    if low <= x and x < high then
      return profile.y[i - 1] + (x - low) / (high - low) * (profile.y[i] - profile.y[i - 1])
    end
  end
  return profile.y[x < profile.x[1] and 1 or #profile.y]
end

return {
  title = "Flow through a rock dam",
  setup = "`examples/rock_dam.lua`: a spacing of 5 mm, and Ergun's coefficients as they stand. The error is the mean "
    .. "of its size over 22 gauges.",
  source = "The experiment of Liu, Lin, Chang and Sakakiyama (1999), as digitised for olaFlow.",
  run = function(validation)
    local run, data = validation.example "rock_dam", validation.reference "reference/liu1999_porous_dam_rock_h35.csv"
    local series = {}
    for k, time in ipairs { 0.35, 0.75, 1.15, 1.55, 1.95 } do
      local ours, measured = { x = {}, y = {}, label = ("%g s"):format(time) }, data and profile_at(data, time)
      local error = 0
      for i = 1, GAUGES do
        ours.x[i], ours.y[i] = 0.04 * i - 0.02, run.at("surface_" .. i, time)
        error = error + (measured and math.abs(ours.y[i] - between(measured, ours.x[i])) or 0) / GAUGES
      end
      if data then
        validation.check { name = ("error at %g s"):format(time), value = 1000 * error, max = 15, unit = "mm" }
      end
      if k % 2 == 1 then series[#series + 1], series[#series + 2] = ours, measured end
    end
    validation.plot { series = series, x = { label = "x", unit = "m" }, y = { label = "surface", unit = "m" } }
  end,
}
