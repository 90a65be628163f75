-- Turns settled values into a program for src/material/program.h. Only what the outputs need is computed.
local core = require "lahar.core"
local errors = require "lahar.errors"
local graph = require "lahar.trace.graph"

local is_node = graph.is_node

local FIELDS = { "a", "b", "c", "d" }

local function without_sign(value)
  if not is_node(value) then return value, false end
  local k, node = graph.factor(value)
  if k == -1 then return node, true end
  return value, false
end

-- How many instructions read each node. A sum takes in the signs of its terms.
local function count_uses(value, uses)
  if not is_node(value) then return end
  uses[value] = (uses[value] or 0) + 1
  if uses[value] > 1 then return end
  for i = 1, #value.operands do
    count_uses(value.operation == "add" and without_sign(value.operands[i]) or value.operands[i], uses)
  end
end

-- A product that nothing else reads is computed inside the sum.
local function select_sum(a, b, uses)
  local function factors(node)
    if uses[node] == 1 and node.operation == "multiply" then return node.operands[1], node.operands[2] end
  end
  if select(2, without_sign(a)) then a, b = b, a end
  local term, negative = without_sign(b)
  if not is_node(a) then return negative and { "subtract", a, term } or { "shift", term, k = a } end
  local a1, a2 = factors(a)
  local b1, b2 = factors(term)
  if is_node(a1) and is_node(b1) then return { negative and "product_difference" or "product_sum", a1, a2, b1, b2 } end
  if is_node(b1) then return { negative and "multiply_subtract" or "multiply_add", b1, b2, a } end
  if negative then return { "subtract", a, term } end
  if is_node(a1) then return { "multiply_add", a1, a2, term } end
  if b1 then return { "scale_add", b2, a, k = b1 } end
  return a1 and { "scale_add", a2, term, k = a1 } or { "add", a, term }
end

-- The instruction for a value: its operation, then the values that it reads.
local function select_instruction(value, uses)
  if not is_node(value) then return { "constant", k = value == true and 1 or value or 0 } end
  if value.operation == "input" then return { "load", b = value.stream - 1, c = value.index - 1 } end
  local a, b, c = table.unpack(value.operands, 1, 3)
  if value.operation == "add" then return select_sum(a, b, uses) end
  if value.operation == "multiply" and not is_node(a) then return { "scale", b, k = a } end
  return { value.operation, a, b, c }
end

-- Each instruction comes as late as it can, and `reads` lists the instructions whose results it takes.
local function list_instructions(outputs, uses)
  local code, made = {}, {}
  local function emit(value)
    local key = value ~= value and "NaN" or value
    if not made[key] then
      local instruction = select_instruction(value, uses)
      instruction.operation, instruction.reads = instruction[1], {}
      for i = 2, 5 do
        if instruction[i] ~= nil then instruction.reads[i - 1] = emit(instruction[i]) end
      end
      code[#code + 1], made[key] = instruction, instruction
    end
    return made[key]
  end
  for _, output in ipairs(outputs) do
    local store = { operation = "store", reads = { emit(output.value) }, b = output.stream - 1, c = output.index - 1 }
    code[#code + 1] = store
  end
  return code
end

-- A register is free again after the last instruction that reads it. Returns how many are needed.
local function assign_registers(code)
  local last_reader, free, count = {}, {}, 0
  for _, instruction in ipairs(code) do
    for _, source in ipairs(instruction.reads) do last_reader[source] = instruction end
  end
  for _, instruction in ipairs(code) do
    for i, source in ipairs(instruction.reads) do
      instruction[FIELDS[i]] = source.result
      if last_reader[source] == instruction then free[#free + 1], last_reader[source] = source.result, nil end
    end
    if instruction.operation ~= "store" then
      instruction.result = table.remove(free) or count
      count = math.max(count, instruction.result + 1)
    end
  end
  return count
end

---@param outputs { value: lahar.Value, stream: integer, index: integer }[] in the order in which to compute them
---@return lahar.Program
return function(outputs)
  local uses = {}
  for _, output in ipairs(outputs) do count_uses(output.value, uses) end
  local code = list_instructions(outputs, uses)
  local registers = assign_registers(code)
  if registers > core.most_registers then
    errors.raise("the function is too long to trace: it holds %d values at once, and %d is the most. "
      .. "Shorten its loops, or set pointwise = true", registers, core.most_registers)
  end
  return core.program(code, registers)
end
