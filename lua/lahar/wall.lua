-- What the walls of every solver share: options, names, a prescribed motion, and access to the nodes.
local core = require "lahar.core"
local errors = require "lahar.errors"
local schema = require "lahar.schema"

-- The part of a step over which a motion is differenced for its velocity.
local DIFFERENCE = 1e-3

---@class lahar.CommonWallOptions
---@field name? string
---@field mesh? lahar.Mesh
---@field plane? { point: lahar.Vector, normal: lahar.Vector }
---@field motion? lahar.Vector|fun(x: lahar.Vector, t: number): lahar.Vector

---@class lahar.Wall
---@field name string
---@field index integer
---@field mesh lahar.Mesh
---@field slip boolean
---@field friction? number
---@field motion? lahar.Vector|function
---@field private nodes? lahar.Vector[] of the mesh, once a motion has needed them
local Wall = {}
Wall.__index = Wall

---Defines a solver's `add_wall`, with the options that every wall has.
---@param solver string
---@param help { call: string, mesh: string, normal: string }
---@param own table<string, lahar.Option>
---@return lahar.Schema
function Wall.define(solver, help, own)
  return schema.extend({ options = own }, solver .. ":add_wall", help.call, {
    name = { type = "string", optional = true, help = "for interface(name); by default wall1, wall2 and so on" },
    mesh = { type = "lahar.Mesh", optional = true, help = help.mesh },
    plane = { type = "table", optional = true, help = "a flat wall without ends", options = {
      point = { type = "vector", unit = "m", help = "a point on it" },
      normal = { type = "vector", help = help.normal },
    } },
    motion = { type = "vector|function", unit = "m", optional = true, help = "its displacement, as function(x, t)" },
  })
end

---@param list lahar.Wall[]
---@return string[]
function Wall.names(list)
  local names = {}
  for i, wall in ipairs(list) do names[i] = wall.name end
  return names
end

---@param list lahar.Wall[]
---@param name string
---@return lahar.Wall?
function Wall.find(list, name)
  for _, wall in ipairs(list) do
    if wall.name == name then return wall end
  end
end

---The wall of that name, or an error that lists the others.
---@param list lahar.Wall[]
---@param name string
---@param owner string names the model in that error
---@return lahar.Wall
function Wall.named(list, name, owner)
  return Wall.find(list, name) or errors.unknown(owner, "wall", name, Wall.names(list))
end

---@param list lahar.Wall[]
---@param name string
---@param call string
function Wall.check_name(list, name, call)
  if Wall.find(list, name) then errors.raise("%s: there is a wall named '%s' already", call, name) end
end

---What `lahar.interface` needs, from the core's two functions.
---@param get fun(quantity: string): lahar.Array
---@param set fun(quantity: string, values: lahar.Array)
---@param settable string[]
---@return { mesh: lahar.Mesh, get: table<string, function>, set: table<string, function> }
function Wall:access(get, set, settable)
  local access = { mesh = self.mesh, get = {}, set = {} }
  for _, quantity in ipairs { "displacement", "velocity", "force" } do
    access.get[quantity] = function() return get(quantity) end
  end
  access.get.mean_force = access.get.force
  for _, quantity in ipairs(settable) do
    access.set[quantity] = function(values)
      if self.motion then
        errors.raise("the wall '%s' follows its motion, so its %s cannot be set", self.name, quantity)
      end
      set(quantity, values)
    end
  end
  return access
end

---The force of a wall on the material, as the mean over the last step.
---@param self lahar.Solver
---@param name string
---@return lahar.Vector force N
function Wall.reaction(self, name)
  local forces, total = self:interface(name):get "mean_force", {}
  for k = 1, forces:columns() do total[k] = 0 - forces:sum(k) end
  return total
end

-- Quicker than the schema, which is asked only for the message.
local function is_vector(value, dimension)
  if type(value) ~= "table" or #value ~= dimension then return false end
  for k = 1, dimension do
    if not (math.type(value[k]) and value[k] - value[k] == 0) then return false end
  end
  return true
end

---The displacement of each node at a time (m).
---@param time number
---@param nodes? lahar.Vector[] only these
---@return lahar.Array
function Wall:displacement(time, nodes)
  local motion, dimension = self.motion, self.mesh:dimension()
  if not motion then return core.zeros(#self.mesh:points(), dimension) end
  self.nodes = self.nodes or self.mesh:points():totable()
  nodes = nodes or self.nodes
  local values = core.zeros(#nodes, dimension)
  for i, x in ipairs(nodes) do
    local value = motion
    if type(motion) == "function" then value = motion({ x[1], x[2], x[3] }, time) end
    if not is_vector(value, dimension) then
      schema.value(value, { type = "vector", unit = "m" },
        ("the motion of the wall '%s' at t = %.9g s"):format(self.name, time), dimension)
    end
    values:set_row(i, value)
  end
  return values
end

---The displacement and velocity of each node at a time, by a second-order difference on one side of it.
---@param time number
---@param span number the length of time on that side (s): negative to look back
---@param nodes? lahar.Vector[] only these
---@return lahar.Array displacement
---@return lahar.Array velocity
function Wall:state(time, span, nodes)
  local now, step = self:displacement(time, nodes), DIFFERENCE * span
  local near, far = self:displacement(time + step, nodes) - now, self:displacement(time + 2 * step, nodes) - now
  return now, (4 * near - far) / (2 * step)
end

return Wall
