local lahar = require "lahar"
local fails = require("spec.support").fails

describe("an array", function()
  local a = lahar.array { { 1, 2 }, { 3, -4 }, { 5, 6 } }

  it("stacks, and gives a range of its rows", function()
    local both = lahar.array { { 1, 2 } }:stack(lahar.array { { 3, 4 }, { 5, 6 } })
    assert.same({ { 1, 2 }, { 3, 4 } }, both:rows(1, 2):totable())
    fails(function() both:rows(2, 4) end, "last row")
    fails(function() both:stack(lahar.array { 1 }) end, "1 by 2")
  end)

  it("gives its shape, items and rows", function()
    assert.same({ 3, 2, -4, 5 }, { #a, a:columns(), a:get(2, 2), a:get(3) })
    assert.same({ 3, -4 }, a:row(2))
    assert.same({ 2, -4, 6 }, a:column(2):totable())
    assert.same({ { 0, 0 } }, lahar.array.zeros(1, 2):totable())
  end)

  it("combines with arrays and with numbers on either side", function()
    assert.same({ { 2, 4 }, { 6, -8 }, { 10, 12 } }, (a + a):totable())
    assert.same({ 9, 8 }, (10 - a):row(1))
    assert.same({ 9, 16 }, (a * a):row(2))
    assert.same({ 2.5, 3 }, (a / 2):row(3))
    assert.equal(-1 * a, -a)
  end)

  it("reduces over a column or over all items", function()
    assert.same({ 1, 6, 4, 3 }, { a:min(), a:max(2), a:sum(2), a:mean() })
    assert.same({ 2, 3 }, { a:argmin(2), a:argmax() })
    assert.equal(91, a:dot(a))
    assert.near(math.sqrt(91 / 6), a:rms(), 1e-15)
    assert.equal(5, a:magnitudes():get(2))
    assert.near(5e200, lahar.array { 3e200, 4e200 }:norm(), 1e185)
  end)

  it("does not share values with its copy", function()
    local copy = a:copy()
    copy:set(1, 1, 7)
    copy:set_row(2, { 8, 9 })
    assert.same({ 1, 7, 9 }, { a:get(1, 1), copy:get(1, 1), copy:get(2, 2) })
  end)

  it("sums to the same bits on any number of threads", function()
    local long, before, sums = lahar.array.zeros(100000), lahar.threads(), {}
    for i = 1, #long do long:set(i, 1, math.sin(i)) end
    for threads = 1, 3 do
      lahar.threads(threads)
      sums[threads] = long:dot(long)
    end
    lahar.threads(before)
    assert.same({ sums[1], sums[1], sums[1] }, sums)
    assert.near(#long / 2, sums[1], 1) -- the mean of sin^2
  end)

  it("refuses bad input at the caller's line", function()
    fails(function() a:get(4, 1) end, "the row is 4", "1 to 3")
    fails(function() lahar.array { { 1, 2 }, { 3 } } end, "row 2", "must have 2")
    fails(function() lahar.array { 1, 0 / 0 } end, "row 2", "NaN")
    fails(function() return a + lahar.array { 1 } end, "1 by 1", "3 by 2")
    fails(function() lahar.array.zeros(1e12, 3) end, "GB of memory")
    fails(function() lahar.array.zeros(0):max() end, "empty")
  end)
end)
