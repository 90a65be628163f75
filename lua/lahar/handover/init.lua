-- lahar.handover: moves material from one solver into another. Each way has a file, which makes only public calls.
local core = require "lahar.core"
local errors = require "lahar.errors"
local record = require "lahar.output.record"
local schema = require "lahar.schema"

---@class lahar.HandoverWay
---@field options string[] those that it takes, beside `from`, `to` and `lose`
---@field losses string[] the names that `lose` may hold
---@field carry fun(options: lahar.HandoverOptions): lahar.Handover changes nothing if it raises

---By the kind of the source, and then of the receiver.
---@type table<string, table<string, lahar.HandoverWay>>
local WAYS = {
  fem = { mpm = require "lahar.handover.mesh_to_mpm" },
  porous = { mpm = require "lahar.handover.mesh_to_mpm" },
  flow = { pfem = require "lahar.handover.flow_to_pfem" },
  mixture = { pfem = require "lahar.handover.flow_to_pfem" },
}

local accepted = schema.define("handover", "moves material, with its state, from one model into another", {
  from = { type = "table", help = "the source, which stays as it is" },
  to = { type = "table", help = "the receiver" },
  within = { type = "lahar.Shape", optional = true, help = "hands over only what now lies in this region" },
  on = { type = "string", optional = true, help = "to mpm: hands over only this group of cells" },
  per_cell = { type = "integer", min = 1, max = 1000, optional = true, help = "to mpm: the points in a whole cell" },
  material = { type = "lahar.Material|function", optional = true,
    help = "to mpm: a solid law in place of the source's, or a function(law) that gives one" },
  porosity = { type = "number", above = 0, below = 1, optional = true, help = "from fem: a mixture needs it" },
  grain_size = { type = "number", unit = "m", above = 0, optional = true,
    help = "to mpm: a mixture needs it; by default the soil's" },
  lose = { type = "list", of = { type = "string" }, default = {},
    help = "what may be left behind; any other loss is refused" },
})

---@class lahar.HandoverOptions
---@field from lahar.Model
---@field to lahar.Model
---@field within? lahar.Shape
---@field on? string
---@field per_cell? integer
---@field material? lahar.Material|fun(law: lahar.Material): lahar.Material?
---@field porosity? number
---@field grain_size? number
---@field lose? string[]

---What the source gave, and what the receiver took.
---@class lahar.Handover
---@field from string the source's name
---@field to string
---@field mass { given: number, taken: number } kg
---@field momentum { given: lahar.Vector, taken: lahar.Vector } kg m/s
---@field kinetic_energy { given: number, taken: number } J
---@field lost table<string, number> by each name in `lose` that applied, the mass that stayed behind (kg)

local function find_way(from, to)
  local way = WAYS[from.kind] and WAYS[from.kind][to.kind]
  if way then return way end
  local known = {}
  for _, source in ipairs(errors.sorted_keys(WAYS)) do
    for _, receiver in ipairs(errors.sorted_keys(WAYS[source])) do table.insert(known, source .. " to " .. receiver) end
  end
  errors.raise("handover: there is none from %s to %s; there is one from %s", from.kind or "a plain table",
    to.kind or "a plain table", table.concat(known, ", from "))
end

local function set_of(list)
  local set = {}
  for _, name in ipairs(list) do set[name] = true end
  return set
end

local function check_for(way, options)
  local call = ("handover from %s to %s"):format(options.from.kind, options.to.kind)
  local takes, losses = set_of(way.options), set_of(way.losses)
  takes.from, takes.to, takes.lose = true, true, true
  for _, name in ipairs(errors.sorted_keys(options)) do
    if not takes[name] then errors.raise("%s does not take the option '%s'", call, name) end
  end
  for _, name in ipairs(options.lose) do
    if not losses[name] then errors.unknown(call .. ": lose", "choice", name, way.losses) end
  end
end

---Adds the source's material to the receiver. Neither clock changes.
---@param options lahar.HandoverOptions
---@return lahar.Handover
return function(options)
  options = accepted:check(options)
  local way = find_way(options.from, options.to)
  check_for(way, options)
  options.lose = set_of(options.lose)
  local began = core.unbooked_clock()
  local balance = way.carry(options)
  core.phase_end_rest("handover", began)
  balance.from, balance.to = options.from.name, options.to.name
  record.add_handover { from = balance.from, to = balance.to, mass = balance.mass.taken, lost = balance.lost }
  return balance
end
