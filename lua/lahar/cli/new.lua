-- lahar new
local disk = require "lahar.disk"
local errors = require "lahar.errors"
local folder = require "lahar.output.folder"
local installation = require "lahar.installation"
local lfs = require "lfs"
local status = require "lahar.cli.status"
local text = require "lahar.output.text"

local USAGE = [=[
usage: lahar new [EXAMPLE [FILE]]

Copies an example to FILE, by default EXAMPLE.lua, with the files that it needs. Alone, it lists the examples.]=]

local function source_of(file)
  return disk.read(installation.examples() .. "/" .. file)
end

local function names()
  local found = {}
  for _, file in ipairs(disk.names(installation.examples())) do found[#found + 1] = file:match "^(.*)%.lua$" end
  if #found == 0 then errors.raise("there are no examples in '%s'", installation.examples()) end
  return found
end

-- The first sentence of the comment at its head.
local function describe(name)
  local comment = source_of(name .. ".lua"):match "^(.-)\n[^-]":gsub("\n?%-%- ", " ")
  return ("  %-24s%s"):format(name, (comment .. " "):match "^ (.-%.) " or comment)
end

-- The files beside an example that its code names.
local function add_needed(copies, source, beside)
  for file in source:gsub("%-%-[^\n]*", ""):gmatch '"([%w_-]+%.%w+)"' do
    local needed = not copies[beside .. file] and source_of(file)
    if needed and disk.read(beside .. file) ~= needed then
      copies[beside .. file] = needed
      add_needed(copies, needed, beside)
    end
  end
end

local function copy(name, path)
  if path:find "/$" or lfs.attributes(path, "mode") == "directory" then path = path:gsub("/+$", "") .. "/" .. name end
  path = path:gsub("%.lua$", "") .. ".lua"
  local copies, beside = { [path] = source_of(name .. ".lua") }, path:match "^.*/" or ""
  add_needed(copies, copies[path], beside)
  for _, each in ipairs(errors.sorted_keys(copies)) do
    if lfs.symlinkattributes(each) then errors.raise("'%s' exists already; give another name or folder", each) end
  end
  if beside ~= "" then folder.make((beside:gsub("(.)/+$", "%1"))) end
  for _, each in ipairs(errors.sorted_keys(copies)) do
    folder.replace(each, copies[each])
    print("wrote " .. each)
  end
  print("run it with: lahar run " .. (path:find "[^%w_./-]" and text.shell(path) or path))
end

local function run(arguments)
  if not arguments[1] then
    print "The examples; `lahar new NAME` copies one:"
    for _, name in ipairs(names()) do print(describe(name)) end
    return status.SUCCESS
  end
  local name = arguments[1]:gsub("%.lua$", "")
  if name:find "/" or not source_of(name .. ".lua") then errors.unknown("Lahar", "example", name, names()) end
  return status.attempt(function() copy(name, arguments[2] or name) end)
end

return { usage = USAGE, most = 2, flags = {}, run = run }
