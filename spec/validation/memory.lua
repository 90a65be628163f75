local STEPS = 100000

-- Lua's heap is in pages of 2 MB, and may touch one more at any time. That would hide a leak of 26 bytes a step.
local PAGE = 2.1 -- MB
-- A run keeps the time and its probe: 16 bytes each a step, in lists that double and leave their old room behind.
local HISTORY = 2 * 16 * 2 * 2 ^ math.ceil(math.log(STEPS, 2)) / 1e6 -- MB

return {
  title = "Memory over 100,000 steps",
  setup = "`spec/validation/cases/memory.lua`: a few cells or particles in each solver. The growth of the process from "
    .. "step 20,000 to step 100,000, by `step` and by `lahar.run` with one probe.",
  source = "none for `step`, but for one page of the heap; for a run, also the size of its histories.",
  run = function(validation)
    for _, kind in ipairs { "fem", "dem", "pfem", "mpm", "flow", "porous" } do
      for _, by in ipairs { "step", "run" } do
        local run = validation.example("spec/validation/cases/memory.lua", { kind = kind, by = by, steps = STEPS })
        validation.check { name = ("%s, by %s"):format(kind, by), unit = "MB", value = run.summary.growth / 1024,
          max = by == "run" and PAGE + HISTORY or PAGE }
      end
    end
  end,
}
