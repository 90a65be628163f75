local lfs = require "lfs"
local process = require "spec.support.process"
local sweeps = require "spec.support.sweeps"

local function rows_unlike(wanted, found)
  local others, count = (found or ""):gmatch "[^\n]+", 0
  for row in wanted:gmatch "[^\n]+" do count = count + (row == others() and 0 or 1) end
  return count + (others() and 1 or 0)
end

local function under_slurm(command)
  return process.run("spec/support/slurm sh -c " .. process.quote(command))
end

-- Two cases that never end. Gives how many jobs Slurm still has, a few seconds after Ctrl-C.
local function left_after_interrupt(scratch)
  scratch:write("endless.lua", 'require "lahar".parameters { n = 0 } io.open("started", "w") os.execute "sleep 60"')
  local output = under_slurm(([[cd %s
    %s sweep endless.lua n=1,2,3 --on slurm & sweep=$!
    for i in $(seq 100); do [ -e started ] || sleep 0.2; done
    echo "before $(squeue --noheader --array | wc -l)"
    kill -TERM $sweep; wait $sweep
    for i in $(seq 50); do [ -z "$(squeue --noheader)" ] || sleep 0.2; done
    echo "after $(squeue --noheader --array | wc -l)"]]):format(process.quote(scratch.path), process.program()))
  assert(output:match "before (%d+)" == "3", output)
  return tonumber(output:match "after (%d+)")
end

return {
  title = "One sweep, run in four ways",
  setup = "Six cases of a block under its weight, two of which fail, in a folder with spaces, quotes and `%a`. "
    .. "The check starts a Slurm cluster of one node, with its own `munged`, and stops it again.",
  source = "the table of the same sweep on one local job.",
  run = function(validation)
    local scratch <close> = process.scratch()
    local function command(out, options) return sweeps.command(scratch.path, out, options) end
    process.run(command("local", "--jobs 1"))
    local wanted = sweeps.table(scratch.path, "local")
    local function check(name, out, output)
      assert(output:find "4 of 6 cases finished, 2 failed", output)
      validation.check { name = "rows that differ " .. name, value = rows_unlike(wanted, sweeps.table(scratch.path,
      out)),
        reference = 0, max = 0 }
    end
    check("as a job array of Slurm", "slurm", under_slurm(command("slurm", "--on slurm --jobs 2 --with --time=5")))
    assert(lfs.attributes(("%s/%s/slurm/slurm.log"):format(scratch.path, sweeps.FOLDER)), "Slurm kept no log")
    check("under mpirun", "mpirun", process.run(command("mpirun", sweeps.mpirun())))
    for kill = 1, 20 do
      process.run(("(%s) & sleep %.3f; kill -KILL $!"):format(command("killed", "--jobs 2"), 0.1 + 0.01 * kill))
    end
    check("after up to 20 kills", "killed", process.run(command("killed", "--jobs 2")))
    validation.check { name = "jobs left in Slurm by a sweep that was stopped", value = left_after_interrupt(scratch),
      reference = 0, max = 0 }
    validation.check { name = "commands run from a name or a parameter", reference = 0, max = 0,
      value = tonumber((process.run(("find %s -name pwned | wc -l"):format(process.quote(scratch.path))))) }
  end,
}
