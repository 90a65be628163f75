local function mutant(file, right, wrong, spec)
  return { file = "lua/lahar/coupling/" .. file .. ".lua", right = right, wrong = wrong,
    specs = "--exclude-tags=slow spec/lahar/coupling/" .. spec .. "_spec.lua" }
end

local function in_mapping(file, right, wrong)
  return { file = "src/mapping/" .. file, right = right, wrong = wrong, specs = "spec/mapping" }
end

return {
  mutant("aitken", "self.previous:dot(change)", "residual:dot(change)", "dirichlet_neumann"),
  mutant("iqn_ils", "answer - last.answer", "x - last.answer + last.residual", "accelerators"),
  mutant("iqn_ils", "self.options.reuse), 0", "0), 0", "accelerators"),
  mutant("iqn_mvj", "passes[i + 1].x + v[i]", "passes[i + 1].x", "accelerators"),
  mutant("predictor", "time - step.dt / 2, step.force", "time, step.force", "properties"),
  mutant("predictor", "steady + share * change", "steady - share * change", "properties"),
  mutant("link", "self.dt / 2 * (self.start.velocity + velocity)", "self.dt * velocity", "schemes"),
  mutant("link", "self.dt + 2 * last.dt + older.dt", "self.dt + last.dt + older.dt", "schemes"),
  mutant("link", 'self.rule == "static" and self.dt or self.dt / 2', "self.dt", "properties"),
  mutant("own_step", "6 * part * (1 - part) / dt", "3 * part * (1 - part) / dt", "properties"),
  mutant("robin_neumann", "velocity - mobility * force", "velocity + mobility * force", "properties"),
  mutant("iteration", "scheme.relative_tolerance * values:rms()", "scheme.relative_tolerance * values:norm()",
    "properties"),
  mutant("iteration", "RESOLVED = 1e-4", "RESOLVED = 1e-1", "robustness"),
  mutant("yielding", "self.mobility * (force - self.held)", "self.mobility * force", "rocks"),
  in_mapping("stencil.c", "basis.value[a] + lh_inner3", "basis.value[a] - lh_inner3"),
  in_mapping("rbf.c", "a[i][n] = kernel(place[i]);", "a[i][n] = -kernel(place[i]);"),
  in_mapping("barycentric.c", "slack[i] -= least * ahead[i]", "slack[i] += least * ahead[i]"),
  in_mapping("mapping.c", "lh_trend_transpose(&m->trend, at_targets, result);", ""),
}
