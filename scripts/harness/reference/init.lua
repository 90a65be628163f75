-- Writes docs/reference/, and adds what is new to spec/interface.txt. It takes nothing off that list.
local common = require "scripts.harness.common"
local errors = require "lahar.errors"
local folder = require "lahar.output.folder"

local LIST = "spec/interface.txt"
local entries = require "scripts.harness.reference.catalogue"()

folder.make "docs/reference"
for path, page in pairs(require "scripts.harness.reference.pages"(entries)) do folder.replace(path, page) end

local facts = {}
for line in (common.read(LIST) or ""):gmatch "[^\n]+" do facts[line] = true end
for _, fact in ipairs(require "scripts.harness.reference.names"(entries)) do facts[fact] = true end
folder.replace(LIST, table.concat(errors.sorted_keys(facts), "\n") .. "\n")
