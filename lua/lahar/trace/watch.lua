-- Calls a user's function on traced values, and refuses whatever in it would be recorded wrongly.
local core = require "lahar.core"
local errors = require "lahar.errors"
local graph = require "lahar.trace.graph"
local operators = require "lahar.trace.operators"

local function read_size(code, at)
  local size = 0
  repeat
    local byte = code:byte(at)
    size, at = size << 7 | byte & 0x7f, at + 1
  until byte >= 0x80
  return size, at
end

local function is_number_tag(tag) return tag & 0xf == 3 end

-- Whether a function's nth constant is a number, by the layout of Lua 5.4's string.dump. `x == nil` is harmless.
local function constant_is_number(f, n)
  local code, start = string.dump(f, true), 33 -- after the header and the number of upvalues
  for _ = 1, 3 do start = select(2, read_size(code, start)) end -- no name, and two lines
  local size, at = read_size(code, start + 3) -- of the instructions
  at = select(2, read_size(code, at + 4 * size))
  for _ = 1, n - 1 do
    local tag = code:byte(at)
    at = at + (is_number_tag(tag) and 9 or 1)
    if tag & 0xf == 4 then -- a string
      size, at = read_size(code, at)
      at = at + size - 1
    end
  end
  return is_number_tag(code:byte(at))
end

local function is_traced(value)
  return getmetatable(value) == graph.traced or getmetatable(value) == graph.condition
end

-- What is wrong with a branch that the function `f` is about to take, if anything. See src/bind/branches.c.
local function fault_in(f, kind, value, other)
  if getmetatable(value) == graph.condition or kind == "equal" and getmetatable(other) == graph.condition then
    return operators.advice("a condition in `if`, `while`, `and`, `or`, `not` or ==", "lahar.math.where, all and any")
  end
  if kind == "test" or not is_traced(value) and not is_traced(other) then return end
  if kind == "constant" and not constant_is_number(f, other) then return end
  if operators.is_number(value) and operators.is_number(other) then
    return operators.advice("a comparison (==, ~=)", "lahar.math.where with equal")
  end
end

-- Lua's own complaints about a traced value, or a tensor, where it wanted a plain number.
local function explain(failure)
  if type(failure) ~= "string" or not failure:find "lahar%.[TC][%a]+" then return errors.locate(failure) end
  if failure:find "'for'" then
    return core.where() .. operators.advice("a loop to a traced bound", "a fixed count and lahar.math.where")
  end
  local name = failure:match "bad argument #%d+ to '([%w_.]+)' %(number expected"
  if not name then return errors.locate(failure) end
  name = name:match "[^.]*$"
  return core.where() .. operators.advice(math[name] and "math." .. name or ("'%s'"):format(name))
end

local function finish(fault, ok, ...)
  if fault or not ok then error(fault or ..., 0) end
  return ...
end

local function watch(f, ...)
  local fault -- kept here, as the function might catch the error
  local function watcher(kind, value, other)
    local message = fault_in(debug.getinfo(2, "f").func, kind, value, other)
    if not message then return end
    fault = fault or core.where() .. message
    error(fault, 0)
  end
  local results = table.pack(core.watch_branches(watcher, explain, f, ...))
  return finish(fault, table.unpack(results, 1, results.n))
end

-- One of each instruction that is watched, on a traced number x and a condition c; and whether it must be refused.
local TRIALS = {
  ["return not c"] = true, ["if c then return end"] = true, ["local y = c or x"] = true,
  ["return x == 1"] = true, ["local y = 2; return x == y"] = true,
  ["local s, y = 'text', 0.25; return x == 0.5"] = true,
  ["local y = 0.25; return x == 'text', x == nil, y == 1, y and not x"] = false,
}

local function sees_branches()
  if not core.knows_frames() then return false end
  local x = graph.input(graph.new(), 1, 1)
  for code, is_refused in pairs(TRIALS) do
    local ok, message = pcall(watch, load("local x, c = ...; " .. code, "=trial"), x, graph.apply("less", x, 0))
    if ok == is_refused or not (ok or tostring(message):find "cannot be traced") then return false end
  end
  return true
end

local can_watch

---@param f function
---@param ... any its arguments
---@return any ... its results
return function(f, ...)
  if can_watch == nil then
    can_watch = sees_branches()
    if not can_watch then
      errors.warn("with this build of Lua, `if`, `and`, `or`, `not` and == on a traced value cannot be seen, and "
        .. "would go one way at every point; check that your laws use lahar.math.where, or set pointwise = true")
    end
  end
  if can_watch then return watch(f, ...) end
  return finish(nil, xpcall(f, explain, ...))
end
