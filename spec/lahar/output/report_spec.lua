local browse = require "spec.support.browser"
local core = require "lahar.core"
local lahar = require "lahar"
local process = require "spec.support.process"
local report = require "lahar.report"
local results = require "spec.support.results"

local HOSTILE = [[</title></script><img src=x onerror="document.title='run'">&amp;'%s]]

-- Two blocks of 2 kg/m fall for 1 s, and the second run fails.
local CASE = ([[
local name = %q
local p = lahar.parameters { [name] = name, count = 3 }
local block = lahar.fem.new {
  name = name, mesh = lahar.mesh.box { min = { 0, 0 }, max = { 1, 2 }, cells = { 1, 1 } }, gravity = { 0, -10 },
  material = lahar.material.linear_elastic { density = 1, young = 1e3, poisson = 0 }, analysis = "implicit",
}
lahar.run { model = block, stop = 1, dt = 0.25, frames = { every = 0.25 },
  probes = { [name] = { unit = name, read = function() return 1 end } } }
require("lahar.errors").warn("%%s", name)
lahar.plot.lines { file = "own.svg", title = name, series = { { x = { 1, 2 }, y = { 1, 2 } } } }
function model.before_solve() error(name) end
pcall(lahar.run, { model = model, stop = 1, dt = 1, out = "a #1?" })
return { [name] = { name }, fallen = -block:stats().centre[2] + 1 }
]]):format(HOSTILE)

-- Runs when the page has loaded, and leaves what it finds in the page.
local DRIVER = [[<script>
addEventListener("load", () => {
  const slider = document.querySelector("input[type=range]"), button = document.querySelector("button");
  const shown = () => [...document.querySelectorAll(".animation img")].filter(image => image.offsetWidth > 0)
    .map(image => image.alt).join() + " " + document.querySelector("output").value;
  const found = { title: document.title, text: document.body.innerText, first: shown(),
    broken: [...document.images].filter(image => !image.naturalWidth).length, images: document.images.length,
    fetched: performance.getEntriesByType("resource").length, link: document.querySelector("a").getAttribute("href") };
  slider.value = 3;
  slider.dispatchEvent(new Event("input"));
  found.moved = shown();
  button.click();
  setTimeout(() => {
    found.played = shown();
    document.body.textContent = "FOUND " + encodeURIComponent(JSON.stringify(found));
  }, 500);
});
</script>]]

describe("the report", function()
  local scratch, out
  before_each(function()
    scratch = process.scratch()
    out = scratch.path .. "/out/case"
  end)
  after_each(function() scratch:remove() end)

  it("works alone in Chromium, and keeps names as text #slow", function()
    assert.equal(0, select(2, results.case(scratch, CASE)))
    local found = browse(scratch, results.read(out .. "/report.html"), DRIVER)
    assert.same({ "case.lua", 0, 0 }, { found.title, found.broken, found.fetched })
    assert.equal(5 + 4, found.images) -- the stills; the probes, the overview, the balances and the case's own plot
    assert.same({ "t = 0 s t = 0 s", "t = 0.75 s t = 0.75 s", "t = 1 s t = 1 s" },
      { found.first, found.moved, found.played })
    assert.equal("./a%20%231%3F/report.html", found.link)
    for _, text in ipairs { "finished", HOSTILE .. "\t" .. HOSTILE, "count\t3", "fallen\t5", "Warnings\n" .. HOSTILE,
      HOSTILE .. "\tmass\tkg/m\t2\t2", "momentum y\tN s/m\t0\t-20", "kinetic energy\tJ/m\t0\t100", "output: frames" } do
      assert.matches(text, found.text, 1, true)
    end
    local inner = results.read(out .. "/a #1?/report.html")
    assert.matches('class="status bad">failed', inner, 1, true)
    assert.not_matches("<img src=x", inner, 1, true)
    results.python(out, ([[
import glob, xml.etree.ElementTree as xml
files = glob.glob("**/*.xdmf", recursive=True) + ["own.svg"]
assert len(files) > 6 and %q in {grid.get("Name") for file in files for grid in xml.parse(file).iter("Grid")}
]]):format(HOSTILE))
  end)

  it("leaves someone else's file of that name alone", function()
    assert.equal(0, select(2, results.case(scratch, "return {}")))
    assert.matches('<meta name="format" content="lahar.report 1">', results.read(out .. "/report.html"), 1, true)
    scratch:write("out/case/report.html", "mine")
    local output, status = results.case(scratch, "lahar.run { model = model, stop = 1, dt = 1 }")
    assert.same({ 0, "mine" }, { status, results.read(out .. "/report.html") })
    assert.matches("report.html' is not Lahar's", output, 1, true)
  end)

  it("can be made from the results of the first release", function()
    local page = report.redraw(lahar.results.open "spec/fixtures/version_1/results")
    for _, text in ipairs { "wet &#38; &#60;dry&#62;", 'alt="t = 0.02 s"', 'alt="probes.png"' } do
      assert.matches(text, page, 1, true)
    end
  end)

  it("embeds files as RFC 4648 has it", function()
    for plain, encoded in pairs { [""] = "", f = "Zg==", fo = "Zm8=", foobar = "Zm9vYmFy", ["\251\255"] = "+/8=" } do
      assert.equal(encoded, core.base64(plain))
    end
  end)
end)
