-- One sweep that must give the same table however it is run, and the programs that run it.
local lfs = require "lfs"
local process = require "spec.support.process"

local sweeps = {}

-- A bar under its weight. The material refuses a negative modulus, and the label would do harm in a shell.
sweeps.CASE = [[
local lahar = require "lahar"
local p = lahar.parameters { young = 1e6, load = 2, label = "" }
local bar = lahar.fem.new {
  mesh = lahar.mesh.box { min = { 0, 0 }, max = { 1, 1 }, cells = { 2, 4 } }, gravity = { 0, -p.load },
  material = lahar.material.linear_elastic { density = 1000, young = p.young, poisson = 0 }, analysis = "static",
}
bar:fix { on = "ymin" }
lahar.run { model = bar, stop = 1, quiet = true }
return { sag = -bar:sample("displacement", { 0, 1 })[2], label = p.label, chance = math.random() }
]]

sweeps.FOLDER = "é %a $(touch pwned) 'x'"

-- Writes the case into a folder with an awkward name. Gives a shell command that sweeps it into FOLDER/`out`.
function sweeps.command(root, out, options)
  lfs.mkdir(root .. "/" .. sweeps.FOLDER)
  local file <close> = assert(io.open(("%s/%s/a case.lua"):format(root, sweeps.FOLDER), "w"))
  file:write(sweeps.CASE)
  return ("cd %s && exec %s sweep 'a case.lua' young=1e6,-1,2e6 load=2,8 %s --out %s %s"):format(
    process.quote(root .. "/" .. sweeps.FOLDER), process.program(), process.quote "label==1;`touch pwned` #SBATCH",
    out, options)
end

function sweeps.table(root, out)
  local file <close> = io.open(("%s/%s/%s/sweep.csv"):format(root, sweeps.FOLDER, out))
  return file and file:read "a"
end

-- Two ranks that talk over the loopback. Open MPI must be told if it is to run as root.
function sweeps.mpirun()
  return ("--on mpirun --jobs 2 --with '--oversubscribe --mca oob_tcp_if_include lo%s'"):format(
    process.run "id -u" == "0\n" and " --allow-run-as-root" or "")
end

return sweeps
