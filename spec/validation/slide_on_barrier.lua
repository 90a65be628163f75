return {
  title = "Water and rocks against three barriers",
  setup = "`examples/slide_on_barrier.lua`: six runs, after each of which the barrier is unloaded and comes to rest. "
    .. "The set is the deflection that its top keeps, over the peak.",
  source = "none; it is a demonstration. Only the plastic barrier may keep a set.",
  run = function(validation)
    local summary = validation.example("slide_on_barrier").summary
    for _, flow in ipairs { "water", "rocks" } do
      for _, law in ipairs { "neo_hookean", "saint_venant", "plastic" } do
        local peak, set = summary[("%s_%s_peak"):format(flow, law)], summary[("%s_%s_set"):format(flow, law)]
        local name, is_plastic = ("%s, `%s`"):format(flow, law), law == "plastic"
        validation.note(name .. ": peak", peak, "m")
        validation.check { name = name .. ": set", value = 100 * math.abs(set) / peak, unit = "%",
          min = is_plastic and 10 or nil, max = not is_plastic and 1 or nil }
      end
    end
  end,
}
