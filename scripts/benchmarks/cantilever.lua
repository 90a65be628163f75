return {
  title = "A cantilever in 3D, against CalculiX",
  case = "examples/cantilever.lua",
  peers = { "fem-calculix" },
  solver = "fem", against = "CalculiX",
  targets = function(runs)
    local ours, peer = runs.lahar, runs.peer
    return {
      { name = "the peer's time over Lahar's", value = peer.seconds / ours.seconds, min = 10, column = "peer" },
      { name = "Lahar's memory over the peer's", value = ours.memory / peer.memory, max = 1 },
      { name = "the tip's deflection over the peer's", value = ours.summary.uz / peer.summary.tip_uz_m,
        min = 0.99, max = 1.01 },
    }
  end,
}
