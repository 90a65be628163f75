local function target(name, run)
  return { name = name, value = run.summary.handover / run.summary.step, max = 20, unit = "steps of mpm" }
end

return {
  title = "A handover to material points",
  case = "scripts/benchmarks/cases/handover.lua",
  variants = {
    solid = { parameters = { dimension = 3, cells = 12 } },
    fem = { parameters = { source = "fem" } },
    solid_fem = { parameters = { source = "fem", dimension = 3, cells = 12 } },
  },
  targets = function(runs)
    return {
      target("from porous, in 2D", runs.lahar), target("in 3D", runs.solid),
      target("from fem, in 2D", runs.fem), target("in 3D", runs.solid_fem),
    }
  end,
}
