-- Opens one stored file, and checks its format.
local core = require "lahar.core"
local errors = require "lahar.errors"
local formats = require "lahar.output.formats"

local file = {}

---@param path string
---@return string bytes
function file.bytes(path)
  local opened <close>, refusal = io.open(path, "rb")
  if not opened then errors.raise("cannot open %s", refusal) end
  local bytes, failure = opened:read "a"
  return bytes or errors.raise("cannot read '%s': %s", path, failure)
end

---@param path string
---@param format string
---@return table
function file.json(path, format)
  local ok, value, _, failure = pcall(require("dkjson").decode, file.bytes(path), 1, nil, nil)
  if not ok or type(value) ~= "table" then errors.raise("'%s' is damaged: %s", path, failure or "it is no record") end
  formats.check(path, format, value.format, value.format_version)
  return value
end

---@class lahar.StoredDataset
---@field name string
---@field attributes table<string, string|number>
---@field values? lahar.Array|string[]
---@field file? string the file beside this one that has it

---@param path string of HDF5 or NetCDF-4
---@param format string
---@return table<string, string|number> attributes
---@return lahar.StoredDataset[] datasets in order of name
function file.hdf5(path, format)
  local attributes, datasets = core.hdf5_read(file.bytes(path))
  if not attributes then errors.raise("cannot read '%s': %s", path, datasets) end
  formats.check(path, format, attributes.format, attributes.format_version)
  return attributes, datasets
end

return file
