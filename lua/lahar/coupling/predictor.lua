-- Guesses the next value of a history by the polynomial through its latest ones.

local predictor = {}

---How many values each predictor uses.
predictor.POINTS = { constant = 1, linear = 2, quadratic = 3 }

---Lagrange's formula.
---@param times number[] s
---@param values lahar.Array[] one for each time
---@param time number s
---@return lahar.Array
function predictor.extrapolate(times, values, time)
  local sum = values[1]
  for i = 2, #values do
    local weight = 1
    for j = 1, #values do
      if j ~= i then weight = weight * (time - times[j]) / (times[i] - times[j]) end
    end
    sum = sum + weight * (values[i] - values[1])
  end
  return sum
end

return predictor
