-- report.html: a case or a run on one page.
local animation = require "lahar.report.animation"
local case = require "lahar.case"
local core = require "lahar.core"
local errors = require "lahar.errors"
local html = require "lahar.report.html"
local place = require "lahar.output.place"
local record = require "lahar.output.record"
local stages = require "lahar.report.stages"

local report = {}

report.FILE = "report.html"

local FILE = report.FILE
local MOST_PLOTS = 12 -- of the case's own

local of_case = {} -- the sections on the run in the case's own folder, and on each stage

local function add(sections, heading, blocks)
  if blocks[1] then table.insert(sections, html.section(heading, table.unpack(blocks))) end
end

local function summary_block(summary)
  if type(summary) ~= "table" or #summary > 0 then summary = { summary = summary } end
  return html.pairs(summary)
end

local function runs_block(runs, folder)
  local rows = {}
  for i, run in ipairs(runs) do
    local inner = run.out:sub(1, #folder + 1) == folder .. "/" and run.out:sub(#folder + 2)
    local name = inner and html.link(inner .. "/" .. FILE, inner) or run.out == folder and "this page" or run.out
    local status = run.failure and "stopped on failure: " .. run.failure.reason or run.status or "failed"
    if run.stage and run.finding then status = run.finding end
    if run.resumed then status = ("%s; resumed at %.6g s"):format(status, run.resumed) end
    rows[i] = { name, status, run.start, run.time or "", run.steps or "", run.frames or "", run.retried or "",
      run.unconverged or "" }
  end
  return rows[1] and html.table({ "results", "status", "from (s)", "to (s)", "steps", "frames", "retried",
    "unconverged" }, rows)
end

local function timings_block(account)
  local phases, names, rows = account.phases, errors.sorted_keys(account.phases), {}
  table.sort(names, function(a, b) return phases[a].seconds > phases[b].seconds end)
  for i, name in ipairs(names) do
    local seconds = phases[name].seconds
    rows[i] = { name, ("%.3f"):format(seconds), html.bar(seconds / account.seconds), phases[name].calls or "" }
  end
  table.insert(rows, { "total", ("%.3f"):format(account.seconds), "", "" })
  return html.table({ "phase", "seconds", "share", "calls" }, rows)
end

local function origin_blocks(account)
  local facts, inputs = { threads = account.threads, ["vector level"] = account.vector_level }, {}
  for name, version in pairs(account.versions) do facts[name] = version end
  for path, hash in pairs(account.inputs) do inputs[path] = "SHA-256 " .. hash:sub(1, 12) .. " ..." end
  return { html.pairs(facts), next(inputs) and html.pairs(inputs) }
end

-- `account` is what run.json holds, and `folder` the path by which its runs know the report's own.
local function page(account, folder, sections, overview)
  local warnings = account.warnings or {}
  local blocks = {
    html.status(account.status, account.error),
    html.columns(html.section("Parameters", html.pairs(account.parameters)),
      html.section("Summary", summary_block(account.summary))),
    html.section("Warnings", warnings[1] and html.list(warnings) or html.paragraph("None.", true)),
  }
  add(blocks, "Runs", { runs_block(account.runs, folder) })
  local of_stages = stages.tables(account)
  if overview then table.insert(of_stages, 1, html.image(overview, stages.PICTURE)) end
  add(blocks, "Stages", of_stages)
  table.move(sections, 1, #sections, #blocks + 1, blocks)
  table.insert(blocks, html.columns(html.section("Timings", timings_block(account)),
    html.section("Versions and inputs", table.unpack(origin_blocks(account)))))
  return html.page(account.case:match "[^/]*$", blocks)
end

local function coupling_blocks(logs)
  local blocks = {}
  for _, log in ipairs(logs) do
    local columns, units = {}, {}
    for _, probe in ipairs(log.list) do
      columns[probe.columns[1].name], units[probe.columns[1].name] = probe.columns[1].values, probe.unit
    end
    local passes = core.array(columns.iterations)
    table.insert(blocks, html.table({ log.title, "" }, {
      { "passes a step", ("%.3g on average, %.0f at most"):format(passes:mean(), passes:max()) },
      { "work that the flow gave", ("%.6g %s"):format(core.array(columns.flow_work):sum(), units.flow_work) },
      { "work that the structure took", ("%.6g %s"):format(core.array(columns.work):sum(), units.work) },
    }))
  end
  return blocks
end

local function titled(heading, stage)
  return stage and ("%s: %s"):format(stage, heading:lower()) or heading
end

local function pictured_sections(folder, options, pictures, seconds, stage)
  local sections, plots = {}, {}
  local ok, film = pcall(animation, folder, options or {}, seconds)
  if not ok then
    errors.warn("warning: the report has no animation: %s", tostring(film))
    film = {}
  end
  add(sections, titled("Animation", stage), film)
  for _, name in ipairs { "probes.png", "overview.png", not film[1] and "last_frame.png" or nil } do
    plots[#plots + 1] = pictures[name] and html.image(pictures[name], name)
  end
  add(sections, titled("Plots", stage), plots)
  return sections
end

-- A case may have a report.html of its own.
local function write(folder, bytes)
  if folder:is_free(FILE) then return folder:write(FILE, bytes) end
  if not folder.is_warned then errors.warn("warning: '%s/%s' is not Lahar's, and is left alone", folder.path, FILE) end
  folder.is_warned = true
end

---@class lahar.RunReport
---@field folder lahar.Folder
---@field run lahar.Run
---@field picture? lahar.Picture
---@field pictures table<string, string> the bytes of those drawn, by file name
---@field balances lahar.Balances
---@field account fun(): table as for run.json

---Writes the report of a run. The animation may take 2 % of the run's time.
---@param about lahar.RunReport
function report.write(about)
  local began, folder, stage = core.clock(), about.folder, about.run.stage
  local seconds = math.max(0.15, 0.02 * about.run.stopwatch().seconds)
  local sections = pictured_sections(folder.path, about.picture, about.pictures, seconds, stage)
  local balances, coupling = about.balances:blocks(), coupling_blocks(about.run.coupling:tables())
  add(sections, titled("Balances", stage), table.move(coupling, 1, #coupling, #balances + 1, balances))
  core.phase_end("output: report", began)
  if stage or folder == place.opened() then table.move(sections, 1, #sections, #of_case + 1, of_case) end
  write(folder, page(about.account(), folder.path, sections))
end

local function own_plots()
  local blocks = {}
  for i, path in ipairs(place.plots) do
    local file <close> = i <= MOST_PLOTS and io.open(path, "rb") or nil
    blocks[#blocks + 1] = file and html.image(file:read "a", path:match "[^/]*$")
  end
  if #place.plots > MOST_PLOTS then
    table.insert(blocks, html.paragraph(("The first %d of %d."):format(MOST_PLOTS, #place.plots), true))
  end
  return blocks
end

local function draw_stages(account, folder)
  local began = core.clock()
  local ok, bytes = pcall(stages.draw, account, function(stage) return stage.out end)
  if not ok then return errors.warn("warning: there is no picture of the stages: %s", tostring(bytes)) end
  if bytes and folder:is_free(stages.PICTURE) then folder:write(stages.PICTURE, bytes) end
  core.phase_end("output: pictures", began)
  return bytes
end

---Writes the report of the whole case, once that has returned or failed.
---@param outcome lahar.Outcome
function report.conclude(outcome)
  local folder, sections = place.opened(), { table.unpack(of_case) }
  if case.brief or not folder then return end
  add(sections, "Plots of the case", own_plots())
  local overview = stages.of(record.account(outcome))[1] and draw_stages(record.account(outcome), folder)
  write(folder, page(record.account(outcome), folder.path, sections, overview))
end

---A report from stored results. It has no balances, which are not stored.
---@param stored lahar.Stored
---@param options? lahar.Picture
---@return string bytes
function report.redraw(stored, options)
  local first = stored.runs[1]
  local has_run = first and pcall(stored.series, stored, "probes")
  local sections = has_run and pictured_sections(stored.path, options, stored:redraw { picture = options }, 5) or {}
  return page(stored, has_run and first.out or stored.path, sections)
end

---The picture and the report of a case in stages, from stored results.
---@param stored lahar.Stored
---@return table<string, string>? files the bytes of each, by its name; nil if the folder is not that of such a case
function report.redraw_stages(stored)
  local first = stages.of(stored)[1]
  if not first or pcall(stored.series, stored, "probes") then return nil end
  local root = first.out:match "^(.*)/"
  local overview = stages.draw(stored, function(stage)
    return stage.out:sub(1, #root + 1) == root .. "/" and stored.path .. stage.out:sub(#root + 1) or stage.out
  end)
  return { [stages.PICTURE] = overview, [FILE] = page(stored, root, {}, overview) }
end

return report
