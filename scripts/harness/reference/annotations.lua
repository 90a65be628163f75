-- Reads the LuaLS annotations of the package.
local lfs = require "lfs"

local annotations = {}

local function lines_of(path)
  local lines = {}
  for line in io.lines(path) do lines[#lines + 1] = line end
  return lines
end

-- Splits "TYPE remark". A type goes on through brackets, and past a space after a colon.
local function split_type(text)
  local at = 1
  while true do
    at = text:match("^%b()()", at) or text:match("^%b{}()", at) or text:match("^%b<>()", at)
      or text:match("^: ()", at) or text:match("^%S()", at) or #text + 1
    if not text:find("^%S", at) then return text:sub(1, at - 1), text:sub(at + 1) end
  end
end

---@class lahar.Comment
---@field text string
---@field parameters { name: string, type: string, remark: string }[]
---@field results { type: string, remark: string }[]
---@field type? string of a value that is no Lua function
---@field is_hidden? boolean

-- The annotation above a line. What follows a tag on further lines is joined to it.
local function lines_above(lines, number)
  local first, joined = number, {}
  while (lines[first - 1] or ""):find "^%-%-%-" do first = first - 1 end
  for i = first, number - 1 do
    local goes_on = i > first and joined[#joined]:find "^%-%-%-@" and not lines[i]:find "^%-%-%-@"
    if goes_on then joined[#joined] = joined[#joined] .. " " .. lines[i]:sub(4) else joined[#joined + 1] = lines[i] end
  end
  return joined
end

local function comment_above(lines, number)
  local comment, prose = { parameters = {}, results = {} }, {}
  for _, line in ipairs(lines_above(lines, number)) do
    local tag, rest = line:match "^%-%-%-@(%a+) ?(.*)"
    if tag == "param" then
      local kind, remark = split_type(rest:match "^%S+ (.*)")
      local parameter = { name = rest:match "^%S+", type = kind, remark = remark }
      comment.parameters[#comment.parameters + 1] = parameter.name ~= "self" and parameter or nil
    elseif tag == "return" then
      local kind, remark = split_type(rest)
      table.insert(comment.results, { type = kind, remark = remark })
    elseif tag == "type" then
      comment.type = rest
    elseif tag then
      comment.is_hidden = comment.is_hidden or tag == "private" or tag == "protected" or tag == "package"
    else
      prose[#prose + 1] = line:sub(4)
    end
  end
  comment.text = table.concat(prose, " ")
  return comment
end

local function read_classes(lines, classes)
  local class
  for _, line in ipairs(lines) do
    local name, parents = line:match "^%-%-%-@class ([%w_.]+):? ?(.*)"
    if name then
      class = classes[name] or { parents = {}, fields = {} }
      classes[name] = class
      for parent in parents:gmatch "[%w_.]+" do table.insert(class.parents, parent) end
    end
    local field, rest = line:match "^%-%-%-@field ([%w_]+)%?? (.*)"
    if field and field ~= "private" and field ~= "protected" and field ~= "package" then
      local kind, remark = split_type(rest)
      class.fields[field] = { type = kind, text = remark, parameters = {}, results = {} }
    end
  end
end

local files, classes, assigned = {}, {}, {}

local function read_folder(folder)
  for name in lfs.dir(folder) do
    local path = folder .. "/" .. name
    if not name:find "^%." and lfs.attributes(path, "mode") == "directory" then read_folder(path) end
    if name:find "%.lua$" then
      files[path] = lines_of(path)
      read_classes(files[path], classes)
      for number, line in ipairs(files[path]) do
        local target = line:match "^([%w_]+%.[%w_]+) = "
        if target then assigned[target] = comment_above(files[path], number) end
      end
    end
  end
end
read_folder "lua/lahar"

---The fields of a class with its parents', or of a table written in place.
---@param type_name string
---@return table<string, lahar.Comment>
function annotations.fields(type_name)
  local fields = {}
  for name in (type_name:match "^{.*}" or ""):gmatch "([%w_]+)%??:" do fields[name] = {} end
  local class = classes[type_name:match "^[%w_.]*"] or { parents = {}, fields = {} }
  for _, parent in ipairs(class.parents) do
    for name, field in pairs(annotations.fields(parent)) do fields[name] = field end
  end
  for name, field in pairs(class.fields) do fields[name] = field end
  return fields
end

---The type of a function's table of options, and that of its first result.
---@param comment lahar.Comment
---@return string options empty if it is not given
---@return string result
function annotations.types(comment)
  if comment.type then return comment.type:match "options: ([%w_.]+)" or "", comment.type:match "%): (.*)$" or "" end
  local options = comment.parameters[1] or {}
  for _, each in ipairs(comment.parameters) do options = each.name:find "^options" and each or options end
  return options.type or "", (comment.results[1] or {}).type or ""
end

---What the source says of a function: above its definition, where it is assigned, or as a field of its class.
---@param call function
---@param name string such as "linalg.solve" or "array:get"
---@param class? string
---@return lahar.Comment
function annotations.of(call, name, class)
  local info = debug.getinfo(call, "S")
  local comment = comment_above(files[info.source:match ".*(lua/lahar/.*)$"] or {}, info.linedefined)
  if comment.text ~= "" or comment.parameters[1] or comment.results[1] or comment.is_hidden then return comment end
  return assigned[name] or annotations.fields(class or "")[name:match "[%w_]+$"] or comment
end

return annotations
