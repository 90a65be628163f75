-- How a report looks, and the script that moves its animation.
local style = {}

style.SHEET = [[

body { font: 15px/1.45 system-ui, sans-serif; color: #1a1a1a; background: #fff; max-width: 62rem; margin: 2rem auto;
  padding: 0 1rem; overflow-wrap: anywhere; }
h1 { font-size: 1.6rem; margin: 0; }
h2 { font-size: 1.1rem; margin: 1.8rem 0 0.6rem; padding-bottom: 0.2rem; border-bottom: 1px solid #d5d9de; }
.columns { display: flex; flex-wrap: wrap; gap: 0 2.5rem; }
.columns > * { flex: 1 1 18rem; min-width: 0; }
.table { overflow-x: auto; margin: 0.5rem 0; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; overflow-wrap: normal; }
th, td { padding: 0.15rem 1.4rem 0.15rem 0; text-align: left; vertical-align: top; border-bottom: 1px solid #eef0f2; }
figure { margin: 0.8rem 0; }
img { max-width: 100%; height: auto; }
figcaption, .note, footer { color: #59616a; font-size: 0.85rem; }
footer { margin-top: 2.5rem; }
pre { white-space: pre-wrap; background: #fbeeea; padding: 0.6rem; }
.status { padding: 0.15rem 0.6rem; border-radius: 0.3rem; color: #fff; }
.good { background: #00795a; }
.bad { background: #b4410a; }
.animation div { display: flex; align-items: center; gap: 0.8rem; max-width: 43rem; }
.animation input { flex: 1; }
.animation button { width: 4.5rem; }
.animation output { width: 9rem; font-variant-numeric: tabular-nums; }
]]

style.SCRIPT = [[

for (const figure of document.querySelectorAll(".animation")) {
  const images = figure.querySelectorAll("img"), slider = figure.querySelector("input");
  const button = figure.querySelector("button");
  let timer = 0;
  const show = () => {
    images.forEach((image, i) => { image.hidden = i != slider.value; });
    figure.querySelector("output").value = images[slider.value].alt;
  };
  const advance = () => { slider.value = (slider.valueAsNumber + 1) % images.length; show(); };
  const play = on => {
    clearInterval(timer);
    timer = on && setInterval(advance, Math.min(400, Math.max(80, 4000 / images.length)));
    button.textContent = on ? "Pause" : "Play";
  };
  slider.addEventListener("input", () => { play(false); show(); });
  button.addEventListener("click", () => play(!timer));
  show();
}
]]

return style
