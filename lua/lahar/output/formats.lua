-- The formats that Lahar stores, and their versions. Each release reads every version up to its own.
local errors = require "lahar.errors"
local text = require "lahar.output.text"

local formats = {}

formats.VERSIONS = {
  ["lahar.checkpoint"] = 1,
  ["lahar.files"] = 1,
  ["lahar.frames"] = 1,
  ["lahar.pack"] = 1,
  ["lahar.probes"] = 1,
  ["lahar.report"] = 1,
  ["lahar.run"] = 1,
  ["lahar.sweep"] = 1,
  ["lahar.sweep_case"] = 1,
}

---Raises an error unless this release can read the file.
---@param path string
---@param format string the one wanted
---@param name any the one that the file states
---@param version any
function formats.check(path, format, name, version)
  if name ~= format then
    errors.raise("'%s' is not in the format %s%s", path, format,
      type(name) == "string" and (", but in '%s'"):format(text.line(name:sub(1, 40))) or "")
  end
  if not math.type(version) or version < 1 or version % 1 ~= 0 then
    errors.raise("'%s' states no valid version of the format %s", path, format)
  end
  if version > formats.VERSIONS[format] then
    errors.raise("'%s' is in version %.0f of the format %s, which needs a newer Lahar; this one reads up to version %d",
      path, version, format, formats.VERSIONS[format])
  end
end

return formats
