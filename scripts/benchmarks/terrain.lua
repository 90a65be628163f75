-- The million triangles either cover more ground, or divide the same ground into cells of a seventh of a rock.
return {
  title = "Rocks on a terrain of ten thousand triangles, and of a million",
  case = "scripts/benchmarks/cases/terrain.lua",
  variants = { wide = { parameters = { cells = 710, side = 1000 } }, fine = { parameters = { cells = 710 } } },
  targets = function(runs)
    local function step(name) return runs[name].summary.microseconds_a_step end
    return {
      { name = "a step on the wider terrain, over one on the first", value = step "wide" / step "lahar", max = 1.5 },
      {
        name = "a step on the finer terrain, over one on the first", value = step "fine" / step "lahar", max = 1.5,
        known_miss = "a rock is near an edge far more often, so it measures half as many triangles again, and sifts "
          .. "longer lists",
      },
    }
  end,
}
