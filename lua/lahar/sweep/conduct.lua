-- A sweep from its options to its files.
local book = require "lahar.sweep.book"
local case = require "lahar.case"
local child = require "lahar.child"
local core = require "lahar.core"
local design = require "lahar.sweep.design"
local disk = require "lahar.disk"
local errors = require "lahar.errors"
local launch = require "lahar.sweep.launch"
local read_listed = require "lahar.sweep.listed"
local read_typed = require "lahar.sweep.typed"
local receipt = require "lahar.sweep.receipt"
local schema = require "lahar.schema"
local text = require "lahar.output.text"

local CASES = { type = "list", of = { type = "table" } }

-- Runs the case as far as lahar.parameters, so that a wrong name or value is refused once, and before any work.
local function declared(options)
  local scratch <close> = disk.temporary()
  local key = receipt.key {}
  local failure = launch(scratch.path, { text.json { key = key, given = {} } },
    design.merged(options, { on = "local", declares = true, timeout = options.timeout and options.timeout + 10 }))
  local found = receipt.read(receipt.path(scratch.path, key)) or errors.raise("%s", failure or "the case was not read")
  if found.status ~= "finished" then errors.raise("the case cannot start: %s", found.reason) end
  return found.summary
end

local function checked_cases(defaults, list, what)
  local cases = schema.value(list, CASES, what)
  for i, values in ipairs(cases) do cases[i] = design.case(defaults, values) end
  return cases
end

local function listed_cases(options, defaults)
  if type(options.cases) == "string" then return read_listed(options.cases, defaults) end
  if options.cases and #options.cases == 0 then errors.raise "sweep: the list of cases is empty" end
  local cases = checked_cases(defaults, options.cases or { {} }, "sweep: cases")
  return cases, errors.sorted_keys(cases[1])
end

local function axes_of(options, defaults)
  local axes = {}
  for i, word in ipairs(options.typed or {}) do
    axes[i] = design.axis(defaults, word.name, read_typed(word.name, word.text, design.default(defaults, word.name)))
  end
  for _, name in ipairs(errors.sorted_keys(options.parameters)) do
    axes[#axes + 1] = design.axis(defaults, name, options.parameters[name])
  end
  return axes
end

-- Those that were given come first.
local function column_order(names, axes, defaults)
  local left = design.merged(defaults, {})
  for _, axis in ipairs(axes) do names[#names + 1] = axis.name end
  for _, name in ipairs(names) do left[name] = nil end
  left = errors.sorted_keys(left)
  return table.move(left, 1, #left, #names + 1, names)
end

local function chosen_cases(books, choose, defaults, axes)
  local chosen = choose(books.cases[#books.cases], books.cases)
  if not chosen or type(chosen) == "table" and next(chosen) == nil then return nil end
  local cases = checked_cases(defaults, type(chosen) == "table" and #chosen == 0 and { chosen } or chosen,
    "sweep: what `next` returns")
  for _, values in ipairs(cases) do
    for _, axis in ipairs(axes) do
      if values[axis.name] == nil and axis.values and #axis.values == 1 then values[axis.name] = axis.values[1] end
    end
  end
  return cases
end

local function run_all(books, cases, options, defaults, axes)
  while cases do
    books:run(cases)
    cases = options.next and not core.interrupted() and chosen_cases(books, options.next, defaults, axes)
  end
end

-- So that run.json, and an archive of the calling script, have what its cases have read.
local function note_inputs(books, options)
  local beside = options.case:match "^.*/" or ""
  for path in pairs(books.inputs) do case.note_input(path:find "^/" and path or beside .. path) end
end

-- Receipts, tables and reports are mostly garbage, each of its own sizes, and the heap keeps the room of each size.
-- Collecting it at once keeps a long sweep's memory near a short one's.
local function be_frugal()
  local pause = collectgarbage("setpause", 104)
  collectgarbage()
  return setmetatable({}, { __close = function() collectgarbage("setpause", pause) end })
end

---@param options lahar.SweepOptions checked, with paths from the working directory
---@return lahar.SweepResult
return function(options)
  if #options.with > 0 and options.on == "local" then errors.raise "sweep: `with` is for slurm and mpirun" end
  local _ <close> = child.hold_interrupts() -- Ctrl-C waits for the workers and the table
  local defaults = declared(options)
  local _ <close> = be_frugal()
  local listed, names = listed_cases(options, defaults)
  local axes = axes_of(options, defaults)
  local cases = design.cases(defaults, listed, axes, options)
  local books = book.open(disk.absolute(options.out), options, defaults, column_order(names, axes, defaults))
  local ok, failure = xpcall(run_all, errors.locate, books, cases, options, defaults, axes)
  books:close()
  local counts = books:counts()
  if books.has_begun and not options.quiet then
    io.stderr:write(("%d of %d cases finished, %d failed, %d timed out; %d ran now, in %.2f s; results in %s\n"):format(
      counts.finished, #books.cases, counts.failed, counts.timeout, books.ran, books.seconds, options.out))
  end
  if not ok then error(failure, 0) end
  note_inputs(books, options)
  return { cases = books.cases, out = books.out, ran = books.ran, failed = #books.cases - counts.finished }
end
