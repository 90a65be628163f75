-- The books of a running sweep: its cases, which of them are done, and the files that say so.
local core = require "lahar.core"
local design = require "lahar.sweep.design"
local disk = require "lahar.disk"
local errors = require "lahar.errors"
local folders = require "lahar.output.folder"
local formats = require "lahar.output.formats"
local launch = require "lahar.sweep.launch"
local lfs = require "lfs"
local receipt = require "lahar.sweep.receipt"
local sheet = require "lahar.sweep.sheet"
local spelling = require "lahar.parameters.text"
local text = require "lahar.output.text"

local book = {}

book.FILE = "sweep.json"

local FILES = { [book.FILE] = true, ["sweep.csv"] = true, ["sweep.nc"] = true, ["report.html"] = true }

---@class lahar.SweepCase
---@field case integer its row, from 1
---@field parameters table<string, lahar.Value> all that the case declares
---@field summary any what it returned; empty unless it has finished
---@field status "finished"|"failed"|"timeout"|"pending"
---@field reason? string
---@field warnings? string[]
---@field folder string of its results, absolute
---@field seconds? number

---@class lahar.Book
---@field cases lahar.SweepCase[]
---@field parameters string[] their names, in the order of the columns
---@field ran integer how many cases this sweep has run
---@field inputs table<string, true> what they have read, as receipts name it
---@field private waiting table<string, lahar.SweepCase[]> the rows of each key that has no result yet
---@field private known table<string, lahar.SweepCase> a row of each key that has one
local Book = {}
Book.__index = Book

local function fill(row, found)
  row.status, row.reason, row.seconds, row.warnings = found.status, found.reason, found.seconds, found.warnings
  if found.summary ~= nil then row.summary = found.summary end
end

local function settle(self, key, found)
  for _, row in ipairs(self.waiting[key]) do fill(row, found) end
  for path in pairs(found.inputs) do self.inputs[path] = true end
  self.known[key], self.waiting[key] = self.waiting[key][1], nil
end

local function collect(self)
  for key, rows in pairs(self.waiting) do
    local found = receipt.read(receipt.path(self.out, key))
    if found then
      settle(self, key, found)
      self.ran = self.ran + 1
      if found.reason and not self.options.quiet then
        io.stderr:write(("case %d: %s: %s\n"):format(rows[1].case, found.status, text.line(found.reason)))
      end
    end
  end
end

---@return table<string, integer> counts by status
function Book:counts()
  local counts = { finished = 0, failed = 0, timeout = 0, pending = 0 }
  for _, row in ipairs(self.cases) do counts[row.status] = (counts[row.status] or 0) + 1 end
  return counts
end

local function write_tables(self)
  local columns = sheet.columns(self)
  self.folder:write("sweep.csv", sheet.csv(columns))
  local head = text.json({ format = sheet.FORMAT, format_version = formats.VERSIONS[sheet.FORMAT], lahar = core.version,
    case = self.case, parameters = text.list(self.parameters) }, "")
  local body = text.joined(",\n    ", function(i) -- last, and a line for each
    local row = self.cases[i]
    return row and text.json(design.merged(row, { folder = disk.after(row.folder, self.out .. "/") }))
  end)
  self.folder:write(book.FILE, ('%s,\n  "cases": [\n    %s\n  ]\n}\n'):format(head:sub(1, -3), body))
  return columns
end

-- Seldom enough to cost the sweep 1 % at most.
local function keep_up(self)
  local began = core.clock()
  if began < self.due then return end
  collect(self)
  write_tables(self)
  local left = self:counts().pending
  if not self.options.quiet and left ~= self.shown then
    io.stderr:write(("%d of %d cases done\n"):format(#self.cases - left, #self.cases))
  end
  self.shown, self.due = left, began + math.max(1, 100 * (core.clock() - began), math.min(30, (began - self.began) / 4))
end

-- Adds a row, and gives the line of the queue that it needs, if any.
local function enter(self, given, is_current)
  local parameters = design.merged(self.defaults, given)
  local key = receipt.key(parameters)
  local path = receipt.path(self.out, key)
  local row = { case = #self.cases + 1, parameters = parameters, summary = {}, status = "pending",
    folder = path:match "^(.*)/" }
  self.cases[row.case] = row
  if self.known[key] then return fill(row, self.known[key]) end
  if self.waiting[key] then return table.insert(self.waiting[key], row) end
  self.waiting[key] = { row }
  local found = receipt.read(path)
  if found and is_current(found) then return settle(self, key, found) end
  os.remove(path)
  return text.json { key = key, given = spelling.write_all(given), parameters = parameters }
end

---Adds cases, and runs those that have no result, or whose result is out of date.
---@param cases table<string, lahar.Value>[]
function Book:run(cases)
  design.check_count(#self.cases + #cases)
  local jobs, is_current = {}, receipt.judge(self.options)
  for _, given in ipairs(cases) do jobs[#jobs + 1] = enter(self, given, is_current) end
  if not self.has_begun then -- only now can nothing more be refused
    self.has_begun = true
    self.folder:drop(function() return true end)
    if #jobs > 0 then write_tables(self) end
  end
  if #jobs == 0 then return end
  local failure = launch(self.out, jobs, self.options, function() keep_up(self) end)
  collect(self)
  if next(self.waiting) then
    errors.raise("%s, and %d of the cases have not run%s; the same sweep again takes them up",
      failure or "the workers have ended", self:counts().pending,
      lfs.attributes(self.out .. "/slurm.log") and " (see slurm.log)" or "")
  end
end

---Writes the table and the report, whatever has ended the sweep.
function Book:close()
  local _ <close> = setmetatable({}, { __close = function() self.folder:unlock() end })
  self.seconds = core.clock() - self.began
  if not self.has_begun then return end
  collect(self)
  local columns = write_tables(self)
  self.folder:write("sweep.nc", sheet.netcdf(columns, "Sweep of " .. self.case))
  self.folder:write("report.html", require "lahar.sweep.report"(self, columns))
end

---What a sweep has stored.
---@param out string its folder
---@return { case: string, cases: lahar.SweepCase[], parameters: string[], out: string }? nil if it has no sweep
function book.read(out)
  local path = out .. "/" .. book.FILE
  local stored = disk.decode(disk.read(path))
  if not stored then return nil end
  formats.check(path, sheet.FORMAT, stored.format, stored.format_version)
  stored.out = disk.absolute(out)
  for _, row in ipairs(stored.cases) do row.folder = stored.out .. "/" .. row.folder end
  return stored
end

---Takes the folder. The earlier tables stay until the first cases have been entered.
---@param out string absolute
---@param options lahar.SweepOptions
---@param defaults table<string, lahar.Value>
---@param parameters string[]
---@return lahar.Book
function book.open(out, options, defaults, parameters)
  book.read(out) -- refuses the folder of a newer release
  if lfs.attributes(out .. "/run.json") then
    errors.raise("'%s' holds the results of a run; give the sweep a folder of its own", out)
  end
  folders.check_free(out, function(name) return FILES[name] end)
  local folder = folders.open(out, function() return true end)
  return setmetatable({ out = out, folder = folder, options = options, case = options.case, cases = {},
    defaults = defaults, parameters = parameters, waiting = {}, known = {}, inputs = {}, ran = 0, began = core.clock(),
    due = core.clock() + 1 }, Book)
end

return book
