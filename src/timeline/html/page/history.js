// The panel that says where one transaction's time went.

/** @param {View} view */
function showHistories(view) {
  const { run } = view;
  const [STEPS, HOLDERS] = [200, 6];
  const longest = run.longestWaiter();

  /** @param {Node} key @param {string} text @param {string} times */
  const line = (key, text, times) =>
    make("div", "line", key, make("span", "", text), make("span", "times", times));

  /** The end of a stretch, without its day if the start has the same. @param {number[]} ends */
  function until(...ends) {
    const [start, end] = ends.map(when);
    const day = end.slice(0, end.lastIndexOf(" ") + 1);
    return start.startsWith(day) ? end.slice(day.length) : end;
  }

  /** @param {Phase} phase @param {Place} place */
  function holders(phase, { holds, name }) {
    const indices = during(holds, phase.start, phase.end).filter(
      (index) => holds.start[index] < phase.end,
    );
    const lives = [...new Set(indices.map((index) => holds.life[index]))];
    if (lives.length === 0) return [];
    const links = lives.slice(0, HOLDERS).map((life, index, named) => {
      const link = button("link", run.label(life), () => view.visit(life));
      return make("span", "", link, index + 1 < named.length ? "," : "");
    });
    const more = lives.length > HOLDERS ? `and ${counted(lives.length - HOLDERS, "other")}` : "";
    const lead = phase.activity.wanted.length > 1 ? `${name} held by ` : "held by ";
    return [make("div", "holder", lead, ...links, more)];
  }

  /** @param {Phase} phase @param {Place} place */
  function obstacles(phase, place) {
    const closed = closures(place, phase.start, phase.end).reduce(
      (sum, [start, end]) => sum + end - start,
      0,
    );
    const note = make("div", "holder", `${place.name} had no capacity for ${short(closed)}`);
    return [...holders(phase, place), ...(closed > 0 ? [note] : [])];
  }

  /** @param {Phase[]} phases */
  function totals(phases) {
    /** @type {Map<Activity, number>} */
    const times = new Map();
    phases.forEach((it) =>
      times.set(it.activity, (times.get(it.activity) ?? 0) + it.end - it.start),
    );
    const sorted = [...times].sort((a, b) => b[1] - a[1]).slice(0, STEPS);
    const all = phases[phases.length - 1].end - phases[0].start || 1;
    const shares = sorted.map(([activity, time]) => {
      const part = swatch(STATES[activity.state]);
      part.style.cssText += `flex: ${(100 * time) / all} 0 0; height: auto; margin: 0; border-radius: 0`;
      return part;
    });
    const lines = sorted.map(([it, time]) =>
      line(swatch(STATES[it.state]), it.text, `${short(time)} · ${percent(time / all)}`),
    );
    return [make("h4", "", "Where its time went"), make("div", "shares", ...shares), ...lines];
  }

  /** @param {number} life @param {Phase[]} phases */
  function steps(life, phases) {
    /** @type {[number, () => Node[]][]} */
    const all = (run.marks.get(life) ?? []).map(([time, text]) => {
      return [time, () => [line(make("span", "mark", "▾"), text, when(time))]];
    });
    for (const phase of phases) {
      const { state, text, wanted } = phase.activity;
      const own = () =>
        line(swatch(STATES[state]), text, `${when(phase.start)}–${until(phase.start, phase.end)}`);
      all.push([
        phase.start,
        () => [own(), ...wanted.flatMap((at) => obstacles(phase, run.data.places[at]))],
      ]);
    }
    all.sort((a, b) => a[0] - b[0]);
    const rest =
      all.length > STEPS
        ? [make("p", "note", `and ${counted(all.length - STEPS, "more step")}`)]
        : [];
    const heading = all.length > 0 ? [make("h4", "", "Step by step")] : [];
    return [...heading, ...all.slice(0, STEPS).flatMap(([, nodes]) => nodes()), ...rest];
  }

  /** @param {number} life */
  function history(life) {
    const { born, fate, priority } = run.lives;
    const ending = ["still present", "left", "left unserved", "failed", "killed"][fate[life]];
    const facts = `Arrived at ${when(born[life])}, ${ending} at ${when(run.end(life))}, priority ${priority[life]}.`;
    const phases = run.phases(life);
    return [
      make("h3", "", run.label(life)),
      make("p", "note", facts, life === longest ? " It waited longest of all." : ""),
      ...(phases.length > 0 ? totals(phases) : []),
      ...steps(life, phases),
      make(
        "p",
        "note",
        run.data.hasEveryone ? "" : "Holders that were not recorded are not named.",
      ),
    ];
  }

  if (longest !== null) view.visit(longest);
  view.watch(["choice"], () => {
    const invitation = make("p", "note", "Click a transaction to see where its time went.");
    byId("history").replaceChildren(
      ...(view.chosen === null ? [invitation] : history(view.chosen)),
    );
  });
}
