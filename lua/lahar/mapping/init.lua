-- Mappers pass values between two meshes of one line or surface.
local core = require "lahar.core"
local errors = require "lahar.errors"
local schema = require "lahar.schema"

---A linear map. Its arrays have a row for each node, and any number of columns.
---@class lahar.Mapping
---@field apply fun(self, values: lahar.Array): lahar.Array motion, from the nodes of `from` to those of `to`
---@field transpose fun(self, values: lahar.Array): lahar.Array nodal forces, the other way

---@class lahar.MapperOptions
---@field from lahar.Mesh|lahar.Array
---@field to lahar.Mesh|lahar.Array
---@field max_gap? number

---@alias lahar.Mapper fun(options: lahar.MapperOptions): lahar.Mapping

local accepted = {
  from = { type = "lahar.Mesh|lahar.Array", help = "the mesh, or the points, whose motion is known" },
  to = { type = "lahar.Mesh|lahar.Array", help = "the mesh, or the points, that follow it; they must lie on `from`" },
  max_gap = {
    type = "number", unit = "m", min = 0, optional = true,
    help = "how far a node of `to` may be from `from`; by default about a cell",
  },
}

local function mapper(name, help)
  local call = schema.define("mapping." .. name, help, accepted)
  return function(options)
    options = call:check(options)
    local began = core.clock()
    local mapping, refusal = core.mapping(name, options.from, options.to, options.max_gap)
    core.phase_end("mapping: set-up", began)
    if mapping then return mapping end
    local hint = refusal:find "overlap" and "; if that is meant, give a larger max_gap" or ""
    errors.raise("%s: %s%s", call.name, refusal, hint)
  end
end

---@class lahar.mapping
---@field nearest_neighbour fun(options: lahar.MapperOptions): lahar.Mapping
---@field nearest_element fun(options: lahar.MapperOptions): lahar.Mapping
---@field barycentric fun(options: lahar.MapperOptions): lahar.Mapping
---@field rbf fun(options: lahar.MapperOptions): lahar.Mapping
local mapping = {
  nearest_neighbour = mapper("nearest_neighbour", "maps by the value at the nearest node"),
  nearest_element = mapper("nearest_element", "maps by the shape functions of the nearest cell"),
  barycentric = mapper("barycentric", "maps linearly, in a segment or triangle of the nearest nodes"),
  rbf = mapper("rbf", "maps by local radial basis functions with a linear polynomial"),
}

return errors.namespace("lahar.mapping", mapping)
