-- The running case: its file, what the command line gave it, and what it has read.
local core = require "lahar.core"
local errors = require "lahar.errors"
local lfs = require "lfs"

---@class lahar.Case
---@field path? string its file, when the program runs it
---@field out? string the folder given by --out
---@field resume? boolean whether runs go on from their checkpoints
---@field seed? string[] of math.random, as two words in hexadecimal
---@field given table<string, string> parameters from the command line, as typed
---@field parameters? table<string, any> their values, once the case has declared them
---@field inputs table<string, boolean> the files that it has read
---@field unconverged table<table, integer> for each scheme, the steps that it accepted although they did not converge
---@field brief? boolean whether it draws nothing unasked, as in a sweep
---@field sandboxed? boolean
---@field moved table<string, string> where an archive has the files that the case knows by other paths
---@field meshes? string a folder that keeps what Gmsh has made, for an archive
---@field on_declared? fun(defaults: table) called once the parameters are known
---@field on_path? fun(path: string, matters: boolean) called with each path that it names, and if it reads it
local case = { given = {}, inputs = {}, unconverged = {}, moved = {} }

---The case's file; under a plain interpreter, the calling script.
---@return string
function case.file()
  return case.path or core.where():match "^(.*):%d+: $" or ""
end

---A path in a case, which is relative to the case's file.
---@param path string
---@return string
function case.resolve(path)
  path = path:sub(1, 1) == "/" and (case.moved[path] or path) or (case.file():match "^.*/" or "") .. path
  if case.on_path then case.on_path(path, false) end
  return path
end

---Notes a file that the case has read, so that run.json holds its hash.
---@param path string as `resolve` gave it
function case.note_input(path)
  case.inputs[path] = true
  if case.on_path then case.on_path(path, true) end
end

-- A value to close rules out tail calls, which would lose the line of an error in `return lahar.run { ... }`.
local PROLOGUE = "local lahar_prologue <close> = nil; "

-- What a word processor or a web page puts for a space, a quote or a minus sign.
local function with_hint(chunk, failure)
  if chunk or not failure:find "near '<\\%d%d%d>'$" then return chunk, failure end
  return nil, failure .. "; the line has a character that is not ASCII, such as a curly quote or a no-break space"
end

---As loadfile, for text only: UTF-8 or UTF-16, with any line ending.
---@param path string
---@return function? chunk
---@return string? failure
function case.load(path)
  local file <close>, refusal = io.open(path, "rb")
  if not file then return nil, "cannot open " .. refusal end
  local source, failure = file:read "a"
  if not source then return nil, ("cannot read %s: %s"):format(path, failure) end
  if source:find "^\27" then return nil, path .. " is a binary chunk; a case and its modules must be text" end
  if source:find "^.?\0" or source:find "^[\254\255]" then source = core.read_text(path) end
  source = source:gsub("^\u{FEFF}", ""):gsub("^#[^\r\n]*", ""):gsub("\26$", "")
  return with_hint(load(PROLOGUE .. source, "@" .. path, "t"))
end

---The files that `package.path` gives for a module.
---@param name string
---@return fun(): string?
function case.module_paths(name)
  return package.path:gsub("%?", { ["?"] = name:gsub("%.", "/") }):gmatch "[^;]+"
end

---What a searcher of modules gives for a file, if there is one.
---@param path string
---@return function? chunk
---@return string? path
function case.module(path)
  if case.on_path then case.on_path(path, false) end
  if lfs.attributes(path, "mode") ~= "file" then return nil end
  case.note_input(path)
  local chunk, failure = case.load(path)
  return chunk or error(failure, 0), path
end

-- Not by package.searchpath, to which a "?" or a ";" in the folder's name means something.
local function search(folder, name)
  for _, ending in ipairs { ".lua", "/init.lua" } do
    local chunk, path = case.module(folder .. name:gsub("%.", "/") .. ending)
    if chunk then return chunk, path end
  end
end

local function add_folder()
  local folder = case.file():match "^.*/" or ""
  package.path = ("%s?.lua;%s?/init.lua;%s"):format(folder, folder, package.path)
  table.insert(package.searchers, 2, function(name) return search(folder, name) end)
end

---Whether the caller is the script that a plain interpreter was given.
---@return boolean
function case.is_script()
  return not case.path and type(arg) == "table" and arg[0] == case.file()
end

---Makes the file the running case, and lets it require the modules beside it.
---@param path string
function case.begin(path)
  case.path = path
  case.note_input(path)
  add_folder()
end

---Under a plain interpreter, lets the script require the modules beside it. Call it once the package has loaded.
function case.adopt_script()
  if case.is_script() then add_folder() end
end

---Refuses parameters from the command line that nothing has taken. Call it before work starts.
function case.check_given()
  if case.on_declared then case.on_declared {} end
  local name = errors.sorted_keys(case.given)[1]
  if name and not case.parameters then
    errors.raise("the parameter '%s' was given, but the case has declared none with lahar.parameters", name)
  end
end

return case
