// "Where the time goes": the choice of two laps, their charts, and the tables of laps and corners.

const LISTED_INTERVENTIONS = 1000;

const quickest = (choices) => choices.toSorted((a, b) => a.lap.time - b.lap.time);
const signed = (value, digits) => (value > 0 ? "+" : "") + fixed(value, digits);

class Laps {
  /** `watch(run, t)` shows a moment in the replay. */
  constructor(data, watch) {
    Object.assign(this, { data, watch, state: { station: 0 } });
    this.choices = data.runs.flatMap((run) =>
      run.laps.filter((lap) => lap.drawn).map((lap) => ({ run, lap })));
    if (!this.choices.length) return;
    byId("laps").hidden = byId("to-laps").hidden = false;
    const moveTo = (station) => {
      this.state.station = station;
      this.draw();
    };
    this.map = new LapMap(byId("lap-map"), data, this.state, moveTo);
    const specs = PLACE_PLOTS.filter(({ key }) => key !== "intervention" || isFiltered(data));
    this.plots = specs.map((spec, row) => {
      const readouts = element("span", { className: "readouts" });
      const canvas = addPlot(byId("lap-plots"), `${spec.key}-by-place`, spec, "s", [readouts]);
      const place = { first: row === 0, last: row === specs.length - 1 };
      return { spec, readouts, plot: new PlacePlot(spec, canvas, data, this.state, moveTo, place) };
    });
    this.buildChoices();
    byId("colour-by").onchange = () => this.draw();
    byId("watch").onclick = () => {
      const { lap: { run, lap }, station } = this.state;
      watch(run, lap.drawn.t[station] || lap.start);
    };
    new ResizeObserver(() => this.draw()).observe(byId("laps"));
  }

  name({ run, lap }) {
    return this.data.runs.length > 1 ? `lap ${lap.number} (${run.name})` : `lap ${lap.number}`;
  }

  /** At first: the best laps of two runs, or one run's best and its slowest flying lap. */
  buildChoices() {
    const { choices, data: { runs } } = this;
    const whole = choices.filter(({ lap }) => lap.time !== null);
    const best = runs.map((run) =>
      [...quickest(whole), ...choices].find((choice) => choice.run === run)).filter(Boolean);
    const slowest = quickest(whole).toReversed();
    const others = [...best, ...slowest.filter(({ lap }) => lap.flying), ...slowest, ...choices];
    for (const [id, chosen] of [["lap", best[0]], ["other", others.find((each) => each !== best[0])]]) {
      byId(id).append(...choices.map((choice, value) => {
        const time = choice.lap.time === null ? "unfinished" : `${choice.lap.texts[0]} s`;
        return element("option", { value, selected: choice === chosen }, `${this.name(choice)}: ${time}`);
      }));
      byId(id).onchange = () => this.choose();
    }
    this.choose();
    const { drawn } = this.state.lap.lap;
    this.moveToPlace(drawn.passages[drawn.slowest]?.s ?? 0);
  }

  choose() {
    const { state, data: { colours } } = this;
    const [lap, other] = ["lap", "other"].map((id) => this.choices[byId(id).value]);
    state.lap = { ...lap, colour: lap.run.colour };
    const spare = colours.runs.find((colour) => colour !== lap.run.colour);
    state.other = other && { ...other, colour: other.run === lap.run ? spare : other.run.colour };
    byId("lap-colour").style.background = state.lap.colour;
    byId("other-colour").style.background = state.other?.colour ?? "none";
    this.fillLaps();
    this.fillCorners();
    this.fillInterventions();
    this.draw();
  }

  moveToPlace(s) {
    const { length, stations } = this.data.circuit;
    this.state.station = Math.round((s / length) * (stations.length - 1));
    this.draw();
  }

  /** The best time of each column is marked. A click on a row chooses its lap. */
  fillLaps() {
    const laps = this.data.runs.flatMap((run) =>
      run.laps.filter((lap) => lap.time !== null).map((lap) => ({ run, lap })));
    const times = laps.map(({ lap }) => [lap.time, ...lap.sector_times]);
    const best = times.reduce((least, row) => least.map((time, at) => Math.min(time, row[at])), times[0]);
    const sectors = this.data.circuit.sectors.map((_, row) => `S${row + 1}`);
    const rows = laps.map((choice, row) => {
      const { lap } = choice;
      const [time, ...parts] = times[row].map((value, at) =>
        element("td", { className: value === best[at] ? "best" : "" }, lap.texts[at]));
      const onclick = () => {
        if (lap.drawn) byId("lap").value = this.choices.findIndex((each) => each.lap === lap);
        this.choose();
      };
      const shown = [this.state.lap, this.state.other].find((each) => each?.lap === lap);
      return element("tr", { onclick },
        element("td", {}, swatch(shown?.colour ?? "none", "line"), this.name(choice)),
        time, ...cells("td", [signed(lap.time - best[0], 2)]), ...parts,
        element("td", { className: lap.clean ? "" : "touched" }, lap.clean ? lap.clean_run : "touched"));
    });
    fillTable("lap-times", ["Lap", "Time (s)", "Gap", ...sectors, "Clean in a row"], rows);
  }

  fillCorners() {
    const { state: { lap, other }, data: { circuit: { corners, length } } } = this;
    const { passages, slowest } = lap.lap.drawn;
    const theirs = other?.lap.drawn.passages ?? [];
    const gains = passages.map((ours, row) => theirs[row]?.time - ours?.time);
    const span = ({ start, end }) =>
      [start, end].map((s) => (s < 0 ? s + length : s > length ? s - length : s).toFixed(1)).join("–");
    const columns = {
      "s (m)": (row) => span(corners[row]),
      "Lowest speed (m/s)": (row) => fixed(passages[row]?.speed, 2),
      "Other lap's": other && ((row) => fixed(theirs[row]?.speed, 2)),
      "Time (s)": (row) => fixed(passages[row]?.time, 2),
      "Gained (s)": other && ((row) => signed(gains[row], 2)),
      "Most grip (%)": (row) => fixed(100 * (passages[row]?.grip ?? NaN), 0),
      "Interventions, all laps": lap.run.interventions && ((row) => this.interventionsIn(row).length),
    };
    const shown = Object.entries(columns).filter(([, cell]) => cell);
    fillTable("corners", ["Corner", ...shown.map(([heading]) => heading)], corners.map((corner, row) =>
      element("tr", { onclick: () => this.moveToPlace(passages[row]?.s ?? (corner.middle + length) % length) },
        element("td", { className: row === slowest ? "touched" : "" }, corner.name, row === slowest ? ", slowest" : ""),
        ...cells("td", shown.map(([, cell]) => cell(row))))));
    byId("findings").textContent = [...this.sentences(gains)].join(" ");
  }

  interventionsIn(corner) {
    return this.state.lap.run.interventions.filter((each) => each.corner === corner);
  }

  /** Sentences, from the time that the lap `gains` in each corner. */
  *sentences(gains) {
    const { state: { lap, other }, data: { circuit: { corners } } } = this;
    const { passages, slowest } = lap.lap.drawn;
    const rowOfMost = (values) => values.indexOf(Math.max(...values.filter(Number.isFinite)));
    if (slowest !== null) {
      const { speed, s } = passages[slowest];
      yield `The slowest corner of ${this.name(lap)} is ${corners[slowest].name}:`
        + ` ${speed.toFixed(2)} m/s at s = ${s.toFixed(1)} m.`;
    }
    for (const [loser, sign] of [[other, 1], [lap, -1]]) {
      const row = rowOfMost(gains.map((gain) => sign * gain));
      const loss = fixed(sign * gains[row], 2);
      if (loss > 0) yield `${corners[row].name} costs ${this.name(loser)} the most: ${loss} s.`;
    }
    if (lap.run.interventions?.length) {
      const counts = corners.map((_, row) => this.interventionsIn(row).length);
      const row = rowOfMost(counts);
      yield `The filter steps in most often in ${corners[row].name}: ${counts[row]} of ${lap.run.interventions.length} times.`;
    }
  }

  fillInterventions() {
    const { state: { lap: { run } }, data: { circuit: { corners } } } = this;
    const largest = (run.interventions ?? []).toSorted((a, b) => b.size - a.size);
    const rows = largest.slice(0, LISTED_INTERVENTIONS).map((each) =>
      element("tr", { onclick: () => this.watch(run, each.t) }, ...cells("td", [
        each.rival || each.cause, corners[each.corner].name, fixed(each.s, 1), fixed(each.t, 2),
        fixed(each.end - each.t, 2), fixed(100 * each.size, 0),
        signed(each.acceleration_change, 1), signed(each.steering_change, 2),
      ])));
    fillTable("interventions", ["The filter's interventions, the largest first", "Corner", "s (m)",
      "At (s)", "For (s)", "Size (%)", "Acceleration (m/s²)", "Steering (rad)"], rows);
  }

  draw() {
    this.map.draw(byId("colour-by").value);
    for (const { spec, readouts, plot } of this.plots) {
      readouts.replaceChildren(...plot.draw().map(({ value, colour }) =>
        element("span", { style: `color: ${colour}` }, fixed(value, spec.digits))));
    }
    byId("place").textContent = `s = ${this.data.circuit.stations[this.state.station].toFixed(1)} m`;
  }
}
