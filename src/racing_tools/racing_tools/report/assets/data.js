// Reads the data that page_data.py packs, and looks things up in it by time.

const TIME_TOLERANCE = 1e-6; // s

/** Turns each {unit, steps} back into its values. */
function unpack(_key, packed) {
  if (!Array.isArray(packed?.steps)) return packed;
  let total = 0;
  return Float64Array.from(packed.steps, (step) =>
    step === null ? NaN : (total += step) * packed.unit);
}

async function readData(base64) {
  const bytes = Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  return JSON.parse(await new Response(stream).text(), unpack);
}

function clamp(value, low, high) {
  return Math.min(Math.max(value, low), high);
}

/** The last row of the rising `times` that is not after t, or -1. */
function rowAt(times, t) {
  let [low, high] = [0, times.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (times[middle] <= t + TIME_TOLERANCE) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

/** Whether a car, a series or the plans had been silent for too long at t. */
function isHidden({ hidden }, t) {
  const gap = rowAt(hidden.from, t);
  return gap >= 0 && t + TIME_TOLERANCE < (hidden.until[gap] ?? Infinity);
}

/** The row that holds at t, or -1. */
function shownRow(samples, t) {
  return isHidden(samples, t) ? -1 : rowAt(samples.t, t);
}

function valueAt(series, t) {
  return series.values[shownRow(series, t)] ?? NaN;
}

/** A car's pose between its samples. It stands still where it was last seen. */
function poseAt(car, t) {
  const row = Math.max(rowAt(car.t, t), 0);
  const next = Math.min(row + 1, car.t.length - 1);
  const moves = car.t[next] > car.t[row] && !isHidden(car, car.t[next] - 2 * TIME_TOLERANCE);
  const share = moves ? clamp((t - car.t[row]) / (car.t[next] - car.t[row]), 0, 1) : 0;
  const between = (values) => values[row] + share * (values[next] - values[row]);
  return { x: between(car.x), y: between(car.y), yaw: between(car.yaw) };
}

/** The lines in force at t. A plan's are its prediction, then its outlines. */
function linesAt(plans, t) {
  const row = shownRow(plans, t);
  const lines = [];
  for (let line = plans.firstLine[row]; line < plans.firstLine[row + 1]; line++) {
    const [from, to] = [plans.firstPoint[line], plans.firstPoint[line + 1]];
    lines.push({ x: plans.x.subarray(from, to), y: plans.y.subarray(from, to) });
  }
  return lines;
}

function hasEnded(run, t) {
  return t > run.end + TIME_TOLERANCE;
}

function isFiltered({ runs }) {
  return runs.some((run) => run.interventions);
}
