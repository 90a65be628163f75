-- lahar.flow: a liquid and a gas on a grid.
local Wall = require "lahar.wall"
local core = require "lahar.core"
local errors = require "lahar.errors"
local grain_methods = require "lahar.grains"
local liquid = require "lahar.flow.liquid"
local model = require "lahar.model"
local newtonian = require("lahar.material.viscous").newtonian
local schema = require "lahar.schema"
local sides = require "lahar.flow.sides"
local walls = require "lahar.flow.walls"

local AIR = { density = 1.2, viscosity = 1.8e-5 }
local MOST_STEPS, MOST_HALVINGS = 1e7, 12 -- in one solve; of one step
local INSIDE = 0.382 -- a part of a step at which a periodic inlet is unlikely to be at rest as it is at both ends

local creation = schema.extend(model.common, "flow.new", "an incompressible liquid and gas on a grid", {
  grid = { type = "lahar.Grid", help = "from lahar.grid" },
  liquid = { type = "lahar.Material", help = "newtonian" },
  gas = { type = "lahar.Material", optional = true, help = "newtonian; air by default if there is a fill, else none" },
  fill = { type = "lahar.Shape", optional = true, help = "where the liquid is at the start; by default everywhere" },
  surface_tension = { type = "number", unit = "N/m", min = 0, default = 0, help = "between the liquid and the gas" },
  boundary = sides.option,
  scheme = { type = "string", choices = { "projection", "monolithic" }, default = "projection",
    help = "how a step is taken" },
})

local porous = schema.define("flow:add_porous", "adds a fixed porous body; where two overlap, the first counts", {
  shape = { type = "lahar.Shape", help = "the region" },
  porosity = { type = "number", above = 0, below = 1, help = "the pores' share of its volume" },
  grain_size = { type = "number", unit = "m", above = 0, help = "the diameter in Ergun's law" },
})

local gauge = schema.define("flow:surface_height", "the highest point of the liquid above a place", {
  x = { type = "number", unit = "m", help = "the place" },
  y = { type = "number", unit = "m", optional = true, help = "in 3D" },
})

---@class lahar.FlowStats: lahar.Stats
---@field inflow number the mass of liquid that has come in by the sides (kg)
---@field outflow number and that has left by them (kg)
---@field volume_moved number by shifts of the surface that keep the volume, in either direction (m^3)
---@field volume_added number by those shifts, net: what the liquid would have lost without them (m^3)

---@class lahar.Flow: lahar.Solver
---@field gravity lahar.Vector m/s^2
---@field spacing number m
---@field surface_tension number N/m
---@field started boolean whether it has been stepped, written to or restored
---@field private options lahar.FlowOptions
---@field private wall_list lahar.Wall[]
---@field private shapes lahar.Shape[] that the core borrows
---@field private feed fun(time: number): number
---@field private filled boolean whether the start has been made since the set-up last changed
---@field private seated? table the grains of the start
---@field private grain_stage? table<string, boolean> how far a step with grains has come; nil without any
local Flow = model.class "flow"

for name, method in pairs(grain_methods) do Flow[name] = method end
Flow.liquid = liquid

---@package
---@param call string
function Flow:check_not_started(call)
  if self.started then
    errors.raise("%s: '%s' has begun; set it up before the first step, set_field or restore", call, self.name)
  end
end

---Adds a wall.
---@param options lahar.FlowWallOptions
---@return lahar.Flow self
function Flow:add_wall(options)
  self:check_not_started "flow:add_wall"
  walls.add(self.handle, self.wall_list, self.options.grid, options)
  self.filled = false
  return self
end

local function check_dimension(what, shape, grid)
  if shape:dimension() ~= grid.dimension then
    errors.raise("%s is in %dD, and the grid in %dD", what, shape:dimension(), grid.dimension)
  end
end

---Adds a fixed skeleton, which resists the flow by Ergun's law.
---@param options { shape: lahar.Shape, porosity: number, grain_size: number }
---@return lahar.Flow self
function Flow:add_porous(options)
  local body = porous:check(options)
  self:check_not_started "flow:add_porous"
  check_dimension("flow:add_porous: the shape", body.shape, self.options.grid)
  local failure = core.flow.add_porous(self.handle, body.shape, body.porosity, body.grain_size)
  if failure then errors.raise("flow:add_porous: %s", failure) end
  table.insert(self.shapes, body.shape)
  self.filled = false
  return self
end

---Fills in the liquid at its first use, when the walls that cut it are known.
---@package
---@return userdata
function Flow:ready()
  if self.filled then return self.handle end
  self.feed(0)
  self:report(core.flow.start(self.handle, self.options.fill))
  self:seat_again()
  self.filled = true
  return self.handle
end

-- Sends the walls to the end of the first of `count` steps, or of more if a wall is about to set off fast.
local function drive_walls(self, time, rest, count)
  for halvings = 0, MOST_HALVINGS do
    local dt = rest / count
    local name, travel = walls.drive(self.handle, self.wall_list, time + dt, dt, self.options.grid)
    if not name then return count end
    if halvings == MOST_HALVINGS or self.grain_stage then
      return count, ("the wall '%s' moves %.3g m in %.3g s; try a smoother motion, or a shorter step"):format(name,
        travel, dt)
    end
    count = 2 * count
  end
end

-- Returns the steps that the rest of a solve needs, and that count for whose first step it has set the inlets. They
-- differ if an inlet is about to speed up. Grains are held for one step, so with them a solve is never divided.
local function drive_sides(self, time, rest, pace)
  local count = self.grain_stage and 1 or math.max(1, math.ceil(rest / pace - 1e-6))
  local speed = pace == math.huge and self.feed(time + INSIDE * rest) or 0
  local cells = math.max(speed, self.feed(time + rest / count)) * rest / self.options.grid.spacing
  if cells <= count or self.grain_stage then return count, count end
  return math.ceil(2 * cells), count
end

local function take_steps(self, dt)
  local handle, done = self.handle, 0
  local start = handle:time()
  repeat
    local rest = dt - done
    local count, fed_for = drive_sides(self, start + done, rest, core.flow.plan(handle, done, rest))
    if count > MOST_STEPS then return ("it would take %.3g steps; try a shorter one"):format(count) end
    local failure
    count, failure = drive_walls(self, start + done, rest, count)
    if failure then return failure end
    done = count == 1 and dt or done + rest / count
    if count ~= fed_for then self.feed(start + done) end
    failure = handle:extend(rest / count, done)
    if failure then return failure end
  until count == 1
end

---Computes a trial state `dt` after the committed one, in as many steps as the flow needs.
---@param dt number s
function Flow:solve(dt)
  local handle = self:ready()
  schema.value(dt, model.step_length, "dt")
  self:discard()
  self:check_grains()
  local ok, failure = xpcall(take_steps, errors.locate, self, dt)
  if failure then handle:discard() end
  if not ok then error(failure, 0) end
  if failure then self:report(("the step from t = %.9g s by %.6g s failed: %s"):format(handle:time(), dt, failure)) end
  if self.grain_stage then self.grain_stage.solved = true end
end

for _, method in ipairs { "commit", "set_field", "restore" } do
  Flow[method] = function(self, ...)
    if method == "set_field" then self.feed(self:time()) end
    model.Solver[method](self, ...)
    self.started, self.seated, self.grain_stage = true, nil, self.grain_stage and {}
  end
end

Flow.reaction = Wall.reaction

---A wall's nodes. The force is what the fluid exerts on them, as the mean over the last solve (N).
---@param name string
---@return lahar.Interface
function Flow:interface(name)
  return walls.interface(self, self.wall_list, name)
end

---Of the liquid. `iterations` counts those of the pressure in the last step.
---@return lahar.FlowStats
function Flow:stats()
  local stats, density = model.Solver.stats(self), self.options.liquid.density
  local inflow, outflow, moved, added = core.flow.balance(self.handle)
  stats.inflow, stats.outflow = density * inflow, density * outflow
  stats.volume_moved, stats.volume_added = moved, added
  return stats
end

---The height of the highest liquid on a vertical; nil where there is none.
---@param place { x: number, y?: number }|number[]
---@return number?
function Flow:surface_height(place)
  local handle, dimension = self:ready(), self.options.grid.dimension
  if type(place) == "table" and #place == dimension - 1 then
    place = schema.value(place, { type = "list" }, "flow:surface_height: the place")
    place = { x = place[1], y = place[2] }
  end
  place = gauge:check(place)
  if (place.y ~= nil) ~= (dimension == 3) then
    errors.raise("flow:surface_height: in %dD a place is %s", dimension, place.y and "{ x }" or "{ x, y }")
  end
  return core.flow.surface_height(handle, place.x, place.y or 0)
end

---@return lahar.Grid
function Flow:grid()
  return self.options.grid
end

---The grid's cells, the first axis fastest.
---@return lahar.Mesh
function Flow:mesh()
  self.cells = self.cells or core.flow.mesh(self.handle)
  return self.cells
end

---The walls as they now stand.
---@return lahar.Mesh[]
function Flow:walls()
  return walls.meshes(self.handle, self.wall_list, self.options.grid)
end

local flow = {}

---@class lahar.FlowOptions
---@field grid lahar.Grid
---@field liquid lahar.Material
---@field gas? lahar.Material
---@field fill? lahar.Shape
---@field surface_tension? number
---@field boundary? table<string, lahar.FlowSide>
---@field scheme? string
---@field name? string
---@field gravity? lahar.Vector

local function check_fluids(options)
  for _, key in ipairs { "liquid", "gas" } do
    if options[key] and options[key].law ~= "newtonian" then
      errors.raise("flow.new: the %s must be newtonian, not %s", key, options[key].law)
    end
  end
  if options.surface_tension > 0 and not options.gas then errors.raise "flow.new: surface_tension needs a gas" end
end

local function check_fill(handle, fill, grid)
  check_dimension("flow.new: the fill", fill, grid)
  local failure = core.flow.check_shape(handle, fill)
  if failure then errors.raise("flow.new: fill: %s. The grid has %s", failure, tostring(grid)) end
end

---@param options lahar.FlowOptions
---@return lahar.Flow
function flow.new(options)
  local grid = creation:check(options).grid
  options = creation:check(options, grid.dimension)
  options.gravity = options.gravity or table.move({ 0, 0, 0 }, 1, grid.dimension, 1, {})
  options.gas = options.gas or options.fill and newtonian(AIR)
  check_fluids(options)
  local handle = core.flow.new(options, grid, options.scheme, table.unpack(sides.kinds(options)))
  if options.fill then check_fill(handle, options.fill, grid) end
  return setmetatable({
    name = model.name("flow", options.name), options = options, gravity = options.gravity, spacing = grid.spacing,
    handle = handle,
    surface_tension = options.surface_tension,
    wall_list = {}, shapes = {}, feed = sides.feeder(handle, options), filled = false, started = false,
  }, Flow)
end

return errors.namespace("lahar.flow", flow)
