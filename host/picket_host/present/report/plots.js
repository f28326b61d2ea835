// Draws one panel of the timeline on its canvas. `view` is a range of sample numbers.

const GUTTER = 58;
const VIRIDIS = [[68, 1, 84], [59, 82, 139], [33, 145, 140], [94, 201, 98], [253, 231, 37]];

const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue("--" + name);

function lineColour(panel, i) {
  if (panel.muted === undefined) return "line" + (i % 6);
  return i === panel.muted ? "line1" : "line" + [0, 2, 3, 4, 5][(i - 1) % 5];
}

const modeColour = (mode) => (mode === 0 ? "rule" : "line" + ((mode - 1) % 6));

function codesOf(series, Type) {
  if (!series.codes) {
    const text = atob(series.data);
    const bytes = new Uint8Array(text.length);
    for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
    series.codes = new Type(bytes.buffer);
  }
  return series.codes;
}

// Enough digits to tell apart values that are `range` apart.
function short(value, range) {
  const digits = range > 0 && value ? Math.ceil(Math.log10(Math.abs(value) / range)) + 2 : 3;
  const rounded = Number(value.toPrecision(Math.min(7, Math.max(digits, 2))));
  const size = Math.abs(rounded);
  return size && (size >= 1e6 || size < 1e-3) ? rounded.toExponential().replace("+", "") : String(rounded);
}

function prepare(canvas) {
  const ratio = window.devicePixelRatio || 1;
  const [width, height] = [canvas.clientWidth, canvas.clientHeight];
  canvas.width = width * ratio;
  canvas.height = height * ratio;
  const pen = canvas.getContext("2d");
  pen.scale(ratio, ratio);
  pen.font = "11px system-ui, sans-serif";
  return { pen, width: Math.max(1, width - GUTTER), height };
}

// The bins of a layer under one pixel column; never none.
function binsAt(layer, view, column, columns) {
  const perColumn = (view.end - view.start) / columns;
  const at = (x) => (view.start + x * perColumn - layer.start) / layer.step;
  const first = Math.floor(at(column));
  const last = Math.ceil((layer.stop - layer.start) / layer.step);
  const stop = column === columns - 1 ? Math.ceil(at(columns)) : Math.floor(at(column + 1));
  return [first, Math.min(last, Math.max(first + 1, stop))];
}

// Points of [x, least, greatest], at most one a pixel column, so that no peak is thinned away.
function envelope(series, layer, view, columns) {
  const codes = codesOf(series, Uint16Array);
  const points = [];
  let previous = -1;
  for (let column = 0; column < columns; column++) {
    const [first, stop] = binsAt(layer, view, column, columns);
    if (first === previous && stop === first + 1) continue;
    previous = stop - 1;
    let [least, most] = [Infinity, -Infinity];
    for (let i = first * series.width; i < stop * series.width; i++) {
      if (codes[i] === 0xffff) continue;
      least = Math.min(least, codes[i]);
      most = Math.max(most, codes[i]);
    }
    const middle = layer.start + ((first + stop) / 2) * layer.step;
    const x = ((middle - view.start) / (view.end - view.start)) * columns;
    const value = (code) => series.low + code * series.unit;
    points.push(least <= most ? [x, value(least), value(most)] : null);
  }
  return points;
}

function axisLabel(pen, text, y) {
  pen.fillStyle = colour("quiet");
  pen.textAlign = "right";
  pen.textBaseline = "middle";
  pen.fillText(text, GUTTER - 5, y, GUTTER - 6);
}

function dashed({ pen, width }, y) {
  pen.strokeStyle = colour("fail");
  pen.setLineDash([5, 4]);
  pen.beginPath();
  pen.moveTo(GUTTER, y);
  pen.lineTo(GUTTER + width, y);
  pen.stroke();
  pen.setLineDash([]);
}

function drawLines(plot, panel, allSeries, layer, view) {
  const { pen, width, height } = plot;
  const lines = allSeries.map((series) => envelope(series, layer, view, width));
  const known = lines.flat().filter(Boolean);
  if (!known.length) return;
  let low = known.reduce((least, point) => Math.min(least, point[1]), Infinity);
  let high = known.reduce((most, point) => Math.max(most, point[2]), -Infinity);
  const isScore = panel.kind === "score";
  if (isScore) [low, high] = [3, Math.max(high, 9)];
  if (panel.from_zero) low = 0;
  const showsLimit = panel.limit && panel.limit < 4 * high;
  if (showsLimit) high = Math.max(high, panel.limit);
  const y = (value) => (high > low ? 6 + ((high - Math.max(value, low)) / (high - low)) * (height - 12) : height / 2);

  lines.forEach((points, i) => {
    pen.strokeStyle = colour(lineColour(panel, i));
    pen.lineWidth = 1;
    pen.lineJoin = pen.lineCap = "round";
    pen.beginPath();
    let joined = false;
    for (const point of points) {
      if (point) {
        const x = GUTTER + Math.min(width, Math.max(0, point[0]));
        if (!joined) pen.moveTo(x, y(point[1]));
        pen.lineTo(x, y(point[1]));
        pen.lineTo(x, y(point[2]));
      }
      joined = Boolean(point);
    }
    pen.stroke();
  });

  if (isScore) {
    const stride = high > 14 ? 4 : 2;
    for (let power = 4; power <= high; power += stride) axisLabel(pen, (2 ** power).toLocaleString("en"), y(power));
    dashed(plot, y(Math.log2(257)));
  } else {
    for (const value of new Set([low, high])) axisLabel(pen, short(value, high - low), y(value));
    if (showsLimit) dashed(plot, y(panel.limit));
  }
}

function drawSpectrum({ pen, width, height }, panel, [series], layer, view) {
  const codes = codesOf(series, Uint8Array);
  const rows = series.width;
  const image = new ImageData(width, rows);
  for (let column = 0; column < width; column++) {
    const [first, stop] = binsAt(layer, view, column, width);
    for (let row = 0; row < rows; row++) {
      let most = -1;
      for (let bin = first; bin < stop; bin++) {
        const code = codes[bin * rows + row];
        if (code < 0xff && code > most) most = code;
      }
      if (most < 0) continue;
      const place = (most / 255) * (VIRIDIS.length - 1);
      const [from, to] = [VIRIDIS[Math.floor(place)], VIRIDIS[Math.floor(place) + 1]];
      const pixel = from.map((level, i) => level + (to[i] - level) * (place % 1));
      image.data.set([...pixel, 255], 4 * ((rows - 1 - row) * width + column));
    }
  }
  const scratch = Object.assign(document.createElement("canvas"), { width, height: rows });
  scratch.getContext("2d").putImageData(image, 0, 0);
  pen.imageSmoothingEnabled = false;
  pen.drawImage(scratch, GUTTER, 0, width, height);
  const clip = (name) => (name.length > 9 ? "…" + name.slice(-8) : name);
  axisLabel(pen, clip(panel.names[rows - 1]), 6);
  axisLabel(pen, clip(panel.names[0]), height - 6);
}

function drawModes({ pen, width, height }, panel, [series], layer, view) {
  const codes = codesOf(series, Uint16Array);
  const fills = {};
  for (let column = 0; column < width; column++) {
    const [first, stop] = binsAt(layer, view, column, width);
    let most = 0;
    for (let i = first * series.width; i < stop * series.width; i++) most = Math.max(most, codes[i]);
    const mode = Math.round(series.low + most * series.unit);
    pen.fillStyle = fills[mode] ??= colour(modeColour(mode));
    pen.fillRect(GUTTER + column, 0, 1, height);
  }
}

// Shades ranges of samples, each pixel column once, however many ranges crowd into it.
function drawRanges({ pen, width }, ranges, view, name, alpha, top, height) {
  const covered = new Uint8Array(width);
  const x = (sample) => ((sample - view.start) / (view.end - view.start)) * width;
  for (const [start, end] of ranges) {
    if (end < view.start || start >= view.end) continue;
    const left = Math.max(0, Math.min(width - 2, Math.floor(x(start))));
    covered.fill(1, left, Math.max(left + 2, Math.ceil(x(end + 1))));
  }
  pen.fillStyle = colour(name);
  pen.globalAlpha = alpha;
  covered.forEach((on, column) => on && pen.fillRect(GUTTER + column, top, 1, height));
  pen.globalAlpha = 1;
}

function drawPanel(canvas, panel, allSeries, layer, view, data) {
  const plot = prepare(canvas);
  const { pen, width, height } = plot;
  pen.fillStyle = colour("card");
  pen.fillRect(GUTTER, 0, width, height);
  if (panel.kind === "spectrum") drawSpectrum(plot, panel, allSeries, layer, view);
  else if (panel.kind === "modes") drawModes(plot, panel, allSeries, layer, view);
  else {
    drawRanges(plot, data.labels, view, "label", 0.18, 0, height);
    drawRanges(plot, data.events, view, "event", 0.2, 0, height);
    drawLines(plot, panel, allSeries, layer, view);
  }
  pen.fillStyle = colour("ink");
  for (const file of data.files) {
    if (file.start <= view.start || file.start >= view.end) continue;
    pen.fillRect(GUTTER + ((file.start - view.start) / (view.end - view.start)) * width, 0, 1, height);
  }
}
