-- Records a user's function of numbers, differentiates it, and turns it into programs that C runs at many points.
--
--   local t = trace.new()
--   local suction = t:input(1, 0)
--   local saturation = t:call(retention, suction)
--   local program = t:program { { saturation, t:jacobian({ saturation }, { suction })[1] } }
local compile = require "lahar.trace.compile"
local derive = require "lahar.trace.derive"
local graph = require "lahar.trace.graph"
local settle = require "lahar.trace.settle"
local spectrum = require "lahar.trace.spectrum"
local watch = require "lahar.trace.watch"

---@class lahar.Program
---@field run fun(self: lahar.Program, inputs: lahar.Array): lahar.Array for one stream of each, a row a point

---@class lahar.Trace
---@field graph lahar.Graph
---@field inputs lahar.Node[][] by stream
---@field settle fun(value: lahar.Value): lahar.Value
---@field final table<lahar.Node, boolean> the results of `jacobian`, which are settled already
local Trace = {}
Trace.__index = Trace

local trace = {}

---@return lahar.Trace
function trace.new()
  local owner = graph.new()
  return setmetatable({ graph = owner, inputs = {}, settle = settle(owner), final = {} }, Trace)
end

---The next number of a stream of inputs.
---@param stream integer
---@param rest number its value where runs begin; small changes from this keep their digits
---@param scale? number a large change in it, if it is a component of a tensor
---@return lahar.Node
function Trace:input(stream, rest, scale)
  self.inputs[stream] = self.inputs[stream] or {}
  local index = #self.inputs[stream] + 1
  local node = graph.input(self.graph, stream, index)
  self.inputs[stream][index], self.graph.rest[node] = node, rest + 0.0
  self.graph.nearby[node] = rest + (scale or 0) * spectrum.NEARBY * math.sin(index * index)
  return node
end

---Calls the user's function, once.
---@param f function
---@param ... any its arguments
---@return any ... its results
function Trace:call(f, ...)
  self.graph.locating = true
  local results = table.pack(watch(f, ...))
  self.graph.locating = false
  return table.unpack(results, 1, results.n)
end

---The derivatives of one value, in a form that `jacobian` can differentiate again.
---@param y lahar.Value
---@param xs lahar.Node[] inputs
---@return lahar.Value[]
function Trace:gradient(y, xs)
  graph.check_owner(self.graph, y)
  return derive.gradient(spectrum.complete(y, 2), xs)
end

---dy_i/dx_j, row after row. They can go into a program, but not be differentiated.
---@param ys lahar.Value[]
---@param xs lahar.Node[] inputs
---@param is_symmetric? boolean as when ys is a gradient; half the work is then saved
---@return lahar.Value[]
function Trace:jacobian(ys, xs, is_symmetric)
  local complete, jacobian = {}, {}
  for i, y in ipairs(ys) do complete[i] = spectrum.complete(y, 1) end
  for j, x in ipairs(xs) do
    local rate_of = derive.along({ [x] = 1.0 }, self.settle)
    for i, y in ipairs(complete) do
      local rate = is_symmetric and i < j and jacobian[(j - 1) * #xs + i] or rate_of(y)
      jacobian[(i - 1) * #xs + j], self.final[rate ~= rate or rate] = rate, true
    end
  end
  return jacobian
end

---@param streams lahar.Value[][] the outputs
---@return lahar.Program
function Trace:program(streams)
  local outputs = {}
  for stream, values in ipairs(streams) do
    for index, value in ipairs(values) do
      graph.check_owner(self.graph, value)
      value = self.final[value] and value or self.settle(value)
      outputs[#outputs + 1] = { value = value, stream = stream, index = index, place = #outputs }
    end
  end
  -- In the order in which they were made, so that what one derivative needs is let go before the next.
  local function age(output) return graph.is_node(output.value) and output.value.id or 0 end
  table.sort(outputs, function(a, b) return age(a) < age(b) or age(a) == age(b) and a.place < b.place end)
  return compile(outputs)
end

---The line at which a value first stops being finite at rest, as "file:line: ", if that is known.
---@param value lahar.Value
---@return string?
function Trace:blame(value)
  local rest = graph.evaluate(value, self.graph.rest)
  if not graph.is_node(value) or type(rest) == "boolean" or rest - rest == 0 then return nil end
  local operands = value.operands
  if value.operation == "where" then
    return self:blame(operands[graph.evaluate(operands[1], self.graph.rest) and 2 or 3])
  end
  for _, operand in ipairs(operands) do
    local at = graph.evaluate(operand, self.graph.rest)
    if at - at ~= 0 then return self:blame(operand) or value.line or nil end
  end
  return value.line or nil
end

return trace
