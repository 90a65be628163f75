local impacts = require "spec.support.impacts"

local FIGURES = { { "force", "peak force", 1, "N" }, { "duration", "contact time", 1e6, "µs" },
  { "deflection", "deflection", 1e6, "µm" } }
local RUNS = {
  { "`staggered`", "staggered" }, { "`dirichlet_neumann`", "dirichlet_neumann" },
  { "the same, on the force", "dirichlet_neumann", { relax = "force" } }, { "`jacobi`", "jacobi" },
  { "`robin_neumann`", "robin_neumann" }, { "a hand-written loop" },
  { "`staggered`, explicit", "staggered", analysis = "explicit" },
  { "`dirichlet_neumann`, explicit", "dirichlet_neumann", analysis = "explicit" },
}

return {
  title = "A sphere on a beam",
  setup = "A steel sphere of radius 10 mm strikes a simply supported beam of 153.5 by 10 by 10 mm at 0.01 m/s. "
    .. "60 cells, steps of 1 µs, and every scheme at its defaults. The beam is implicit unless stated.",
  source = "Timoshenko's (1913) model, summed over 40 modes.",
  run = function(validation)
    local first
    for _, run in ipairs(RUNS) do
      local dem, beam = impacts.sphere_on_beam(run.analysis or "implicit", 60)
      local model = run[2] and impacts.couple(run[2], dem, beam, run[3]) or impacts.own_loop(dem, beam)
      local found, result = impacts.measure_beam(model, dem, beam, 1e-6)
      first = first or result
      for _, figure in ipairs(FIGURES) do
        local key, name, scale, unit = table.unpack(figure)
        validation.check { name = ("%s: %s"):format(run[1], name), value = scale * found[key],
          reference = scale * impacts.TIMOSHENKO[key], within = 0.03, unit = unit }
      end
    end
    validation.plot {
      series = { { x = first.time, y = first.probes.force, label = "Lahar, staggered" } },
      x = { label = "time", unit = "s" }, y = { label = "contact force", unit = "N" },
      overlays = { { file = "reference/sphere_on_beam_short_computed.csv", label = "Timoshenko's model" } },
    }
  end,
}
