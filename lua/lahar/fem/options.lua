-- The options of lahar.fem.
local analysis = require "lahar.fem.analysis"
local model = require "lahar.model"
local schema = require "lahar.schema"
local section = require("lahar.fem.section").options

---@class lahar.FemOptions
---@field mesh lahar.Mesh
---@field material lahar.Material
---@field analysis? "static"|"implicit"|"explicit"
---@field integrator? lahar.FemIntegrator
---@field substep? number
---@field solver? "auto"|"direct"|"cg"|"gmres"
---@field section? lahar.FemSection
---@field damping? { mass?: number, stiffness?: number }
---@field gravity? lahar.Vector
---@field name? string

---@class lahar.FemPartOptions
---@field on string
---@field material? lahar.Material
---@field section? lahar.FemSection

---@class lahar.FemFixOptions
---@field on string
---@field components? ("x"|"y"|"z"|"rx"|"ry"|"rz")[]
---@field value? number|number[]|fun(x: lahar.Vector, t: number): number|number[]

---@class lahar.FemLoadOptions
---@field on string
---@field traction? lahar.Vector|fun(x: lahar.Vector, t: number): lahar.Vector
---@field pressure? number|fun(x: lahar.Vector, t: number): number
---@field force? lahar.Vector|fun(x: lahar.Vector, t: number): lahar.Vector
---@field moment? number|lahar.Vector|fun(x: lahar.Vector, t: number): number|lahar.Vector

---@class lahar.FemMassOptions
---@field on string
---@field mass number

---@class lahar.FemInitialOptions
---@field on? string
---@field velocity? lahar.Vector|fun(x: lahar.Vector): lahar.Vector
---@field spin? number|lahar.Vector|fun(x: lahar.Vector): number|lahar.Vector

local on = { type = "string", help = "the name of a group of the mesh" }

local options = {}

options.new = schema.extend(model.common, "fem.new", "a structure, by finite elements", {
  mesh = { type = "lahar.Mesh", help = "its cells of highest dimension take the material and the section" },
  material = { type = "lahar.Material", help = "a solid law, for every cell that `add` gives no other" },
  analysis = {
    type = "string", choices = { "static", "implicit", "explicit" }, default = "static",
    help = "equilibrium at each step, or motion in long steps, or in many short ones",
  },
  integrator = {
    type = "table", options = analysis.integrator, optional = true,
    help = "of an implicit analysis; by default Newmark's rule, and generalised-alpha once that makes energy",
  },
  substep = {
    type = "number", unit = "s", above = 0, optional = true,
    help = "the longest step of an explicit analysis; the stable one by default",
  },
  solver = {
    type = "string", choices = { "auto", "direct", "cg", "gmres" }, default = "auto",
    help = "of the linear equations: by the model's size, a factorisation, or an iteration with multigrid",
  },
  section = { type = "table", options = section, default = { kind = "solid" }, help = "what the cells stand for" },
  damping = {
    type = "table", optional = true, help = "Rayleigh damping, in a dynamic analysis",
    options = {
      mass = { type = "number", unit = "1/s", min = 0, default = 0, help = "the factor on the mass" },
      stiffness = { type = "number", unit = "s", min = 0, default = 0, help = "the factor on the stiffness" },
    },
  },
})

options.add = schema.define("fem:add", "gives a group of cells its own material or section", {
  on = on,
  material = { type = "lahar.Material", optional = true, help = "a solid law; the model's by default" },
  section = { type = "table", options = section, optional = true, help = "the model's by default" },
})

options.fix = schema.define("fem:fix", "prescribes the motion of a group's nodes", {
  on = on,
  components = {
    type = "list", of = { type = "string", choices = { "x", "y", "z", "rx", "ry", "rz" } }, optional = true,
    help = "the displacements, and the rotations of beams, that are held; all by default",
  },
  value = {
    type = "number|list|function", of = { type = "number" }, unit = "m or degrees", default = 0,
    help = "a vector, a number for each component or one for all, or a function(x, t) that gives these",
  },
})

options.load = schema.define("fem:load", "loads a group; a function(x, t) may give any of the values", {
  on = on,
  traction = { type = "vector|function", unit = "Pa", optional = true, help = "force on each undeformed area" },
  pressure = { type = "number|function", unit = "Pa", optional = true, help = "pushes on the boundary as it moves" },
  force = { type = "vector|function", unit = "N", optional = true, help = "the total, spread evenly on the group" },
  moment = {
    type = "number|vector|function", unit = "N m", optional = true,
    help = "the total, shared by the group's nodes, which are on beams; a number in 2D",
  },
})

options.add_mass = schema.define("fem:add_mass", "adds a mass that has weight and inertia, and no stiffness", {
  on = on,
  mass = { type = "number", unit = "kg", above = 0, help = "the total, spread evenly on the group" },
})

options.initial = schema.define("fem:initial", "sets how a group starts; a function(x) may give the values", {
  on = { type = "string", default = "all", help = on.help },
  velocity = { type = "vector|function", unit = "m/s", optional = true, help = "of its nodes" },
  spin = {
    type = "number|vector|function", unit = "rad/s", optional = true, help = "of its nodes on beams; a number in 2D",
  },
})

return options
