-- Reads the words of a command line.
local errors = require "lahar.errors"

---@class lahar.Arguments
---@field [integer] string the words that are neither flags nor parameters
---@field flags table<string, string|number|true> by name, without the dashes
---@field given table<string, string> each name=value
---@field typed { name: string, text: string }[] the same, in order

---@class lahar.Command
---@field usage string
---@field flags table<string, "switch"|"text"|"number"|"options"> the value of the last kind may start with dashes
---@field needs? string what the first word is
---@field most? integer words; 1 by default
---@field takes_parameters? boolean
---@field run fun(arguments: lahar.Arguments): integer, string? gives the exit status, and a message

local function set_once(map, name, value, shown)
  if map[name] then errors.raise("'%s' is given twice", shown) end
  map[name] = value
end

-- Reads the flag that `word` names, and its value from the word itself or from the next.
local function read_flag(name, command, flags, word, rest)
  local flag, value = word:match "^([^=]*)=(.*)$"
  flag = flag or word
  local kind = command.flags[flag]
  if not kind then errors.unknown(name, "option", flag, errors.sorted_keys(command.flags)) end
  if kind == "switch" and value then errors.raise("%s takes no value", flag) end
  if kind ~= "switch" then
    value = value or table.remove(rest, 1)
    local is_missing = not value or value == "" or kind ~= "options" and value:find "^%-%-"
    if is_missing then errors.raise("%s needs a value", flag) end
  end
  if kind == "number" then value = tonumber(value) or errors.raise("%s needs a number, not '%s'", flag, value) end
  set_once(flags, flag:sub(3), value or true, flag)
end

---@param name string the command's
---@param command lahar.Command
---@param words string[] are used up
---@return lahar.Arguments
return function(name, command, words)
  local read = { flags = {}, given = {}, typed = {} }
  while #words > 0 do
    local word = table.remove(words, 1)
    local parameter, value = word:match "^([^=]+)=(.*)$"
    if word:find "^%-" then
      read_flag(name, command, read.flags, word, words)
    elseif #read < (command.most or 1) then
      read[#read + 1] = word
    elseif not command.takes_parameters then
      errors.raise("'%s' is one word too many\n%s", word, command.usage)
    elseif parameter then
      set_once(read.given, parameter, value, parameter)
      table.insert(read.typed, { name = parameter, text = value })
    else
      errors.raise("'%s' is no parameter: write the case first, then name=value without spaces", word)
    end
  end
  if command.needs and not read[1] then errors.raise("%s needs %s\n%s", name, command.needs, command.usage) end
  return read
end
