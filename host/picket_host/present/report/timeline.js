// The timeline's state and controls. Names from the recording only ever go in through textContent.

const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
const SIGNALS_SHOWN = 8;
const NARROWEST = Math.min(20, data.samples);
const view = { start: 0, end: data.samples };

function add(parent, tag, text = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text }));
}

function legend(caption, text, name) {
  const entry = add(caption, "span");
  Object.assign(add(entry, "i"), { className: "swatch" }).style.background = `var(--${name})`;
  entry.append(text);
}

let signals = 0;
const figures = data.panels.map((panel, index) => {
  const figure = Object.assign(add(byId("panels"), "figure"), { className: panel.kind });
  const caption = add(figure, "figcaption", panel.title);
  if (panel.kind === "modes") {
    for (const [mode, name] of Object.entries(panel.modes)) legend(caption, name, modeColour(Number(mode)));
  } else if (panel.kind === "spectrum") {
    add(caption, "span");
  } else if (panel.names.length > 1) {
    panel.names.forEach((name, i) => legend(caption, name, lineColour(panel, i)));
  }
  if (panel.limit) add(caption, "span", `budget ${panel.limit.toLocaleString("en")}`);
  const canvas = add(figure, "canvas");
  canvas.setAttribute("role", "img");
  canvas.setAttribute("aria-label", panel.title);
  figure.hidden = panel.signal && ++signals > SIGNALS_SHOWN;
  return { panel, index, figure, caption, canvas };
});

function timeAt(sample) {
  const knots = data.clock;
  const after = knots.findIndex(([at]) => at > sample);
  if (after <= 0) return knots.at(after ? -1 : 0)[1];
  const [[a, from], [b, to]] = [knots[after - 1], knots[after]];
  return from + ((to - from) * (sample - a)) / (b - a);
}

const fileAt = (sample) => data.files.findLast((file) => file.start <= sample);

function stamp(sample) {
  const fine = Math.abs(timeAt(view.end - 1) - timeAt(view.start)) < 10000;
  return new Date(timeAt(sample)).toISOString().slice(0, fine ? 23 : 19).split("T");
}

function describe(sample) {
  const file = fileAt(sample);
  const place = `${data.files.length > 1 ? file.name + ", " : ""}row ${sample - file.start}`;
  return data.clock ? `${stamp(sample).join(" ")} (${place})` : place;
}

function drawAxis() {
  const plot = prepare(byId("axis"));
  const { pen, width, height } = plot;
  const span = view.end - view.start;
  const rough = (span * 80) / width;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = Math.max(1, power * [1, 2, 3, 5, 10].find((n) => n * power >= rough));
  pen.fillStyle = colour("quiet");
  for (let sample = Math.ceil(view.start / step) * step; sample < view.end; sample += step) {
    const x = GUTTER + ((sample + 0.5 - view.start) / span) * width;
    const file = fileAt(sample);
    const lines = data.clock ? stamp(sample) : [data.files.length > 1 ? file.name : "", `row ${sample - file.start}`];
    pen.fillRect(x, 2, 1, height - 2);
    if (x < GUTTER + width - 66) lines.forEach((line, i) => pen.fillText(line, x + 4, 11 + 12 * i, 74));
  }
  drawRanges(plot, data.labels, view, "label", 1, height - 8, 4);
  drawRanges(plot, data.events, view, "event", 1, height - 4, 4);
}

function draw() {
  const layer = data.layers.findLast((l) => l.start <= view.start && view.end <= l.stop);
  for (const { panel, index, figure, caption, canvas } of figures) {
    if (figure.hidden) continue;
    const series = layer.panels[index];
    drawPanel(canvas, panel, series, layer, view, data);
    if (panel.kind === "spectrum") {
      const [low, high] = [series[0].low, series[0].high].map((v) => short(panel.log ? 10 ** v : v, 0));
      caption.lastChild.textContent = `dark ${low} to bright ${high}${panel.log ? ", logarithmic" : ""}`;
    }
  }
  drawAxis();
  Object.assign(byId("timeline").dataset, view, { step: layer.step });
  const everything = view.end - view.start === data.samples;
  const thinned = layer.step > 1 ? ` · extremes of every ${layer.step} samples` : "";
  const range = `${describe(view.start)} to ${describe(view.end - 1)}`;
  byId("readout").textContent = (everything ? "Drag across a plot to zoom" : range) + thinned;
  const hidden = figures.filter(({ figure }) => figure.hidden).length;
  Object.assign(byId("more"), { hidden: !hidden, textContent: `Show ${hidden} more signals` });
}

function show(start, end) {
  const span = Math.round(Math.min(data.samples, Math.max(NARROWEST, end - start)));
  view.start = Math.round(Math.min(data.samples - span, Math.max(0, (start + end - span) / 2)));
  view.end = view.start + span;
  draw();
}

function zoom(factor, around = (view.start + view.end) / 2) {
  show(around - (around - view.start) * factor, around + (view.end - around) * factor);
}

function pan(share) {
  const shift = (view.end - view.start) * share;
  show(view.start + shift, view.end + shift);
}

function sampleUnder(event, canvas) {
  const share = (event.clientX - canvas.getBoundingClientRect().left - GUTTER) / (canvas.clientWidth - GUTTER);
  return Math.min(view.end - 1, Math.floor(view.start + Math.max(0, share) * (view.end - view.start)));
}

for (const { canvas } of figures) {
  let anchor = null;
  canvas.addEventListener("pointerdown", (event) => {
    anchor = { sample: sampleUnder(event, canvas), x: event.clientX };
    canvas.setPointerCapture(event.pointerId);
  });
  canvas.addEventListener("pointermove", (event) => {
    const sample = sampleUnder(event, canvas);
    if (anchor) {
      draw();
      const plot = { pen: canvas.getContext("2d"), width: canvas.clientWidth - GUTTER };
      const range = [Math.min(anchor.sample, sample), Math.max(anchor.sample, sample)];
      drawRanges(plot, [range], view, "line0", 0.25, 0, canvas.clientHeight);
    }
    byId("readout").textContent = describe(sample);
  });
  canvas.addEventListener("pointerup", (event) => {
    const sample = sampleUnder(event, canvas);
    if (anchor && Math.abs(event.clientX - anchor.x) > 4) {
      show(Math.min(anchor.sample, sample), Math.max(anchor.sample, sample) + 1);
    } else draw();
    anchor = null;
  });
  canvas.addEventListener("pointercancel", () => ((anchor = null), draw()));
  canvas.addEventListener("dblclick", () => show(0, data.samples));
  canvas.addEventListener("wheel", (event) => {
    if (!event.ctrlKey && !event.metaKey) return; // a bare wheel scrolls the page
    event.preventDefault();
    zoom(event.deltaY > 0 ? 1.3 : 1 / 1.3, sampleUnder(event, canvas));
  }, { passive: false });
}

const actions = [
  ["zoom-in", ["+", "="], () => zoom(0.5)],
  ["zoom-out", ["-"], () => zoom(2)],
  ["pan-left", ["ArrowLeft"], () => pan(-0.4)],
  ["pan-right", ["ArrowRight"], () => pan(0.4)],
  ["zoom-reset", ["0"], () => show(0, data.samples)],
];
for (const [id, keys, action] of actions) {
  byId(id).addEventListener("click", action);
  byId("timeline").addEventListener("keydown", (event) => keys.includes(event.key) && action());
}

byId("more").addEventListener("click", () => {
  for (const { figure } of figures) figure.hidden = false;
  draw();
});

byId("events")?.addEventListener("click", (event) => {
  const row = event.target.closest("tr[data-start]");
  if (!row) return;
  document.querySelector("#events .chosen")?.classList.remove("chosen");
  row.classList.add("chosen");
  const drivers = [...row.querySelectorAll(".channel")].map((name) => name.textContent);
  for (const { panel, figure } of figures) {
    const drove = panel.signal && panel.names.some((name) => drivers.includes(name));
    figure.classList.toggle("driver", drove);
    if (drove) figure.hidden = false;
  }
  const [start, end] = [Number(row.dataset.start), Number(row.dataset.end) + 1];
  const margin = Math.max(120, (end - start) / 2);
  show(start - margin, end + margin);
  byId("timeline").scrollIntoView();
});

window.addEventListener("resize", draw);
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", draw);
draw();
