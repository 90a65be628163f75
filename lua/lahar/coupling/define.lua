-- lahar.coupling.scheme: makes a kind of scheme from the function that takes its step.
local Scheme = require "lahar.coupling.scheme"
local errors = require "lahar.errors"
local iteration = require "lahar.coupling.iteration"
local model = require "lahar.model"
local new_link = require "lahar.coupling.link"
local own_step = require "lahar.coupling.own_step"
local records = require "lahar.coupling.records"
local scene = require "lahar.scene"
local schema = require "lahar.schema"

local DEFAULT_TOLERANCE = 1e-6 -- that of iteration.options
local YIELDING_RETRIES = 6 -- nobody knows beforehand which step a blow will need

local accepted = schema.define("coupling.scheme", "makes the constructor of a new kind of scheme", {
  kind = { type = "string", help = "its name" },
  help = { type = "string", default = "a scheme of your own", help = "one line on what it does" },
  step = { type = "function", help = "function(self, dt), which solves both sides" },
  accelerator = { type = "function", optional = true,
    help = "makes the default accelerator of a scheme that iterates, such as lahar.coupling.iqn_ils" },
  options = { type = "table", default = {}, help = "its own options, each as { type, default, help }" },
  check = { type = "function", optional = true, help = "function(self), which may refuse a new scheme" },
})

local function common_options(is_weak)
  local options = {
    name = { type = "string", optional = true, help = "names it in errors" },
    flow = { type = "table", help = "the interface that takes a velocity and gives a force" },
    structure = { type = "table", help = "the interface that takes a force and gives a velocity" },
    mapper = { type = "any", optional = true,
      help = "one of lahar.mapping, its name, or a mapper from structure to flow; by default one that suits" },
    predictor = { type = "string", choices = { "constant", "linear", "quadratic", "structure" },
      optional = true,
      help = "makes each step's first guess; 'structure', but 'constant' if weak and not dem or mpm" },
    mobility = { type = "number", unit = "m/s/N", min = 0, optional = true,
      help = "of each node of a wall that yields, in robin_neumann, dem or mpm; by default it is found" },
    force_transfer = { type = "string", choices = { "mean", "end" }, optional = true,
      help = "whether the structure takes the step's mean force, or that extrapolated to the step's end" },
    flow_dt = { type = "number", unit = "s", above = 0, optional = true, help = "the flow's own longest step" },
    structure_dt = { type = "number", unit = "s", above = 0, optional = true, help = "the structure's" },
    retries = { type = "integer", min = 0, max = 20, optional = true,
      help = "how many times step and lahar.run may halve a step that fails; 0, or 6 with dem or mpm" },
  }
  for name, option in pairs(is_weak and {} or iteration.options) do options[name] = option end
  return { options = options }
end

---@class lahar.SchemeOptions
---@field name? string
---@field flow lahar.Interface
---@field structure lahar.Interface
---@field mapper? lahar.Mapping|function|string
---@field predictor? "constant"|"linear"|"quadratic"|"structure"
---@field mobility? number
---@field force_transfer? "mean"|"end"
---@field flow_dt? number
---@field structure_dt? number
---@field retries? integer
---@field accelerator? lahar.Accelerator this and the rest are for schemes that iterate
---@field converge_on? "velocity"|"displacement"|"force"
---@field tolerance? number
---@field relative_tolerance? number
---@field max_iterations? integer
---@field accept_unconverged? boolean

-- A solver on both sides would be committed twice.
local function check_apart(self, call)
  for _, one in ipairs(scene.leaves(self.flow.model)) do
    for _, other in ipairs(scene.leaves(self.structure.model)) do
      if one == other and one.handle then
        errors.raise("%s: '%s' is on both sides. Couple two models once, through one wall and one group that cover "
          .. "all of their contact", call, one.name)
      end
    end
  end
end

local function check_sides(self, call)
  for _, side in ipairs { "flow", "structure" } do
    local what = ("%s: the %s"):format(call, side)
    model.require_methods(what .. " (an interface, as from model:interface(name))", self[side], "get", "set")
    model.require_methods(what .. "'s model", self[side].model, "solve", "commit")
    local inner, dt = self[side].model.retries, self[side .. "_dt"]
    if math.type(inner) and inner > 0 then self.retries = math.max(self.retries or 0, inner) end
    if dt then self[side] = own_step(self[side], dt, what .. "'s model") end
  end
  for side, quantity in pairs { flow = "velocity", structure = "force" } do
    if self[side].takes and not self[side]:takes(quantity) then
      errors.raise("%s: the two sides must take a velocity and a force; are flow and structure swapped?", call)
    end
  end
end

---@param definition { kind: string, step: function, help?: string, accelerator?: function, options?: table,
---check?: function }
---@return fun(options: lahar.SchemeOptions): lahar.Scheme
return function(definition)
  definition = accepted:check(definition)
  local kind, is_weak = definition.kind, not definition.accelerator
  local own = schema.extend(common_options(is_weak), "coupling." .. kind, definition.help, definition.options)
  local class = { kind = kind, __name = "lahar." .. kind, take_step = definition.step, is_weak = is_weak }
  errors.class(setmetatable(class, { __index = Scheme }))
  return function(options)
    local self = own:check(options)
    check_sides(self, own.name)
    check_apart(self, own.name)
    if not is_weak then
      self.accelerator = self.accelerator or definition.accelerator {}
      model.require_methods(own.name .. ": the accelerator", self.accelerator, "update", "commit")
      self.has_default_tolerance = not (self.tolerance or self.relative_tolerance)
      if self.has_default_tolerance then self.tolerance = DEFAULT_TOLERANCE end
    end
    self.link = new_link(self, is_weak)
    if (self.mobility or 0) > 0 and not (self.link.yields or (definition.options or {}).mobility) then
      errors.raise("%s: a mobility needs robin_neumann, or else dem or mpm and a dynamic structure", own.name)
    end
    self.retries = self.retries or self.link.yields and YIELDING_RETRIES or 0
    self.predictor = self.predictor or is_weak and not self.link.yields and "constant" or "structure"
    self.mapper, self.wall_yields = self.link.mapper, self.link.yields or false
    self.name, self.members = model.name(kind, self.name), { self.flow.model, self.structure.model }
    self.past, self.kept = {}, { memory = {}, records = records.copy(), elapsed = 0 }
    setmetatable(self, class)
    if definition.check then definition.check(self) end
    return self
  end
end
