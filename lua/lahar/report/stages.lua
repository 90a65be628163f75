-- The stages of a case, from its record: their balances as tables, and their frames as one picture.
local errors = require "lahar.errors"
local html = require "lahar.report.html"
local open_frames = require "lahar.results.frames"
local picture = require "lahar.plot.picture"

local stages = {}

stages.PICTURE = "stages.png"

local MOST_ROWS = 8 -- of the picture

---@param account table as in run.json
---@return table[] entries of the runs that are stages
function stages.of(account)
  local found = {}
  for _, run in ipairs(account.runs or {}) do found[#found + 1] = run.stage and run or nil end
  return found
end

local function figure(value, digits)
  return ("%." .. (digits or 6) .. "g"):format(value + 0.0)
end

local function mass_row(stage)
  local balance = stage.balance
  return { stage.stage, figure(balance.before.mass), figure(balance.inflow), figure(balance.outflow),
    figure(balance.after.mass), figure(balance.mass_error, 2) }
end

local function energy_row(stage)
  local balance, row = stage.balance, { stage.stage }
  for _, name in ipairs { "kinetic_energy", "potential_energy", "strain_energy" } do
    local before, after = balance.before[name], balance.after[name]
    table.insert(row, before == after and figure(before) or ("%s to %s"):format(figure(before), figure(after)))
  end
  table.insert(row, figure(balance.energy_lost))
  return row
end

local function handover_row(handover)
  local losses = {}
  for i, name in ipairs(errors.sorted_keys(handover.lost)) do
    losses[i] = ("%s: %s"):format(name, figure(handover.lost[name]))
  end
  return { handover.from, handover.to, figure(handover.mass), losses[1] and table.concat(losses, ", ") or "none" }
end

---@param account table as in run.json
---@return lahar.Block[] blocks none if the case has neither stages nor handovers
function stages.tables(account)
  local masses, energies, handovers, depth = {}, {}, {}, ""
  for _, stage in ipairs(stages.of(account)) do
    if stage.balance then
      masses[#masses + 1], energies[#energies + 1] = mass_row(stage), energy_row(stage)
      depth = stage.balance.dimension == 2 and "/m" or depth
    end
  end
  for i, handover in ipairs(account.handovers or {}) do handovers[i] = handover_row(handover) end
  local blocks = masses[1] and {
    html.table({ ("mass (kg%s)"):format(depth), "at the start", "inflow", "outflow", "at the end", "error" }, masses),
    html.table({ ("energy (J%s)"):format(depth), "kinetic", "potential", "strain", "lost" }, energies),
    html.paragraph("What is lost is the fall of the three together. It is negative where inflow or loads have brought "
      .. "in more than friction and viscosity have taken.", true),
  } or {}
  blocks[#blocks + 1] = handovers[1] and html.table({ "handover from", "to", "mass", "left behind" }, handovers)
  return blocks
end

local function duration(seconds)
  for _, unit in ipairs { { 86400, "days" }, { 3600, "h" }, { 60, "min" } } do
    if seconds >= 2 * unit[1] then return ("%.3g %s"):format(seconds / unit[1], unit[2]) end
  end
  return ("%.3g s"):format(seconds)
end

-- A frame after each third. That in which a solid is displaced most takes the place of the nearer of the first two.
local function chosen_frames(times, peak)
  local count = #times
  if count <= 3 then return table.move({ 1, 2, 3 }, 1, count, 1, {}) end
  local chosen = { (count + 3) // 3, (2 * count + 2) // 3, count }
  for index = 2, count - 1 do
    if times[index] == peak then chosen[2 * index < chosen[1] + chosen[2] and 1 or 2] = index end
  end
  return chosen
end

local function row_of(stage, folder)
  local frames, scenes = open_frames(folder), {}
  for i, index in ipairs(chosen_frames(frames:times(), stage.peak)) do
    scenes[i] = frames:scene(index)
    scenes[i].heading = ("%s, %s"):format(stage.stage, duration(scenes[i].time - stage.start))
  end
  return scenes[1] and picture.dimension(scenes[1]) and { scenes = scenes, options = stage.picture or {} } or nil
end

---A row of frames for each stage.
---@param account table as in run.json
---@param folder_of fun(stage: table): string
---@return string? bytes nil if no stage can be drawn
function stages.draw(account, folder_of)
  local rows, starts = {}, {}
  for _, stage in ipairs(stages.of(account)) do
    local row = #rows < MOST_ROWS and row_of(stage, folder_of(stage))
    if row then rows[#rows + 1], starts[#rows + 1] = row, ("%s at %.9g s"):format(stage.stage, stage.start) end
  end
  return rows[1] and picture.rows(rows, ("Times count from each stage's start: %s."):format(table.concat(starts, ", ")))
end

return stages
