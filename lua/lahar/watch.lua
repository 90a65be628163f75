-- Notes the files that a case reads with Lua's own functions, so that run.json, sweeps and archives know of them.
local case = require "lahar.case"
local disk = require "lahar.disk"
local errors = require "lahar.errors"
local lfs = require "lfs"

local PACKAGE = debug.getinfo(1, "S").source:match "^(.*)watch%.lua$"
local LARGEST = 2e9 -- bytes; a file is hashed in memory

local written = {}

-- Gives the path to open.
local function note(path, out)
  local whole = disk.absolute(path)
  local is_result = disk.after(whole, out .. "/") and not case.moved[path]
  if written[whole] or is_result or whole:find "^/proc/" or whole:find "^/sys/" then return path end
  path = case.moved[path] or path
  local found = lfs.attributes(path)
  if found and found.mode == "file" and found.size <= LARGEST then case.note_input(path) end
  if not found and case.on_path then case.on_path(path, true) end
  return path
end

-- An error of the original's is given the case's line, and not ours.
local function pass_on(ok, ...)
  if not ok then error(errors.locate((...)), 0) end
  return ...
end

local function wrap(original, out, has_mode)
  return function(path, ...)
    if type(path) == "string" and not disk.after(debug.getinfo(2, "S").source, PACKAGE) then
      if has_mode and tostring((...)):find "^[wa]" then written[disk.absolute(path)] = true end
      path = note(path, out)
    end
    return pass_on(pcall(original, path, ...))
  end
end

-- A module that is not beside the case, but on a path that it has added.
local function search(name)
  if name:find "^lahar%f[.\0]" then return nil end
  for path in case.module_paths(name) do
    path = case.moved[path] or path
    local source = disk.read(path)
    if source and source:find "^\27" then return case.note_input(path) end -- Lua's own searcher takes bytecode
    if source then return case.module(path) end
  end
end

---@param out string the case's output folder, whose files are no inputs
return function(out)
  out = disk.absolute(out)
  local raw_dofile = dofile
  io.open, io.lines, io.input = wrap(io.open, out, true), wrap(io.lines, out), wrap(io.input, out) -- luacheck: ignore
  _G.loadfile = wrap(loadfile, out)
  _G.dofile = function(path) return raw_dofile(type(path) == "string" and note(path, out) or path) end
  table.insert(package.searchers, 2, search)
end
