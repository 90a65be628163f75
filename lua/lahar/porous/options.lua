-- The options of lahar.porous.
local model = require "lahar.model"
local schema = require "lahar.schema"

---@alias lahar.PorousValue number|fun(x: lahar.Vector, t: number): number

---@class lahar.PorousOptions
---@field mesh lahar.Mesh
---@field material lahar.Material
---@field phases? "saturated"|"richards"|"three_phase"
---@field analysis? "rigid"|"static"|"quasi_static"|"dynamic"
---@field steady? boolean
---@field water_table? number|fun(x: lahar.Vector): number
---@field initial_stress? number|number[]|fun(x: lahar.Vector): number|number[]
---@field water? { density?: number, bulk_modulus?: number, viscosity?: number }
---@field air? { viscosity?: number, temperature?: number }
---@field failure? boolean|{ strain?: number, displacement?: number }
---@field tolerance? number
---@field solver? "auto"|"direct"|"gmres"
---@field gravity? lahar.Vector
---@field name? string

---@class lahar.PorousFixOptions
---@field on string
---@field field? "displacement"|"water_pressure"|"head"|"air_pressure"
---@field components? ("x"|"y"|"z")[]
---@field value? number|number[]|fun(x: lahar.Vector, t: number): number|number[]

---@class lahar.PorousLoadOptions
---@field on string
---@field traction? lahar.Vector|fun(x: lahar.Vector, t: number): lahar.Vector
---@field pressure? lahar.PorousValue
---@field force? lahar.Vector|fun(x: lahar.Vector, t: number): lahar.Vector
---@field initial? boolean

local on = { type = "string", help = "the name of a group of the mesh" }
local axes = { type = "string", choices = { "x", "y", "z" } }

local function positive(unit, default, help)
  return { type = "number", unit = unit, above = 0, default = default, optional = not default, help = help }
end

local function varying(unit, help)
  return { type = "number|function", unit = unit, optional = true, help = help }
end

local options = {}

options.new = schema.extend(model.common, "porous.new", "soil with water and air in its pores, by finite elements", {
  mesh = { type = "lahar.Mesh", help = "of areas or volumes, linear or quadratic" },
  material = { type = "lahar.Material", help = "a soil, for every cell that `add` gives no other" },
  phases = {
    type = "string", choices = { "saturated", "richards", "three_phase" }, optional = true,
    help = "no air, air at rest, or air that flows; by default the second if the soil has a retention, else the first",
  },
  analysis = {
    type = "string", choices = { "rigid", "static", "quasi_static", "dynamic" }, default = "quasi_static",
    help = "seepage alone, steady flow and equilibrium, consolidation, or that with inertia",
  },
  steady = { type = "boolean", default = false, help = "in a rigid analysis, each step goes to the steady flow" },
  water_table = varying("m", "height at which the still water starts with no pressure, or a function(x) of it"),
  initial_stress = {
    type = "number|list|function", of = { type = "number" }, unit = "Pa", optional = true,
    help = "effective, positive in tension, in place of that from gravity: one number, or xx yy zz and then xy yz xz",
  },
  water = {
    type = "table", default = {}, help = "in the pores",
    options = {
      density = positive("kg/m^3", 1000, "under the atmosphere"),
      bulk_modulus = positive("Pa", nil, "without it, the water is incompressible"),
      viscosity = positive("Pa s", 1e-3, "only its ratio to that of air counts"),
    },
  },
  air = {
    type = "table", default = {}, help = "of a three-phase model",
    options = { viscosity = positive("Pa s", 1.8e-5, "dynamic"), temperature = positive("K", 293.15, "constant") },
  },
  failure = {
    type = "boolean|table", default = true, help = "when the soil has failed, which ends a run; false for never",
    options = {
      strain = positive(nil, nil, "the deviatoric strain of any cell"),
      displacement = positive("m", nil, "of any node"),
    },
  },
  tolerance = { type = "number", min = 1e-8, max = 1, default = 1e-3, help = "of the error that a substep makes" },
  solver = {
    type = "string", choices = { "auto", "direct", "gmres" }, default = "auto",
    help = "of the linear equations: by the model's size, a factorisation, or an iteration with multigrid",
  },
})

options.add = schema.define("porous:add", "gives a group of cells its own soil", {
  on = on,
  material = { type = "lahar.Material", help = "a soil" },
})

options.fix = schema.define("porous:fix", "prescribes a displacement, a pressure or a head at a group's nodes", {
  on = on,
  field = {
    type = "string", choices = { "displacement", "water_pressure", "head", "air_pressure" }, default = "displacement",
    help = "what is held; the head is the total one",
  },
  components = { type = "list", of = axes, optional = true, help = "of the displacement; all by default" },
  value = {
    type = "number|list|function", of = { type = "number" }, unit = "m or Pa", default = 0,
    help = "a number, a vector, a number for each component, or a function(x, t) that gives these",
  },
})

options.tie = schema.define("porous:tie", "makes a group's nodes move as one, as under a rigid plate", {
  on = on,
  components = { type = "list", of = axes, optional = true, help = "that they share; all by default" },
})

options.load = schema.define("porous:load", "loads the boundary; a function(x, t) may give any of the values", {
  on = on,
  traction = { type = "vector|function", unit = "Pa", optional = true, help = "force on each undeformed area" },
  pressure = varying("Pa", "pushes on the boundary as it moves"),
  force = { type = "vector|function", unit = "N", optional = true, help = "the total, spread evenly on the group" },
  initial = { type = "boolean", default = false, help = "the soil has consolidated under it before the start" },
})

options.flux = schema.define("porous:flux", "feeds a fluid in through the boundary; a function(x, t) may give it", {
  on = on,
  water = varying("m/s", "volume through each undeformed area, inward"),
  air = varying("m/s", "the same, measured under the atmosphere"),
})

options.rain = schema.define("porous:rain", "rain, of which what the soil cannot take ponds and then runs off", {
  on = on,
  rate = { type = "number|function", unit = "m/s", min = 0, help = "on a level area, or a function(x, t) of it" },
  ponding = { type = "number", unit = "m", min = 0, default = 0, help = "the depth to which water may stand" },
})

options.seepage_face = schema.define("porous:seepage_face", "a face that lets water out, and never in", { on = on })

options.water_level = schema.define("porous:water_level",
  "open water, which sets the pore pressure and loads the face; what it leaves dry is a seepage face", {
    on = on,
    level = varying("m", "height of its surface, as of a river; or a function(x, t) of it"),
    depth = varying("m", "over the face, as in overtopping; or a function(x, t) of it"),
  })

options.shake = schema.define("porous:shake", "accelerates the supports; displacements are then relative to them", {
  acceleration = { type = "vector|function", unit = "m/s^2", help = "a vector, or a function(t) that gives one" },
})

return options
