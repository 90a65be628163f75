-- The interface quasi-Newton method with an inverse Jacobian by least squares (Degroote, Bathe and Vierendeels 2009).
-- Each pair of passes shows how the answer changes with the residual. The next iterate is the answer that those
-- changes, of this step and of earlier ones, predict for a residual of zero.
local accelerator = require "lahar.coupling.accelerator"
local errors = require "lahar.errors"
local linalg = require "lahar.linalg"
local schema = require "lahar.schema"

local accepted = schema.define("coupling.iqn_ils", "fits the passes of this step and of earlier ones at once", {
  reuse = { type = "integer", min = 0, default = 15, help = "how many earlier steps are used" },
  filter = { type = "number", min = 0, below = 1, default = 0.15,
    help = "a column is left out if no more than this part of it is new" },
  relaxation = { type = "number", above = 0, max = 1, default = 0.1, help = "of a pass before anything is known" },
})

-- The columns of the present step are exact, where older ones are not, so they may be nearer to dependence.
local OWN_FILTER = 1e-3

---@class lahar.IqnIls: lahar.Accelerator
---@field private options { reuse: integer, filter: number, relaxation: number }
---@field private own { v: lahar.Array[], w: lahar.Array[] } changes of the residual and of the answer, the newest first
---@field private old { v: lahar.Array[], w: lahar.Array[], counts: integer[] } of earlier steps, and how many of each
---@field private last? { answer: lahar.Array, residual: lahar.Array }
local Ils = { name = "iqn_ils" }

-- The first items of one list followed by another.
local function joined(first, second, most)
  local list = table.move(first, 1, math.min(#first, most), 1, {})
  return table.move(second, 1, math.min(#second, most - #list), #list + 1, list)
end

local function learn(self, x, residual)
  accelerator.check_pass("iqn_ils", x, residual)
  local last, answer = self.last, x + residual
  if last then
    table.insert(self.own.v, 1, residual - last.residual)
    table.insert(self.own.w, 1, answer - last.answer)
  end
  self.last = { answer = answer, residual = residual:copy() }
end

---@param x lahar.Array
---@param residual lahar.Array
---@return lahar.Array
function Ils:update(x, residual)
  learn(self, x, residual)
  local own, old, filter, fit = self.own, self.old, self.options.filter, nil
  if #own.v > 0 then fit = linalg.secant_fit(own.v, own.w, math.min(filter, OWN_FILTER)) end
  if #old.v > 0 then fit = linalg.secant_fit(old.v, old.w, filter, fit) end
  if not fit or #fit == 0 then return x + self.options.relaxation * residual end
  return self.last.answer - linalg.secant_apply({ fit }, residual)
end

---Ages the columns. A step that took one pass has none, and does not count.
---@param x? lahar.Array the last pass
---@param residual? lahar.Array
function Ils:commit(x, residual)
  if x then learn(self, x, residual) end
  local own, old = self.own, self.old
  local counts, total = joined(#own.v > 0 and { #own.v } or {}, old.counts, self.options.reuse), 0
  for _, count in ipairs(counts) do total = total + count end
  self:restore { v = joined(own.v, old.v, total), w = joined(own.w, old.w, total), counts = counts }
end

function Ils:discard()
  self.own, self.last = { v = {}, w = {} }, nil
end

---@return table state which is never changed
function Ils:save()
  return self.old
end

---@param state table from `save`
function Ils:restore(state)
  if type(state) ~= "table" or not state.counts then errors.raise "iqn_ils: this state is not one that it has saved" end
  self.old = state
  self:discard()
end

accelerator.class(Ils)

---@param options { reuse?: integer, filter?: number, relaxation?: number }
---@return lahar.Accelerator
return function(options)
  local self = setmetatable({ options = accepted:check(options) }, Ils)
  self:restore { v = {}, w = {}, counts = {} }
  return self
end
