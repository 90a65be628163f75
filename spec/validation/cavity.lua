local ghia = require "spec.support.ghia"

return {
  title = "The driven cavity",
  setup = "`spec/validation/cases/cavity.lua`: 96 by 96 cells, run until it is steady. Errors are the largest along a "
    .. "centre line, over the lid's speed.",
  source = "Ghia, Ghia and Shin (1982).",
  run = function(validation)
    ghia.compare(validation, { { reynolds = 100, stop = 15, cells = 96 }, { reynolds = 1000, stop = 45, cells = 96 } })
  end,
}
