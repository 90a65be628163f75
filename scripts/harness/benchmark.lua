-- Times the jobs of scripts/benchmarks/ beside their peers, or beside other runs of Lahar.
-- A peer is a folder with a script `run SCRATCH CORES` that prints wall_s=, rss_mb= and any other figures.
local common = require "scripts.harness.common"
local errors = require "lahar.errors"
local glance = require "scripts.harness.glance"
local schema = require "lahar.schema"

local FOLDER, CORES = "scripts/benchmarks", 2
local LEAST_SHARE = 2 -- per cent; smaller phases are not listed

local HEAD = [[
# Performance

`scripts/benchmark` writes this page from the jobs in `scripts/benchmarks/`, and `scripts/benchmark NAME` rewrites one
section. The programs take turns on two cores, and each figure is the median of the runs. Lahar's time is the
whole process, with its output and pictures. A peer's is its solver alone, without meshing. The gain from a thread
and the growth with size count only the solver's own phases. Each figure in this table leads to its runs.
]]

local job_options = schema.define("benchmark job", "a file of " .. FOLDER, {
  title = { type = "string", help = "its heading" },
  case = { type = "string", help = "the case to run" },
  parameters = { type = "table", default = {}, help = "for the case" },
  peers = { type = "table", default = {}, help = "folders in peers/" },
  variants = { type = "table", default = {}, help = "further runs of Lahar, by name" },
  solver = { type = "string", optional = true, help = "its row in the table of solvers" },
  limit = { type = "string", optional = true, help = "what limits that solver" },
  counts = { type = "string", optional = true, help = "what the solver's memory is given for" },
  against = { type = "string", optional = true, help = "the peer and the job, for that table" },
  targets = { type = "function", help = "takes the figures of each program, and lists the targets" },
})

local variant_options = schema.define("benchmark variant", "a further run of Lahar", {
  case = { type = "string", optional = true, help = "by default the job's" },
  parameters = { type = "table", default = {}, help = "they add to the job's, if the case is the job's" },
  threads = { type = "integer", min = 1, default = CORES, help = "to run on" },
})

local target_options = schema.define("benchmark target", "a figure, and its bounds if it has any", {
  name = { type = "string", help = "what is measured" },
  value = { type = "number", optional = true, help = "as measured; a missing one is a miss" },
  unit = { type = "string", optional = true, help = "of the value and its bounds" },
  min = { type = "number", optional = true, help = "the least that passes" },
  max = { type = "number", optional = true, help = "the most that passes" },
  column = { type = "string", choices = glance.COLUMNS, optional = true, help = "in the table of solvers" },
  known_miss = { type = "string", optional = true, help = "the cause of a miss that is understood" },
})

local function time_peer(peer)
  local output = common.call { ("%s/peers/%s/run"):format(FOLDER, peer), common.scratch(), tostring(CORES) }
  local summary = {}
  for name, value in output:gmatch "([%w_]+)=(%S+)" do summary[name] = tonumber(value) end
  return { seconds = summary.wall_s, memory = summary.rss_mb, summary = summary }
end

local function time_case(words)
  local figures = common.scratch()
  local record = common.run(words, { "/usr/bin/time", "-o", figures, "-f", "%e %M" })
  local seconds, kilobytes = common.read(figures):match "(%S+) (%S+)"
  local run = { seconds = tonumber(seconds), memory = kilobytes / 1024, summary = record.summary, phases = {},
    shares = {} }
  for name, phase in pairs(record.phases) do
    run.phases[name], run.shares[name] = phase.seconds, 100 * phase.seconds / record.seconds
  end
  return run
end

local programs = {} -- by label, so that jobs share the runs of one that they have in common

local function program(label, time)
  programs[label] = programs[label] or { label = label, time = time, runs = {} }
  return programs[label]
end

local function case_program(job, variant)
  local parameters = {}
  for name, value in pairs(variant.case and {} or job.parameters) do parameters[name] = value end
  for name, value in pairs(variant.parameters) do parameters[name] = value end
  local words = common.case_words(variant.case or job.case, parameters)
  table.move({ "--threads", tostring(variant.threads) }, 1, 2, #words + 1, words)
  return program("`lahar run " .. table.concat(words, " ") .. "`", function() return time_case(words) end)
end

-- The job's programs, as a list of { name, program }.
local function line_up(job)
  local entries = { { "lahar", case_program(job, variant_options:check {}) } }
  for _, name in ipairs(errors.sorted_keys(job.variants)) do
    entries[#entries + 1] = { name, case_program(job, variant_options:check(job.variants[name])) }
  end
  for _, peer in ipairs(job.peers) do
    entries[#entries + 1] = { peer, program(peer, function() return time_peer(peer) end) }
  end
  return entries
end

-- Of numbers, the lower of the middle two for an even count; of tables, that of each entry.
local function median(values)
  if type(values[1]) == "number" then table.sort(values) end
  if type(values[1]) ~= "table" then return values[(#values + 1) // 2] end
  local result = {}
  for key in pairs(values[1]) do
    local column = {}
    for _, each in ipairs(values) do column[#column + 1] = each[key] end
    result[key] = median(column)
  end
  return result
end

local function timing_row(timed, figures)
  local least, most = math.huge, 0
  for _, run in ipairs(timed.runs) do least, most = math.min(least, run.seconds), math.max(most, run.seconds) end
  return { timed.label, ("%.2f"):format(figures.seconds), ("%.2f to %.2f"):format(least, most),
    ("%.0f"):format(figures.memory) }
end

local function verdict_row(target)
  local value, min, max, unit = target.value, target.min, target.max, target.unit and " " .. target.unit or ""
  local measured = value and ("%g"):format(("%.3g"):format(value)) .. unit or "no such figure"
  if not (min or max) then return { target.name, "", measured, "" }, value ~= nil end
  local bound = min and max and ("%g to %g"):format(min, max) or min and ("at least %g"):format(min)
    or ("at most %g"):format(max)
  local passed = value and value >= (min or value) and value <= (max or value)
  return { target.name, bound .. unit, measured,
    passed and "pass" or target.known_miss and "known miss: " .. target.known_miss or "**miss**" },
    passed or target.known_miss ~= nil
end

local function phase_line(figures)
  local names, parts = errors.sorted_keys(figures.shares), {}
  table.sort(names, function(a, b) return figures.shares[a] > figures.shares[b] end)
  for _, name in ipairs(names) do
    local share = figures.shares[name]
    if share >= LEAST_SHARE then parts[#parts + 1] = ("%s %.0f %%"):format(name, share) end
  end
  return ("The first run's time: %s."):format(table.concat(parts, ", "))
end

local function glance_cell(name, job, target, measured)
  local after = ({ peer = job.against, memory = job.counts and "each " .. job.counts })[target.column]
  local text = ("[%s](#%s)%s"):format(measured, name, after and " " .. after or "")
  return glance.cell(job.solver, target.column, text)
end

local function report(name, job, count)
  local figures, timings = {}, { { "program", "wall time (s)", "range (s)", "peak memory (MB)" } }
  for _, entry in ipairs(job.entries) do
    figures[entry[1]] = median(entry[2].runs)
    timings[#timings + 1] = timing_row(entry[2], figures[entry[1]])
  end
  for _, peer in ipairs(job.peers) do
    if not figures.peer or figures[peer].seconds < figures.peer.seconds then figures.peer = figures[peer] end
  end
  local verdicts, met = { { "measure", "target", "measured", "result" } }, true
  local hidden = { ('<a id="%s"></a>'):format(name), job.limit and glance.cell(job.solver, "limit", job.limit) }
  for _, target in ipairs(job.targets(figures)) do
    local row, passed = verdict_row(target_options:check(target))
    verdicts[#verdicts + 1], met = row, met and passed
    hidden[#hidden + 1] = target.column and glance_cell(name, job, target, row[3])
  end
  return met, {
    table.concat(hidden, "\n"),
    "## " .. job.title,
    ("`scripts/benchmark %s` ran these (runs of each: %d) on %s."):format(name, count, common.hardware()),
    common.table(timings),
    common.table(verdicts),
    phase_line(figures.lahar),
  }
end

local count, asked = 5, {}
for _, word in ipairs(arg) do
  local runs = word:match "^%-%-runs=([1-9]%d*)$"
  if runs then count = tonumber(runs) else asked[#asked + 1] = word end
end
local all, chosen = common.choose(FOLDER, asked)

local jobs = {}
for i, name in ipairs(chosen) do
  jobs[i] = job_options:check(dofile(("%s/%s.lua"):format(FOLDER, name)))
  jobs[i].entries = line_up(jobs[i])
end
for round = 1, count do
  for _, job in ipairs(jobs) do
    print(("round %d of %d: %s"):format(round, count, job.title))
    for _, entry in ipairs(job.entries) do entry[2].runs[round] = entry[2].runs[round] or entry[2].time() end
  end
end

local all_met = true
for i, name in ipairs(chosen) do
  local met, paragraphs = report(name, jobs[i], count)
  common.write_section({ path = "docs/performance.md", head = HEAD, names = all, summary = glance.table },
    name, paragraphs)
  all_met = all_met and met
end
os.exit(all_met and 0 or 1)
