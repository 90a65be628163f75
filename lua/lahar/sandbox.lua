-- The sandbox: takes from Lua's libraries whatever reaches beyond a case's folders. The checks are in C.
local case = require "lahar.case"
local core = require "lahar.core"
local errors = require "lahar.errors"
local installation = require "lahar.installation"
local lfs = require "lfs"

local GUARDED = {
  [io] = { open = "opens", lines = "reads", input = "reads", output = "writes" },
  [os] = { remove = "writes", rename = "renames" },
  [lfs] = { attributes = "looks", symlinkattributes = "looks", dir = "reads", mkdir = "writes", rmdir = "writes",
    touch = "writes" },
  [_G] = { load = "loads", loadfile = "loads_file" },
}

local REFUSED = {
  [io] = { popen = "start programs", tmpfile = "make temporary files" },
  [os] = { execute = "start programs", tmpname = "make temporary files" },
  [lfs] = { link = "make links", chdir = "change its working directory", lock_dir = "make links" },
  [package] = { loadlib = "load native code", searchpath = "search for files" },
}

local function refusal(deed)
  return function() errors.raise("the sandbox does not let a case %s", deed) end
end

local function search(name)
  for path in case.module_paths(name) do
    if lfs.attributes(path, "mode") == "file" then return assert(loadfile(path)), path end
  end
  return "the sandbox lets a case load only the Lua files in its own folder, and no native code"
end

-- The rest of the library can reach any value, and break Lua's memory.
local function reduce_debug()
  local reduced = setmetatable({ getinfo = debug.getinfo, traceback = debug.traceback },
    { __index = function(_, name) return refusal("call debug." .. tostring(name)) end })
  _G.debug, package.loaded.debug = reduced, reduced
end

---Closes the sandbox round this process, for good.
---@param readable string a folder
---@param writable string a folder, which exists
return function(readable, writable)
  for library, functions in pairs(GUARDED) do
    for name, kind in pairs(functions) do library[name] = core.guard(library[name], kind) end
  end
  for library, functions in pairs(REFUSED) do
    for name, deed in pairs(functions) do library[name] = refusal(deed) end
  end
  _G.dofile = function(path) return assert(loadfile(path))() end
  for i = #package.searchers, 2, -1 do package.searchers[i] = nil end
  package.searchers[2] = search
  reduce_debug()
  core.confine(writable, readable, installation.package())
  case.sandboxed = true
end
