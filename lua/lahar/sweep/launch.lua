-- Starts the workers of a sweep: here, under mpirun, or as a job array of Slurm.
local child = require "lahar.child"
local core = require "lahar.core"
local disk = require "lahar.disk"
local errors = require "lahar.errors"
local folder = require "lahar.output.folder"
local installation = require "lahar.installation"
local lfs = require "lfs"
local text = require "lahar.output.text"

local QUEUE = ".lahar-queue-"
local MOST_TASKS = 1000 -- Slurm's default allows the indices 0 to 1,000
local GRACE = 65 -- s; a little more than a worker gives its case

-- Every name and path is an argument, so the script holds nothing of the user's.
local SCRIPT = '#!/bin/sh\nexec "$@"\n'

local function joined(...)
  local words = {}
  for _, list in ipairs { ... } do table.move(list, 1, #list, #words + 1, words) end
  return words
end

-- In Slurm's file names "%" starts a code, and nothing can stand for a backslash.
local function slurm_log(root)
  return root:find "\\" and "/dev/null" or root:gsub("%%", "%%%%") .. "/slurm.log"
end

-- The value of the last such option of sbatch, in any of its spellings.
local function slurm_option(words, short, long)
  local value
  for i, word in ipairs(words) do
    value = (word == short or word == long) and words[i + 1]
      or disk.after(word, long .. "=") or disk.after(word, short) or value
  end
  return value
end

-- A site may allow fewer tasks than Slurm's default does, by MaxArraySize or by a limit on a user's jobs.
local function most_tasks(with)
  local last = (slurm_option(with, "-a", "--array") or ""):match "^0%-(%d+)$"
  return last and math.tointeger(tonumber(last) + 1) or MOST_TASKS
end

-- scancel asks one cluster, and does not know where sbatch was told to go.
local function cancellations(name, with)
  local commands = {}
  for cluster in (slurm_option(with, "-M", "--clusters") or os.getenv "SBATCH_CLUSTERS" or ""):gmatch "[^,]+" do
    commands[#commands + 1] = { "scancel", "--name=" .. name, "--clusters=" .. cluster }
  end
  return commands[1] and commands or { { "scancel", "--name=" .. name } }
end

local starters = {}

starters["local"] = function(batch, options)
  local jobs = options.jobs or math.max(1, core.threads() // options.threads)
  for i = 1, math.min(jobs, batch.count) do batch[i] = child.start(batch.worker) end
end

function starters.mpirun(batch, options)
  local ranks = options.jobs and { "-n", tostring(math.min(options.jobs, batch.count)) } or {}
  batch[1] = child.start(joined({ "mpirun" }, options.threads > 1 and { "--bind-to", "none" } or {}, ranks,
    options.with, batch.worker), true)
end

function starters.slurm(batch, options)
  local name, script = "lahar-" .. batch.id, batch.queue .. "/job.sh"
  local array = ("--array=0-%d%s"):format(batch.tasks - 1, options.jobs and "%" .. options.jobs or "")
  folder.replace(script, SCRIPT)
  batch[1] = child.start(joined({ "sbatch", "--wait", "--cpus-per-task=" .. options.threads, "--chdir=/",
    "--output=" .. slurm_log(batch.root), "--open-mode=append" }, options.with,
    { "--job-name=" .. name, array, script }, batch.worker), true)
  batch.cancel = cancellations(name, options.with)
end

local function write_queue(batch, jobs, options)
  local lines = { text.json { count = #jobs, tasks = batch.tasks, threads = options.threads, timeout = options.timeout,
    pictures = options.pictures, sandbox = options.sandbox, declares = options.declares } }
  table.move(jobs, 1, #jobs, 2, lines)
  folder.replace(batch.queue .. "/jobs", table.concat(lines, "\n") .. "\n")
end

local Batch = {}

function Batch:__close()
  if self.cancel and not self[1]:wait(0) then
    for _, command in ipairs(self.cancel) do child.start(command):wait(GRACE) end
  end
  for _, process in ipairs(self) do process:terminate() end
  for _, process in ipairs(self) do process:stop(GRACE) end
end

---Runs cases, and returns when the workers have ended or the sweep is interrupted.
---@param root string the sweep's folder, absolute
---@param jobs string[] each a line of JSON, with `key`, the texts `given`, and all `parameters`
---@param options lahar.SweepOptions
---@param meanwhile? fun() called several times a second
---@return string? failure of a worker or its launcher
return function(root, jobs, options, meanwhile)
  for _, name in ipairs(disk.names(root)) do
    if disk.after(name, QUEUE) then disk.remove(root .. "/" .. name) end
  end
  local id = disk.unique()
  local queue <close> = disk.temporary(root .. "/" .. QUEUE .. id)
  local batch <close> = setmetatable({ id = id, root = root, queue = queue.path, count = #jobs,
    tasks = options.on == "slurm" and math.min(#jobs, most_tasks(options.with)) or nil,
    worker = { installation.program(), "--worker", queue.path, lfs.currentdir(), options.case } }, Batch)
  write_queue(batch, jobs, options)
  starters[options.on](batch, options)
  local failure
  for _, process in ipairs(batch) do
    while not process:wait(0.1) do
      if core.interrupted() then errors.raise "interrupted" end
      if meanwhile then meanwhile() end
    end
    if process.status ~= 0 then
      failure = ("%s %s"):format(({ slurm = "sbatch", mpirun = "mpirun" })[options.on] or "a worker", process:ending())
    end
  end
  if core.interrupted() then errors.raise "interrupted" end
  return failure
end
