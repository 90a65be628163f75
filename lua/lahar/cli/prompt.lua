-- The prompt: Lua, with `lahar` loaded.
local core = require "lahar.core"
local errors = require "lahar.errors"
local lahar = require "lahar"
local schema = require "lahar.schema"

local MOST_ITEMS, DEEPEST = 20, 3 -- of a table that is shown

local function show(value, depth)
  if schema.class_of(value) == "lahar.Array" and #value <= MOST_ITEMS then value = value:totable() end
  if type(value) == "string" and depth > 0 then return ("%q"):format(value) end
  if schema.class_of(value) ~= "table" then return type(value) == "function" and "function" or tostring(value) end
  if depth == DEEPEST then return "{ ... }" end
  local items = {}
  for i = 1, math.min(#value, MOST_ITEMS + 1) do items[i] = show(value[i], depth + 1) end
  for _, key in ipairs(errors.sorted_keys(value)) do
    if #items <= MOST_ITEMS and not (math.type(key) and key >= 1 and key <= #value) then
      items[#items + 1] = ("%s = %s"):format(key, show(value[key], depth + 1))
    end
  end
  if #items > MOST_ITEMS then items[#items] = "..." end
  return #items == 0 and "{}" or "{ " .. table.concat(items, ", ") .. " }"
end

local function print_values(...)
  local values = table.pack(...)
  for i = 1, values.n do values[i] = show(values[i], 0) end
  if values.n > 0 then print(table.concat(values, "\t")) end
end

-- A `local` would end with its line. Without the word, the lines of a case can be pasted in.
local function compile(source)
  local chunk = load("return " .. source, "=prompt", "t") or load(source:gsub("^%s*local%s", ""), "=prompt", "t")
  if chunk then return chunk end
  return load(source, "=prompt", "t")
end

local function read_line(prompt)
  io.stdout:write(prompt):flush()
  return io.stdin:read "l"
end

-- The next statement, or false and its fault; nil at the end of the input.
local function read_chunk()
  local source = read_line "> "
  while source do
    local chunk, failure = compile((source:gsub("^\u{FEFF}", "")))
    if chunk then return chunk end
    local more = failure:find "<eof>$" and read_line ">> "
    if not more then return false, failure end
    source = source .. "\n" .. more
  end
end

local function help(topic)
  print(topic and require("lahar.help").on(topic) or require("lahar.help").index())
end

---@return integer status
return function()
  _G.lahar, _G.help = lahar, help
  print(('Lahar %s. The package is `lahar`; help "fem.new" lists options, and Ctrl-D leaves.'):format(core.version))
  while true do
    local chunk, failure = read_chunk()
    if chunk == nil then break end
    if chunk then
      core.call_interruptibly(function(raised) failure = failure or errors.locate(tostring(raised)) end,
        function() print_values(chunk()) end)
    end
    if failure then io.stderr:write(failure, "\n") end
    if core.interrupted() == 15 then return 128 + 15 end -- SIGTERM
    core.forget_interrupt()
  end
  print()
  return 0
end
