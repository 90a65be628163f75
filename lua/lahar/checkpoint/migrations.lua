-- Brings a solver's state from an earlier release's checkpoint up to today's field table.
--
-- Fields are found by name. A new one is read as zeros, and so are new numbers at the end of a row; if zero means
-- "as it was before", nothing is needed here. For any other change (a field that is renamed, dropped, reordered or
-- given a new meaning) append a function to the solver's list, and never change one that has been released.
local migrations = {}

---For each kind of solver, the changes in order. Each alters a state in place; see docs/checkpoint_format.md.
---@type table<string, fun(state: table)[]>
migrations.OF_KIND = {}

local Stored = { __name = "lahar.Snapshot" }

local function steps_of(state)
  return migrations.OF_KIND[state.kind] or {}
end

---Marks a state as today's.
---@param state table
---@return table state
function migrations.stamp(state)
  state.revision = #steps_of(state)
  return state
end

---@param state table as it was stored
---@return table state which the solver's `restore` takes
function migrations.apply(state)
  local steps = steps_of(state)
  if state.revision > #steps then
    error(("it has revision %d of the state of %s, which needs a newer Lahar; this one reads up to revision %d"):format(
      state.revision, state.kind, #steps), 0)
  end
  for i = state.revision + 1, #steps do steps[i](state) end
  return setmetatable(migrations.stamp(state), Stored)
end

return migrations
