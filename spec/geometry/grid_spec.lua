local lahar = require "lahar"
local support = require "spec.support"

describe("a grid", function()
  local function grid(max, spacing, min) return lahar.grid { min = min or { 0, 0 }, max = max, spacing = spacing } end

  it("has whole cells of the spacing, despite rounding", function()
    assert.same({ 240, 48 }, grid({ 0.6, 0.12 }, 0.0025).cells)
    assert.same({ 3, 6 }, grid({ 1, 2 }, 0.333333).cells)
    assert.same({ 3, 7, 1 }, grid({ 5e6 + 0.3, 4e6 + 0.7, 0.1 }, 0.1, { 5e6, 4e6, 0 }).cells)
  end)

  it("keeps its sides, and narrows the cells to fit", function()
    local uneven = grid({ 1.05, 1 }, 0.1)
    assert.same({ 11, 10 }, uneven.cells)
    assert.same({ 1.05 / 11, 0.1 }, uneven.spacings)
    assert.same({ "xmin", "xmax", "ymin", "ymax" }, uneven:sides())
  end)

  it("equals another with the same cells", function()
    assert.is_true(grid({ 0.3, 1 }, 0.1) == grid({ 0.1 * 3, 1 }, 0.1))
    assert.is_false(grid({ 0.3, 1 }, 0.1) == grid({ 0.3, 1 }, 0.05))
    assert.equal("3 by 10 cells from (0, 0) to (0.3, 1)", tostring(grid({ 0.3, 1 }, 0.1)))
  end)

  it("refuses a box that is empty, thinner than a cell, or too finely divided", function()
    support.fails(function() grid({ 1, 0 }, 0.1) end, "max[2] is 0 m")
    support.fails(function() grid({ 1, 0.05 }, 0.1) end, "only 0.05 m long along y")
    support.fails(function() grid({ 1, 1 }, 1e-9) end, "cells along x")
    support.fails(function() grid({ 1, 1, 1 }, 0.1) end, "must have 2")
  end)
end)
