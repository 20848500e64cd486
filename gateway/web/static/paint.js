// How each kind of layer is drawn, on a chart and in its legend. Every ink has a pattern as well as a colour.
// A layer has `points` of {from, to, y}, or {from, to, low, high}; a null point breaks a line.

const INKS = {
  measured: { width: 1.75, wash: 0.22 },
  filled: { width: 1.75, dash: [5, 3], hatch: 1 },
  incomplete: { width: 1, wash: 0.5 },
  clear: { width: 1.25, dash: [7, 4] },
  top: { width: 1.25, dash: [1.5, 3] },
  ink: { width: 1.75 },
  alarm: { width: 1.5, hatch: -1 },
  doubt: { width: 1.5 },
  ...Object.fromEntries([0, 1, 2, 3, 4, 5].map((step) => [`light${step}`, { width: 1 }])),
  watch: { width: 1.5 },
  link: { width: 1.25 },
};

export const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
const middle = (point) => (point.from + point.to) / 2;

function hatching(pen, slope) {
  const size = Math.round(6 * devicePixelRatio);
  const tile = Object.assign(document.createElement("canvas"), { width: size, height: size }).getContext("2d");
  Object.assign(tile, { strokeStyle: pen.strokeStyle, lineWidth: 1.2 * devicePixelRatio });
  for (const shift of [-size, 0, size]) {
    tile.moveTo(shift, slope > 0 ? size : 0);
    tile.lineTo(shift + size, slope > 0 ? 0 : size);
  }
  tile.stroke();
  return pen.createPattern(tile.canvas, "repeat");
}

function runs(points) {
  const found = [[]];
  for (const point of points) point ? found.at(-1).push(point) : found.push([]);
  return found.filter((run) => run.length);
}

/** Through the middles, and on to the run's two ends, so that a lone point shows too. */
const trace = (run, key, { x, y }) => [
  [x(run[0].from), y(run[0][key])],
  ...run.map((point) => [x(middle(point)), y(point[key])]),
  [x(run.at(-1).to), y(run.at(-1)[key])],
];

function path(corners) {
  const made = new Path2D();
  for (const corner of corners) made.lineTo(...corner);
  return made;
}

function washed(pen, alpha, shape) {
  pen.globalAlpha = alpha;
  pen.fill(shape);
  pen.globalAlpha = 1;
}

const SHAPES = {
  line(pen, points, at) {
    for (const run of runs(points)) pen.stroke(path(trace(run, "y", at)));
  },
  area(pen, points, at, ink) {
    for (const run of runs(points)) {
      const feet = [run.at(-1).to, run[0].from].map((x) => [at.x(x), at.y(0)]);
      washed(pen, ink.wash ?? 0.55, path([...trace(run, "y", at), ...feet]));
    }
    SHAPES.line(pen, points, at);
  },
  band(pen, points, at) {
    pen.fillStyle = pen.strokeStyle;
    for (const run of runs(points)) washed(pen, 0.24, path([...trace(run, "low", at), ...trace(run, "high", at).reverse()]));
  },
  bars(pen, points, { x, y }, ink) {
    const bars = new Path2D();
    let width = 0;
    for (const { from, to, low, high } of points.filter(Boolean)) {
      width = x(to) - x(from);
      const gap = width > 5 * devicePixelRatio ? width * 0.12 : 0;
      bars.rect(x(from) + gap, y(high), width - 2 * gap, y(low) - y(high));
    }
    pen.fill(bars);
    if (!ink.hatch) return;
    pen.setLineDash([]);
    pen.lineWidth = Math.min(devicePixelRatio, width / 4);
    pen.stroke(bars);
  },
  cells(pen, points, { x, y }) {
    for (const { from, to, low, high } of points) {
      const [left, top] = [Math.floor(x(from)), Math.floor(y(high))];
      pen.fillRect(left, top, Math.max(1, Math.floor(x(to)) - left), Math.floor(y(low)) - top);
    }
  },
  whiskers(pen, points, { x, y }) {
    for (const point of points.filter(Boolean)) {
      const [centre, arm] = [x(middle(point)), Math.min((x(point.to) - x(point.from)) / 4, 4 * devicePixelRatio)];
      pen.lineWidth = Math.min(1.25 * devicePixelRatio, 2 * arm);
      pen.globalAlpha = arm < 1.5 * devicePixelRatio ? 0.45 : 1; // crowded ones would hide their bars
      const cap = (value) => [centre, centre - arm, centre + arm, centre].map((across) => [across, y(value)]);
      pen.stroke(path([...cap(point.low), ...cap(point.high)]));
    }
  },
  dots(pen, points, { x, y }) {
    const radius = (points.length > 400 ? 1.75 : 3.25) * devicePixelRatio;
    for (const point of points.filter(Boolean)) {
      const dot = new Path2D();
      dot.arc(x(middle(point)), y(point.y), radius, 0, 2 * Math.PI);
      washed(pen, 0.7, dot);
    }
  },
  crosses(pen, points, { x, y }) {
    const arm = 3 * devicePixelRatio;
    for (const [across, up] of points.map((point) => [x(middle(point)), y(point.y)])) {
      for (const rise of [arm, -arm]) pen.stroke(path([[across - arm, up - rise], [across + arm, up + rise]]));
    }
  },
  spans(pen, points, { x, top, bottom }, ink) {
    for (const run of runs(points)) {
      const [left, right] = [x(run[0].from), x(run.at(-1).to)];
      washed(pen, ink.hatch ? 0.4 : 0.2, path([[left, top], [right, top], [right, bottom], [left, bottom]]));
    }
  },
  pins(pen, points, { x, top, bottom }) {
    const size = 5 * devicePixelRatio;
    for (const across of points.map((point) => x(middle(point)))) {
      pen.stroke(path([[across, top], [across, bottom]]));
      pen.fill(path([[across - size, top], [across + size, top], [across, top + 1.8 * size]]));
    }
  },
};

/** `at` places values on the canvas: x(value), y(value), and its `top` and `bottom`. */
export function paint(pen, { shape, ink: name, points }, at) {
  const ink = INKS[name];
  pen.save();
  Object.assign(pen, { strokeStyle: colour(name), lineWidth: ink.width * devicePixelRatio, lineJoin: "round" });
  pen.fillStyle = ink.hatch ? hatching(pen, ink.hatch) : pen.strokeStyle;
  pen.setLineDash((ink.dash ?? []).map((length) => length * devicePixelRatio));
  SHAPES[shape](pen, points, at, ink);
  pen.restore();
}

export function swatch(layer) {
  const [width, height] = [24, 14].map((length) => length * devicePixelRatio);
  const canvas = Object.assign(document.createElement("canvas"), { width, height });
  const points = [{ from: 0, to: 1, y: layer.shape === "area" ? 0.85 : 0.5, low: 0.08, high: 0.92 }];
  const at = { x: (x) => x * width, y: (y) => (1 - y) * height, top: 0, bottom: height };
  paint(canvas.getContext("2d"), { ...layer, points }, at);
  return canvas;
}
