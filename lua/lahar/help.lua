-- The text of `lahar help`, from the option schemas.
local errors = require "lahar.errors"
local manual = require("lahar.installation").manual
local schema = require "lahar.schema"

local help = {}

-- Topics without options, and the page of the manual that has them.
local pages = { array = "arrays", linalg = "arrays", math = "custom_laws", output = "output" }

local function show(value)
  if type(value) == "string" then return ("%q"):format(value) end
  if type(value) ~= "table" then return math.type(value) and ("%.10g"):format(value) or tostring(value) end
  local items = {}
  for i, item in ipairs(value) do items[i] = show(item) end
  for _, key in ipairs(#value == 0 and errors.sorted_keys(value) or {}) do
    items[#items + 1] = key .. " = " .. show(value[key])
  end
  return #items == 0 and "{}" or "{ " .. table.concat(items, ", ") .. " }"
end

local function is_required(option)
  return option.default == nil and not option.optional
end

---An option's type, unit, range, choices and default, in a line.
---@param option lahar.Option
---@return string
function help.facts(option)
  local list = { (option.type:gsub("|", " or ")) }
  list[#list + 1] = option.unit and "in " .. option.unit
  list[#list + 1] = schema.range(option):match ".+"
  local choices = option.choices or option.of and option.of.choices
  list[#list + 1] = choices and (option.choices and "one of " or "of ") .. show(choices):sub(3, -3):gsub(", ", " | ")
  if option.default ~= nil then
    list[#list + 1] = "default " .. show(option.default)
  else
    list[#list + 1] = option.optional and "optional" or "required"
  end
  return table.concat(list, ", ")
end

---The names of some options, those that are required first.
---@param options table<string, lahar.Option>
---@return string[]
function help.order(options)
  local names = errors.sorted_keys(options)
  table.sort(names, function(a, b)
    if is_required(options[a]) ~= is_required(options[b]) then return is_required(options[a]) end
    return a < b
  end)
  return names
end

local function add_options(lines, options, indent)
  for _, name in ipairs(help.order(options)) do
    local option = options[name]
    lines[#lines + 1] = ("%s%s (%s)"):format(indent, name, help.facts(option))
    lines[#lines + 1] = option.help and indent .. "    " .. option.help
    add_options(lines, option.options or option.of and option.of.options or {}, indent .. "    ")
  end
end

local function describe(call)
  local lines = { ("%s%s: %s"):format(call.name:find ":" and "" or "lahar.", call.name, call.help) }
  add_options(lines, call.options, "  ")
  return table.concat(lines, "\n")
end

local function listing(names)
  local width, lines = 0, {}
  for _, name in ipairs(names) do width = math.max(width, #name) end
  for i, name in ipairs(names) do
    lines[i] = "  " .. name .. (" "):rep(width + 2 - #name) .. schema.all[name].help
  end
  return table.concat(lines, "\n")
end

local function suggestion(topic, names)
  local meaning = {} -- a name, its module or its last word may be what was misspelt
  for _, name in ipairs(names) do
    meaning[name:match "[^.:]*$"], meaning[name:match "^[^.:]*"] = name, name:match "^[^.:]*"
  end
  local nearest = topic:find "[.:]" and errors.nearest(topic, names)
    or meaning[errors.nearest(topic, errors.sorted_keys(meaning))]
  return nearest and ("did you mean '%s'?"):format(nearest)
    or ("`lahar help` lists the calls, and the manual is in %s"):format(manual())
end

---Every call, a line each.
---@return string
function help.index()
  return ("The calls that take options; `lahar help NAME` lists those of one:\n%s\n\n%s %s"):format(
    listing(errors.sorted_keys(schema.all)), "Arrays, linalg and the other methods are in the manual:", manual())
end

---The options of a call, or of all calls of that name, or the calls of a module.
---@param topic string such as "fem.new", "fem" or "neo_hookean"
---@return string
function help.on(topic)
  topic = topic:gsub("^lahar%.", "")
  if schema.all[topic] then return describe(schema.all[topic]) end
  local page = pages[topic:match "^[^.:]*"]
  if page then return ("See %s/%s.md"):format(manual(), page) end
  local names, found, namesakes = errors.sorted_keys(schema.all), {}, {}
  for _, name in ipairs(names) do
    local dotted = "." .. name:gsub(":", ".") .. "."
    if dotted:find("." .. topic:gsub(":", ".") .. ".", 1, true) then found[#found + 1] = name end
    if name:match "[^.:]*$" == topic then namesakes[#namesakes + 1] = describe(schema.all[name]) end
  end
  if #found == 0 then errors.raise("there is no help on '%s'; %s", topic, suggestion(topic, names)) end
  if #namesakes == #found then return table.concat(namesakes, "\n\n") end
  return #found == 1 and describe(schema.all[found[1]]) or listing(found)
end

return help
