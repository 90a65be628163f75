local browse = require "spec.support.browser"
local lahar = require "lahar"
local lfs = require "lfs"
local process = require "spec.support.process"
local results = require "spec.support.results"
local support = require "spec.support"
local sweeps = require "spec.support.sweeps"

describe("a sweep", function()
  local scratch
  before_each(function() scratch = process.scratch() end)
  after_each(function() scratch:remove() end)

  local function write(source)
    scratch:write("case.lua", results.PRELUDE .. "local p = lahar.parameters { n = 0, status = '' }\n" .. source)
  end

  local function sweep(arguments, status, piece)
    local output, actual = results.lahar(scratch, "sweep case.lua --out o --jobs 2 " .. arguments)
    assert.equal(status, actual, output)
    assert.matches(piece, output, 1, true)
    return status < 2 and lfs.attributes(scratch.path .. "/o") and lahar.sweep.read(scratch.path .. "/o").cases
  end

  it("has a row for each combination, in CSV and NetCDF, and keeps text as text", function()
    local output, status = process.run(sweeps.command(scratch.path, "o", "--jobs 2"))
    assert.equal(1, status, output)
    local out = ("%s/%s/o"):format(scratch.path, sweeps.FOLDER)
    results.python(out, [[
import csv, math, xarray
rows, nc = list(csv.DictReader(open("sweep.csv"))), xarray.open_dataset("sweep.nc")
assert list(rows[0]) == "case young load label chance summary.label sag status reason folder".split(), rows[0]
assert [(float(r["young"]), float(r["load"])) for r in rows] == [(y, l) for y in (1e6, -1, 2e6) for l in (2, 8)]
assert (nc.format, nc.format_version) == ("lahar.sweep", 1) and len({r["chance"] for r in rows}) == 5
for i, row in enumerate(rows):
  assert row["label"] == "'=1;`touch pwned` #SBATCH" and nc.label[i] == row["label"][1:]
  assert row["status"] == nc.status[i] == ("failed" if i in (2, 3) else "finished")
  if i in (2, 3):
    assert row["reason"].startswith("a case.lua:5:") and row["sag"] == "" and math.isnan(nc.sag[i])
  else:  # density times gravity over twice the modulus
    assert abs(float(row["sag"]) / (500 * float(row["load"]) / float(row["young"])) - 1) < 1e-9
    assert nc.sag[i] == float(row["sag"])]])
    assert.equal("finished", lahar.results.open(lahar.sweep.read(out).cases[1].folder).status)
  end)

  it("gives the same table under mpirun, and after it was killed #slow", function()
    process.run(sweeps.command(scratch.path, "local", "--jobs 1"))
    local wanted = sweeps.table(scratch.path, "local")
    local output = process.run(sweeps.command(scratch.path, "mpi", sweeps.mpirun()))
    assert.equal(wanted, sweeps.table(scratch.path, "mpi"), output)
    local command = sweeps.command(scratch.path, "killed", "--jobs 1")
    process.run(("(%s) & while kill -0 $! && ! ls %s/*/killed/cases/*/case.json; do sleep 0.01; done; kill -KILL $!")
      :format(command, process.quote(scratch.path)))
    assert.matches("; [0-5] ran now", (process.run(command)))
    assert.equal(wanted, sweeps.table(scratch.path, "killed"))
  end)

  it("records each way of failing, and goes on #slow", function()
    write [[
      if p.n == 1 then error "no good" elseif p.n == 2 then os.exit(0)
      elseif p.n == 3 then os.execute "kill -KILL $PPID"
      elseif p.n == 4 then os.execute "sleep 30 & echo $! > sleeper; wait" end
      assert(not seen); seen = true
      print "said"
      return { x = p.n }]]
    local cases = sweep("n=1:6:step=1 --timeout 1", 1, "2 of 6 cases finished, 3 failed, 1 timed out")
    for i, piece in ipairs { "case.lua:3: no good", "exited with status 0", "signal 9", "longer than 1 s" } do
      assert.matches(piece, cases[i].reason, 1, true)
    end
    assert.same({ "timeout", { x = 6 } }, { cases[4].status, cases[6].summary })
    assert.equal("said\n", results.read(cases[6].folder .. "/log.txt"))
    sweep("n=1:6:step=1 --timeout 0.9", 1, "; 1 ran now") -- the one that was killed from outside
    sweep("n=1,2,5 --retry", 1, "; 2 ran now")
    local sleeper = io.open(("/proc/%d/stat"):format(results.read(scratch.path .. "/sleeper")))
    assert.matches("%) Z ", sleeper and sleeper:read "a" or ") Z ")
  end)

  it("runs again only what is missing or has changed", function()
    write [[if p.n == 1 then return require "one" end
      if p.n == 2 then return lahar.mesh.read "m.stl":stats().nodes end
      return io.open "data":read "n" * p.n]]
    scratch:write("one.lua", "return 1")
    scratch:write("data", "5")
    sweep("n=1,2,3,3", 1, "; 3 ran now")
    assert.equal(20, sweep("n=4,3.0,2,1 status=", 1, "; 1 ran now")[1].summary)
    scratch:write("data", "6")
    assert.equal(18, sweep("n=3,1", 0, "; 1 ran now")[1].summary)
    scratch:write("one.lua", "return 7")
    scratch:write("m.stl", "solid\nfacet normal 0 0 1\nouter loop\nvertex 0 0 0\nvertex 1 0 0\nvertex 0 1 0\n"
      .. "endloop\nendfacet\nendsolid\n")
    local cases = sweep("n=1,2,3", 0, "; 2 ran now")
    assert.same({ 7, 3 }, { cases[1].summary, cases[2].summary })
    assert.matches("^case,n,parameter.status,summary,status,", results.read(scratch.path .. "/o/sweep.csv"))
  end)

  it("takes an interrupted case up at its checkpoint", function()
    write [[function model.before_solve(x)
        print(x)
        if x == 2 and not os.remove "once" then
          io.open("once", "w"):close()
          io.popen("kill -TERM $PPID"):close()
        end
      end
      lahar.run { model = model, stop = 5, dt = 1, checkpoints = { every = 1 }, quiet = true }
      return { x = model.x }]]
    sweep("n=1", 1, "interrupted")
    local case = sweep("n=1", 0, "; 1 ran now")[1]
    assert.same({ x = 5 }, case.summary)
    assert.not_matches("^0", results.read(case.folder .. "/log.txt"))
  end)

  it("refuses what is wrong once, before any work", function()
    write "return {}"
    sweep("m=1,2", 1, "has no parameter 'm'")
    sweep("n=1,x", 1, "must be a finite number, not 'x'")
    sweep("n=1 --on slrum", 2, "did you mean 'slurm'?")
    scratch:write("case.lua", "\nlocal = 1")
    sweep("n=1,2", 1, "case.lua:2:")
    assert.same({ "case.lua" }, results.names(scratch.path))
  end)

  it("says so when its launcher is missing, and leaves the cases pending", function()
    write "return {}"
    local output, status = process.run(("cd %s && PATH=/none %s sweep case.lua n=1,2 --out o --on slurm"):format(
      process.quote(scratch.path), process.program()))
    assert.equal(1, status)
    assert.matches("cannot start sbatch.*2 of the cases have not run", output)
    assert.equal("pending", lahar.sweep.read(scratch.path .. "/o").cases[2].status)
  end)

  -- Sweeps five cases with stand-ins for Slurm's commands, which note their options in the file "calls".
  local function under_stand_ins(sbatch, with)
    write "return { twice = 2 * p.n }"
    scratch:write("sbatch", '#!/bin/sh\nwhile [ "${1#-}" != "$1" ]; do echo "$1" >>calls; shift; done\n' .. sbatch)
    scratch:write("scancel", '#!/bin/sh\necho "scancel $2" >>calls\n')
    local output, status = process.run(("cd %s && chmod +x sbatch scancel && PATH=$PWD:$PATH %s sweep case.lua %s")
      :format(process.quote(scratch.path), process.program(), "n=1:5:step=1 --out o --on slurm --with " .. with))
    return results.read(scratch.path .. "/calls"), status, output
  end

  it("shares its cases among as few tasks of Slurm as the site allows", function()
    local calls, status, output = under_stand_ins('for i in 0 1; do SLURM_ARRAY_TASK_ID=$i sh "$@"; done', "-a0-1")
    assert.equal(0, status, output)
    assert.matches("%-%-array=0%-1\n$", calls)
    for n, each in ipairs(lahar.sweep.read(scratch.path .. "/o").cases) do assert.equal(2 * n, each.summary.twice) end
  end)

  it("cancels its jobs on each cluster that they may have gone to", function()
    local calls, status, output = under_stand_ins("kill -TERM $PPID; exec sleep 30", "--clusters=east,west")
    assert.equal(143, status, output)
    assert.matches("scancel --clusters=east\nscancel --clusters=west\n", calls, 1, true)
  end)

  it("runs from Lua, where a function may choose the next cases", function()
    write "return { square = p.n ^ 2 }"
    local swept = lahar.sweep {
      case = scratch.path .. "/case.lua", out = scratch.path .. "/o", quiet = true, cases = { { n = 2 } },
      parameters = { status = "<b>&" },
      next = function(last, cases)
        if #cases == 1 then return { n = last.summary.square } end
        if #cases == 2 then return { { n = last.summary.square }, { n = 2 } } end
      end,
    }
    assert.same({ 4, 3, 0 }, { #swept.cases, swept.ran, swept.failed })
    assert.same({ { n = 16, status = "<b>&" }, { square = 256 } }, { swept.cases[3].parameters,
      swept.cases[3].summary })
    local report = results.read(swept.out .. "/report.html")
    assert.matches("&#60;b&#62;&#38;.*data:image/svg.*<td>256</td>", report)
    assert.not_matches("<b>", report)
    support.fails(function() lahar.sweep { case = "c.lua", job = 2 } end, "did you mean 'jobs'?")
  end)

  it("has a report that works alone in Chromium #slow", function()
    write [[assert(p.n < 3, p.status)
      lahar.run { model = model, stop = p.n, dt = 1, probes = probes }
      return { [p.status] = 10 * p.n }]]
    local name = "</title><img src=x onerror=document.title=1>"
    sweep("n=1,2,3 " .. process.quote("status=" .. name), 1, "1 failed")
    local found = browse(scratch, results.read(scratch.path .. "/o/report.html"), [[<script>
      addEventListener("load", () => document.body.textContent = "FOUND " + encodeURIComponent(JSON.stringify({
        title: document.title, text: document.body.innerText, fetched: performance.getEntriesByType("resource").length,
        drawn: [...document.images].map(image => image.naturalWidth > 0) })))</script>]])
    assert.same({ "Sweep of case.lua", 0, { true, true } }, { found.title, found.fetched, found.drawn })
    for _, piece in ipairs { "3\tfailed\tcase.lua:3: " .. name, "case\tn\t" .. name, "2\t2\t20\tfinished" } do
      assert.matches(piece, found.text, 1, true)
    end
  end)

  it("opens what the first release stored, and refuses a newer version by name", function()
    process.run(("cp -r spec/fixtures/version_1_sweep/. %s"):format(process.quote(scratch.path)))
    local cases = lahar.sweep.read(scratch.path .. "/o").cases
    assert.same({ { n = 3 }, { square = 9 }, "failed" }, { cases[1].parameters, cases[1].summary, cases[2].status })
    assert.same({ square = 9 }, require "lahar.sweep.receipt".read(cases[1].folder .. "/case.json").summary)
    local _, datasets = require "lahar.results.file".hdf5(scratch.path .. "/o/sweep.nc", "lahar.sweep")
    assert.same({ "status", { "finished", "failed" } }, { datasets[#datasets].name, datasets[#datasets].values })
    for path, format in pairs { [cases[1].folder .. "/case.json"] = "sweep_case",
      [scratch.path .. "/o/sweep.json"] = "sweep" } do
      local name, old = path:sub(#scratch.path + 2), results.read(path)
      scratch:write(name, (old:gsub('"format_version": 1', '"format_version": 2')))
      assert.matches(("version 2 of the format lahar.%s, which needs a newer Lahar"):format(format),
        results.lahar(scratch, "sweep case.lua n=3 --out o"), 1, true)
      scratch:write(name, old)
    end
    assert.equal(2, #lahar.sweep.read(scratch.path .. "/o").cases)
  end)
end)
