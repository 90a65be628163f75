-- case.json: how one case of a sweep ended, and what that depended on.
local core = require "lahar.core"
local disk = require "lahar.disk"
local folder = require "lahar.output.folder"
local formats = require "lahar.output.formats"
local spelling = require "lahar.parameters.text"
local text = require "lahar.output.text"

local receipt = {}

local FORMAT, ABSENT = "lahar.sweep_case", "absent"

---@class lahar.Receipt
---@field status "finished"|"failed"|"timeout"
---@field reason? string
---@field warnings? string[]
---@field parameters table<string, lahar.Value>
---@field summary? any
---@field inputs table<string, string> SHA-256 by path, which is absolute or starts from the case's folder
---@field case string the name of its file
---@field seconds number
---@field timeout? number the limit that it had (s)
---@field pictures boolean
---@field sandbox boolean
---@field was_killed? boolean from outside, so that the failure is not the case's own

---The name of a case's folder, which its parameters alone decide.
---@param parameters table<string, lahar.Value> all of them
---@return string
function receipt.key(parameters)
  return core.sha256(text.json(spelling.write_all(parameters))):sub(1, 16)
end

---@param root string the sweep's folder
---@param key string
---@return string
function receipt.path(root, key)
  return ("%s/cases/%s/case.json"):format(root, key)
end

---@param path string
---@return string sha256 or a word for a file that is not there
function receipt.hash(path)
  return disk.hash(path) or ABSENT
end

---@param path string
---@param contents lahar.Receipt
function receipt.write(path, contents)
  contents.format, contents.format_version, contents.lahar = FORMAT, formats.VERSIONS[FORMAT], core.version
  folder.replace(path, text.json(contents, "") .. "\n")
end

---@param path string
---@return lahar.Receipt? nil if there is none, or it is damaged
function receipt.read(path)
  local found = disk.decode(disk.read(path))
  if not (found and found.format == FORMAT) then return nil end
  formats.check(path, FORMAT, found.format, found.format_version)
  return type(found.status) == "string" and type(found.inputs) == "table" and found or nil
end

local function is_final(found, options)
  if found.status == "finished" then return found.pictures or not options.pictures end
  if options.retry or found.was_killed or found.sandbox ~= options.sandbox then return false end
  return found.status ~= "timeout" or (options.timeout or math.huge) <= found.timeout
end

---Makes a test of whether a case would end as its receipt says.
---@param options lahar.SweepOptions
---@return fun(found: lahar.Receipt): boolean
function receipt.judge(options)
  local beside, name = options.case:match "^(.-)([^/]*)$"
  local hashes = {}
  return function(found)
    if found.case ~= name or found.lahar ~= core.version or not is_final(found, options) then return false end
    for path, hash in pairs(found.inputs) do
      hashes[path] = hashes[path] or receipt.hash(path:find "^/" and path or beside .. path)
      if hashes[path] ~= hash then return false end
    end
    return true
  end
end

return receipt
