-- Times the program on a case that only loads the package, in turns with an empty C program that has its libraries.
local child = require "lahar.child"
local core = require "lahar.core"
local disk = require "lahar.disk"
local folder = require "lahar.output.folder"
local program = require("lahar.installation").program()
local quote = require("lahar.output.text").shell
local p = require("lahar").parameters { starts = 15 }

local scratch <close> = disk.temporary()
local empty, case = scratch.path .. "/empty", scratch.path .. "/case.lua"
folder.replace(empty .. ".c", "int main(void) { return 0; }\n")
folder.replace(case, 'require "lahar"\n')
assert(os.execute(("cc -O2 %s.c -o %s -Wl,--no-as-needed $(ldd %s | awk '/=>/ { print $3 }')"):format(quote(empty),
  quote(empty), quote(program))))

local commands = { empty = { empty }, lahar = { program, "run", case, "--out", scratch.path .. "/out" } }
local times = { empty = {}, lahar = {} }
for i = 1, p.starts do
  for name, words in pairs(commands) do
    local began, process = core.clock(), child.start(words)
    assert(process:wait(60) and process.status == 0)
    times[name][i] = core.clock() - began
  end
end
for name, list in pairs(times) do
  table.sort(list)
  times[name] = list[(#list + 1) // 2]
end
return times
