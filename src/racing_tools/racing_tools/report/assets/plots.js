// The plots against time. They share the replay's cursor and one window of time.

// `guides` are drawn dashed, for the chosen run. A plot with a `knee` is linear below that value
// and logarithmic above it, so that what happens near zero stays visible.
const PLOTS = [
  { key: "speed", title: "Speed", unit: "m/s", digits: 2 },
  { key: "acceleration", title: "Acceleration", unit: "m/s²", digits: 2 },
  { key: "steering", title: "Steering angle", unit: "rad", digits: 3 },
  {
    key: "offset", title: "Lateral offset", unit: "m", digits: 2,
    guides: ["left", "right"], remark: "dashed: the room",
  },
  { key: "clearance", title: "Clearance to the nearest car or obstacle", unit: "m", digits: 3, knee: 0.1 },
  { key: "min_barrier", title: "Smallest barrier value", unit: "", digits: 3, knee: 0.1 },
  { key: "intervention", title: "Size of the filter's change", unit: "%", digits: 0 },
  { key: "gamma", title: "γ in use", unit: "", digits: 3 },
  {
    key: "solve_ms", title: "Solve time", unit: "ms", digits: 1,
    guides: ["step_ms"], remark: "dashed: the whole step",
  },
];
const LEFT = 44; // pixels for the values beside a plot
const BELOW = 16; // pixels for the times under the last plot
const INSET = 6; // pixels above the highest value and below the lowest
const HEADROOM = 1.03; // lets a speed of 0.599 have the line at 0.6
const LABEL_HEIGHT = 12;
const PIXELS_A_TICK = 140;
const SHORTEST_WINDOW = 0.2; // s

/** The rows that shape a curve: the first, lowest, highest and last in each column of pixels. */
function* peakRows({ t, values }, first, end, toX) {
  for (let row = first; row < end; ) {
    const [start, column] = [row, Math.floor(toX(t[row]))];
    let [lowest, highest] = [row, row];
    for (; row < end && Math.floor(toX(t[row])) === column; row++) {
      if (values[row] < values[lowest] || Number.isNaN(values[lowest])) lowest = row;
      if (values[row] > values[highest] || Number.isNaN(values[highest])) highest = row;
    }
    yield* new Set([start, lowest, highest, row - 1].sort((a, b) => a - b));
  }
}

/** How far along a plot's axis the pointer is, from 0 to 1. */
function shareAlong(canvas, { offsetX }) {
  return clamp((offsetX - LEFT) / (canvas.clientWidth - LEFT), 0, 1);
}

class Plot {
  /** `actions` has seek(t), setWindow(from, to) and changed(). */
  constructor(spec, canvas, data, state, actions) {
    Object.assign(this, { spec, canvas, data, state, drawnFor: null, selection: null });
    this.below = spec === PLOTS.at(-1) ? BELOW : 0;
    this.background = document.createElement("canvas");
    const timeOf = (event) => {
      const [from, to] = state.window;
      return from + shareAlong(canvas, event) * (to - from);
    };
    onDrag(canvas, (event) => {
      if (event.type === "pointerdown") this.selection = event.shiftKey ? [timeOf(event)] : null;
      if (this.selection) this.selection[1] = timeOf(event);
      else actions.seek(timeOf(event));
      actions.changed();
    });
    canvas.addEventListener("lostpointercapture", () => {
      const [from, to] = (this.selection ?? [0, 0]).sort((a, b) => a - b);
      if (to - from >= SHORTEST_WINDOW) actions.setWindow(from, to);
      this.selection = null;
      actions.changed();
    });
    canvas.addEventListener("dblclick", () => actions.setWindow(data.start, data.end));
  }

  /** The curves are drawn again only when more than the cursor has changed. */
  draw() {
    const { pen, width, height } = blank(this.canvas);
    const { window: [from, to], run, t } = this.state;
    const toX = (time) => LEFT + ((time - from) / (to - from || 1)) * (width - LEFT - 1);
    const look = [this.canvas.width, this.canvas.height, from, to, run.label].join();
    if (look === this.drawnFor) {
      pen.drawImage(this.background, 0, 0, width, height);
    } else {
      this.drawCurves(pen, width, height - this.below, toX);
      Object.assign(this.background, { width: this.canvas.width, height: this.canvas.height });
      this.background.getContext("2d").drawImage(this.canvas, 0, 0);
      this.drawnFor = look;
    }
    pen.fillStyle = this.data.colours.path;
    if (from <= t && t <= to) pen.fillRect(toX(t) - 0.5, 0, 1, height - this.below);
    if (this.selection) {
      const [left, right] = this.selection.map(toX);
      pen.globalAlpha = 0.15;
      pen.fillRect(left, 0, right - left, height - this.below);
    }
  }

  drawCurves(pen, width, height, toX) {
    const { spec, data: { colours, runs }, state: { run: chosen, window: [from, to] } } = this;
    const curves = [
      ...(spec.guides ?? []).map((key) => [chosen.series[key], colours.muted, 1, [3, 3]]),
      ...[...runs.filter((run) => run !== chosen), chosen]
        .map((run) => [run.series[spec.key], run.colour, run === chosen ? 1.5 : 1.1, []]),
    ];
    const rowsOf = ({ t }) => [Math.max(rowAt(t, from), 0), Math.min(rowAt(t, to) + 2, t.length)];
    const values = curves.flatMap(([series]) => [...series.values.subarray(...rowsOf(series))]);
    const toY = drawAxes(pen, colours, {
      width, height, toX, range: [from, to], unit: "s", labelled: this.below > 0,
      values: values.filter(Number.isFinite), knee: spec.knee,
    });
    pen.save();
    pen.beginPath();
    pen.rect(LEFT, 0, width, height);
    pen.clip();
    const marked = chosen.events.filter(({ kind }) => kind !== "overtake");
    drawEvents(pen, colours, marked, toX, height, 0.3);
    drawEndings(pen, this.data, toX, height);
    for (const [series, ...style] of curves) {
      const [first, end] = rowsOf(series);
      let joined = false;
      pen.beginPath();
      for (const row of peakRows(series, first, end, toX)) {
        const [t, value] = [series.t[row], series.values[row]];
        joined &&= !isHidden(series, t - 2 * TIME_TOLERANCE);
        if (!Number.isNaN(value)) pen[joined ? "lineTo" : "moveTo"](toX(t), toY(value));
        joined = !Number.isNaN(value);
      }
      stroke(pen, ...style);
    }
    pen.restore();
  }
}

/** Draws a grid over a `range` that holds zero and `values`. Returns the function that places one. */
function drawAxes(pen, colours, { width, height, toX, range: [from, to], unit, labelled, values, knee }) {
  const low = HEADROOM * values.reduce((a, b) => Math.min(a, b), 0);
  const high = HEADROOM * values.reduce((a, b) => Math.max(a, b), 0) || (low ? 0 : 1);
  const bent = (value) => (knee ? Math.asinh(value / knee) : value);
  const toY = (value) =>
    INSET + ((bent(high) - bent(value)) / (bent(high) - bent(low))) * (height - 2 * INSET);
  const decades = Array.from({ length: 10 }, (_, n) => [knee * 10 ** n, -knee * 10 ** n]).flat();
  const levels = knee && high - low > knee
    ? [...decades, ...decades.map((level) => 3 * level)]
    : ticks(low, high, 2);
  const taken = [];
  Object.assign(pen, { fillStyle: colours.muted, textAlign: "right", textBaseline: "middle" });
  pen.beginPath();
  for (const level of values.length ? [0, ...levels] : []) {
    const y = toY(level);
    if (level < low || level > high || taken.some((at) => Math.abs(at - y) < LABEL_HEIGHT)) continue;
    taken.push(y);
    pen.fillText(level < 1e5 ? short(level) : level.toExponential(0), LEFT - 5, y);
    pen.moveTo(LEFT, y);
    pen.lineTo(width, y);
  }
  pen.textAlign = "center";
  if (!values.length) pen.fillText("none", (LEFT + width) / 2, height / 2);
  for (const tick of to > from ? ticks(from, to, width / PIXELS_A_TICK) : []) {
    const label = `${short(tick)} ${unit}`;
    const x = Math.min(toX(tick), width - pen.measureText(label).width / 2);
    if (labelled) pen.fillText(label, x, height + BELOW / 2);
    pen.moveTo(toX(tick), 0);
    pen.lineTo(toX(tick), height);
  }
  stroke(pen, "#00000014", 1);
  return toY;
}
