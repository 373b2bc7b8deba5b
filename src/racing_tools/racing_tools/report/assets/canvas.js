// What the replay, the timeline and the plots share in drawing.

const FONT = "11px system-ui, sans-serif";
const ROUTINE_EVENTS = ["lap", "intervention", "fallback", "recovering", "manoeuvre"];

/** Clears a canvas, and returns a context in CSS pixels that is sharp on any screen. */
function blank(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  canvas.width = Math.max(Math.round(width * devicePixelRatio), 1);
  canvas.height = Math.max(Math.round(height * devicePixelRatio), 1);
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  Object.assign(pen, { font: FONT, lineJoin: "round", lineCap: "round" });
  return { pen, width, height };
}

function stroke(pen, colour, lineWidth, dash = []) {
  Object.assign(pen, { strokeStyle: colour, lineWidth });
  pen.setLineDash(dash);
  pen.stroke();
}

/** The largest of 1, 2 or 5 times a power of ten that is at most `limit`. */
function roundStep(limit) {
  const power = 10 ** Math.floor(Math.log10(limit));
  return power * ([5, 2].find((factor) => factor * power <= limit) ?? 1);
}

/** At least `count` round values from low to high. */
function ticks(low, high, count) {
  const step = roundStep((high - low) / count);
  const values = [];
  for (let n = Math.ceil(low / step); n * step <= high; n++) values.push(n * step);
  return values;
}

function short(value) {
  return String(Number(value.toPrecision(6))).replace("-", "−");
}

function eventColour(colours, { kind }) {
  const { contact, outline, fallback, muted, obstacle, retired, corridor, stop, intervention } = colours;
  return {
    contact, wall: contact, stuck: contact, overtake: outline, avoided: outline,
    fallback, recovering: muted, news: obstacle, lap: retired, manoeuvre: corridor,
    stop, intervention,
  }[kind];
}

/** The most routine events first, and the faults, passes and stops last. */
function byImportance(events) {
  const routine = ({ kind }) => ROUTINE_EVENTS.indexOf(kind);
  return events.toReversed().sort((a, b) => routine(b) - routine(a));
}

/** Marks each event but laps and manoeuvres as a band at least two pixels wide. `toX` places a time. */
function drawEvents(pen, colours, events, toX, height, opacity) {
  for (const event of byImportance(events)) {
    if (event.kind === "lap" || event.kind === "manoeuvre") continue;
    const touched = eventColour(colours, event) === colours.contact;
    const faint = event.kind === "intervention" ? opacity ** 2 : opacity;
    pen.globalAlpha = touched ? Math.max(opacity, 0.7) : faint;
    pen.fillStyle = eventColour(colours, event);
    pen.fillRect(toX(event.t) - 1, 0, toX(event.end) - toX(event.t) + 2, height);
  }
  pen.globalAlpha = 1;
}
