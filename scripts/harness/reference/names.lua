-- The public interface as a list of facts, one a line, each of which a script may rely on.
local errors = require "lahar.errors"
local text = require "lahar.output.text"

local COMMANDS = { "run", "check", "sweep", "plot", "pack", "reproduce", "new" }

local function add_options(names, options, prefix)
  for name, option in pairs(options) do
    local path = prefix .. name
    for kind in option.type:gmatch "[^|]+" do names[("%s takes %s"):format(path, kind)] = true end
    for _, choice in ipairs(option.choices or option.of and option.of.choices or {}) do
      names[("%s may be %s"):format(path, choice)] = true
    end
    if option.default ~= nil then
      names[("%s defaults to %s"):format(path, text.json(option.default):gsub("%s+", ""))] = true
    end
    if option.default ~= nil or option.optional then names[path .. " may be left out"] = true end
    add_options(names, option.options or option.of and option.of.options or {}, path .. ".")
  end
end

local function add_models(names)
  for _, entry in ipairs(require "spec.support.models") do
    local model = entry.make()
    for _, field in ipairs(model.handle and model:fields() or {}) do
      names[("%s has the field %s (%s)"):format(model.kind, field, model:field_info(field).unit)] = true
    end
    for name in pairs(model:stats()) do names[("%s:stats gives %s"):format(model.kind, name)] = true end
  end
end

---@param entries lahar.Entry[]
---@return string[] facts sorted
return function(entries)
  local names = {}
  for _, entry in ipairs(entries) do
    names[entry.name] = true
    add_options(names, entry.schema and entry.schema.options or {}, entry.name .. " ")
  end
  for _, command in ipairs(COMMANDS) do
    names["lahar " .. command] = true
    for flag in pairs(require("lahar.cli." .. command).flags) do names[("lahar %s %s"):format(command, flag)] = true end
  end
  add_models(names)
  return errors.sorted_keys(names)
end
