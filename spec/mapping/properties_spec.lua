local lahar = require "lahar"

-- The linear interpolant of |x|^2 in a triangle, or infinity outside it.
local function lifted(a, b, c, x)
  local function area(p, q, r) return (q[1] - p[1]) * (r[2] - p[2]) - (q[2] - p[2]) * (r[1] - p[1]) end
  local whole, sum = area(a, b, c), 0
  for corner, part in pairs { [a] = area(x, b, c), [b] = area(a, x, c), [c] = area(a, b, x) } do
    sum = sum + (part / whole < 0 and math.huge or part / whole * (corner[1] ^ 2 + corner[2] ^ 2))
  end
  return sum
end

describe("barycentric, among points drawn at random,", function()
  it("takes Delaunay's triangle, which interpolates a paraboloid lowest, or favours the nearest node", function()
    math.randomseed(4)
    local points, targets, heights = { { 0, 0 }, { 1, 0 }, { 1, 1 }, { 0, 1 } }, {}, {}
    for i = 5, 14 do points[i] = { math.random(), math.random() } end
    for i = 1, 200 do targets[i] = { math.random(), math.random() } end
    for i, x in ipairs(points) do heights[i] = x[1] ^ 2 + x[2] ^ 2 end
    local mapping = lahar.mapping.barycentric { from = lahar.array(points), to = lahar.array(targets), max_gap = 1 }
    local mapped = mapping:apply(lahar.array(heights))
    for t, x in ipairs(targets) do
      local lowest, nearest = math.huge, math.huge
      for _, y in ipairs(points) do nearest = math.min(nearest, (y[1] - x[1]) ^ 2 + (y[2] - x[2]) ^ 2) end
      for i = 3, #points do
        for j = 2, i - 1 do
          for k = 1, j - 1 do lowest = math.min(lowest, lifted(points[i], points[j], points[k], x)) end
        end
      end
      assert.near(lowest + nearest / 2, mapped:get(t), nearest / 2 + 1e-12)
    end
  end)
end)
