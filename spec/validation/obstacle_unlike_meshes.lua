return {
  title = "The obstacle, with unlike meshes",
  setup = "`examples/dam_break_obstacle.lua accelerator=iqn_ils stop=0.3`. The post has quadratic cells of 4 mm, and "
    .. "the water's wall straight lines of up to 2.8 mm.",
  source = "the same case, with the post's own outline as the wall.",
  run = function(validation)
    local matching = validation.example("dam_break_obstacle", { accelerator = "iqn_ils", stop = 0.3 }).summary.peak
    for _, mapper in ipairs { "default", "nearest_neighbour", "barycentric", "rbf" } do
      local run = validation.example("spec/validation/cases/unlike_obstacle.lua",
        { accelerator = "iqn_ils", stop = 0.3, mapper = mapper })
      local name = mapper == "default" and "the mapper that the scheme picks" or ("`%s`"):format(mapper)
      validation.check { name = "peak, by " .. name, value = 1000 * run.summary.peak, reference = 1000 * matching,
        within = 0.02, unit = "mm" }
    end
  end,
}
