-- Tries the mutants of spec/mutations/ in the folder that it runs in. scripts/mutate gives it a copy of the checkout.
local common = require "scripts.harness.common"
local schema = require "lahar.schema"

local FOLDER = "spec/mutations"
local PATIENCE = 120 -- seconds of the processor, after which a mutant counts as noticed

local mutant_options = schema.define("mutant", "a mistake that a spec must notice", {
  file = { type = "string", help = "where it goes" },
  right = { type = "string", help = "text that stands once in the file" },
  wrong = { type = "string", help = "what replaces it" },
  specs = { type = "string", help = "Busted's arguments" },
})

local function write(path, text)
  local file <close> = assert(io.open(path, "wb"))
  assert(file:write(text))
end

local function succeeds(command)
  local ok, how, status = os.execute(("(%s) >mutant.log 2>&1"):format(command))
  if status == (how == "signal" and 2 or 130) then os.exit(130) end
  return ok
end

local function passes(specs)
  return succeeds(('ulimit -t %d; lua5.4 "$(command -v busted)" --no-keep-going %s'):format(PATIENCE, specs))
end

-- Specs that fail without the mutant, or do not exist, say nothing of it.
local sound = setmetatable({}, { __index = function(known, specs)
  known[specs] = succeeds "ninja -C build" and passes(specs) or false
  return known[specs]
end })

local function try(mutant)
  local source = common.read(mutant.file) or ""
  local first, last = source:find(mutant.right, 1, true)
  if not first then return "STALE: the text is not there" end
  if source:find(mutant.right, first + 1, true) then return "STALE: the text stands twice" end
  if not sound[mutant.specs] then return "STALE: its specs fail without it" end

  local _ <close> = setmetatable({}, { __close = function() write(mutant.file, source) end })
  write(mutant.file, source:sub(1, first - 1) .. mutant.wrong .. source:sub(last + 1))
  if not succeeds "ninja -C build" then return "STALE: it does not compile" end
  return passes(mutant.specs) and "SURVIVED" or "noticed"
end

local parts, entries = {}, {}
for i, word in ipairs(arg) do parts[i], entries[i] = word:match "^([^:]*):?(.*)$" end

local tried, noticed = 0, 0
for i, part in ipairs(select(2, common.choose(FOLDER, parts))) do
  local only = entries[i] or ""
  for k, given in ipairs(dofile(("%s/%s.lua"):format(FOLDER, part))) do
    if only == "" or only:find("%f[%d]" .. k .. "%f[%D]") then
      local mutant = mutant_options:check(given)
      local outcome = try(mutant)
      print(("%s:%d %s (%s: %s)"):format(part, k, outcome, mutant.file, mutant.right:match "[^\n]*"))
      io.stdout:flush()
      tried, noticed = tried + 1, noticed + (outcome == "noticed" and 1 or 0)
    end
  end
end
print(("%d of %d mutants were noticed"):format(noticed, tried))
os.exit(tried > 0 and noticed == tried)
