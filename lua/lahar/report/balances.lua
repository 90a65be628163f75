-- The mass, momentum and energy of each model, noted at every frame.
local errors = require "lahar.errors"
local html = require "lahar.report.html"
local lines = require "lahar.plot.lines"
local measure = require("lahar.run.balance").measure
local scene = require "lahar.scene"

---@class lahar.Balances
---@field notes table<string, { x: number[], y: number[] }>[] for each leaf, each quantity against time
---@field private offset number s
---@field private leaves lahar.Model[]
local Balances = {}
Balances.__index = Balances

-- In the order shown, with their units in 3D and in 2D.
local QUANTITIES = {
  { "mass", "kg", "kg/m" }, { "inflow", "kg", "kg/m" }, { "outflow", "kg", "kg/m" }, { "lost", "kg", "kg/m" },
  { "volume", "m³", "m²" },
  { "momentum x", "N s", "N s/m" }, { "momentum y", "N s", "N s/m" }, { "momentum z", "N s", "N s/m" },
  { "kinetic energy", "J", "J/m" }, { "potential energy", "J", "J/m" }, { "strain energy", "J", "J/m" },
  { "dissipated energy", "J", "J/m" }, { "work", "J", "J/m" },
}

---@param time number s
function Balances:note(time)
  for i, leaf in ipairs(self.leaves) do
    local curves = self.notes[i] or {}
    for name, value in pairs(measure(leaf)) do
      curves[name] = curves[name] or { x = {}, y = {} }
      table.insert(curves[name].x, time)
      table.insert(curves[name].y, value)
    end
    self.notes[i] = curves
  end
end

local function unit_of(quantity, curves)
  if quantity[1] == "lost" and math.type(curves.lost.y[1]) == "integer" then return "particles" end
  return quantity[curves["momentum y"] and not curves["momentum z"] and 3 or 2]
end

local function figure(value)
  return ("%.6g"):format(value + 0.0)
end

local function add_rows(rows, name, curves)
  for _, quantity in ipairs(QUANTITIES) do
    local values = curves[quantity[1]] and curves[quantity[1]].y or { 0 }
    local from, to = values[1], values[#values]
    if from ~= 0 or to ~= 0 then
      local is_kept = (quantity[1] == "mass" or quantity[1] == "volume") and from ~= 0
      local change = ("%.3g"):format(to - from) .. (is_kept and (" (%.2g %%)"):format(100 * (to / from - 1)) or "")
      table.insert(rows, { name, quantity[1], unit_of(quantity, curves), figure(from), figure(to), change })
      name = ""
    end
  end
end

local function chart(self, quantity)
  local series, units, across = {}, {}, nil
  for i, leaf in ipairs(self.leaves) do
    local curve = self.notes[i][quantity[1]]
    if curve and #curve.x > 2 then
      table.insert(series, { y = curve.y, label = scene.name(leaf) })
      series[#series].x, across = lines.time_axis(curve.x, self.offset)
      units[unit_of(quantity, self.notes[i])] = true
    end
  end
  local unit = table.concat(errors.sorted_keys(units), ", ")
  return series[1] and { series = series, x = across, y = { label = quantity[1], unit = unit } }
end

---@return lahar.Block[] blocks none if no model has anything to show
function Balances:blocks()
  local rows, charts = {}, {}
  for i, leaf in ipairs(self.leaves) do add_rows(rows, scene.name(leaf), self.notes[i] or {}) end
  if #rows == 0 then return {} end
  for _, quantity in ipairs(QUANTITIES) do
    if quantity[1] == "mass" or quantity[1] == "kinetic energy" then charts[#charts + 1] = chart(self, quantity) end
  end
  return { html.table({ "model", "quantity", "unit", "at the start", "at the end", "change" }, rows),
    charts[1] and html.chart(charts, "At each frame.") }
end

---@param model lahar.Model
---@param offset number the time at which its clock read zero (s)
---@return lahar.Balances
return function(model, offset)
  return setmetatable({ leaves = scene.leaves(model), notes = {}, offset = offset }, Balances)
end
