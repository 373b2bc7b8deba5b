// The lanes above the slider: the chosen run's laps and manoeuvres, and where each run ends.

const LANE = 15; // pixels
const MANOEUVRE_COLOURS = {
  pass: "outline", follow: "forecast", yield: "corridor", limit: "intervention",
  stop: "muted", turn: "opponent", back_out: "opponent",
};

/** A spell of time in a lane, with the first of its `texts` that fits. */
function drawSpell(pen, colours, lane, [left, right], colour, texts) {
  Object.assign(pen, { fillStyle: colour, globalAlpha: 0.35 });
  pen.fillRect(left, lane * LANE, Math.max(right - left - 1, 1), LANE - 1);
  const text = texts.find((each) => pen.measureText(each).width < right - left - 2) ?? "";
  Object.assign(pen, { fillStyle: colours.stop, globalAlpha: 1, textAlign: "center" });
  pen.fillText(text, (left + right) / 2, (lane + 1) * LANE - 4);
}

function drawTimeline(lanes, marks, data, run) {
  const { colours, start, end } = data;
  const { pen, width } = blank(lanes);
  const toX = (t) => ((t - start) / (end - start)) * width;
  for (const lap of run.laps) {
    const name = `Lap ${lap.number}`;
    const texts = lap.time === null ? [name] : [`${name}: ${lap.texts[0]} s`, name];
    const colour = lap.clean === false ? colours.contact : colours.retired;
    drawSpell(pen, colours, 0, [lap.start, lap.end].map(toX), colour, [...texts, `${lap.number}`]);
  }
  const { t, name: names } = run.manoeuvres;
  const changes = [...names.keys()].filter((row) => names[row] !== names[row - 1]);
  changes.forEach((row, number) => {
    const spell = [t[row], t[changes[number + 1]] ?? run.end].map(toX);
    const colour = colours[MANOEUVRE_COLOURS[names[row]] ?? "retired"];
    if (names[row]) drawSpell(pen, colours, 1, spell, colour, [names[row].replace("_", " ")]);
  });
  drawEndings(pen, data, toX, 2 * LANE);
  const strip = blank(marks);
  drawEvents(strip.pen, colours, run.events, toX, strip.height, 1);
}

/** A line in its colour for each run that ends before the last does. */
function drawEndings(pen, { runs, end }, toX, height) {
  for (const run of runs.filter((each) => each.end < end)) {
    pen.beginPath();
    pen.moveTo(toX(run.end), 0);
    pen.lineTo(toX(run.end), height);
    stroke(pen, run.colour, 1.5, [4, 3]);
  }
}
