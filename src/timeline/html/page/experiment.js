// Intervals by scenario, and the warm-up plot, from what experiment.rs writes.

/** @typedef {{ mean: number | null, low: number | null, high: number | null, count: number }} Interval */
/** @typedef {{ name: string, intervals: (Interval | null)[] }} Metric */
/** @typedef {{ confidence: number, scenarios: string[], metrics: Metric[] }} ExperimentData */

/**
 * @typedef {object} WarmUpData
 * @property {string} metric
 * @property {number} cut
 * @property {number[]} times
 * @property {(number | null)[]} means
 * @property {(number | null)[]} movingAverage
 */

/** An axis with room around these values. @param {string} label @param {(number | null | undefined)[]} values */
function axisAround(label, values) {
  const known = values.filter((value) => typeof value === "number").sort((a, b) => a - b);
  const [low, high] = [known[0] ?? 0, known.at(-1) ?? 0];
  const room = 0.06 * (high - low) || 0.1 * Math.abs(high) || 1;
  return { label, low: low >= 0 ? Math.max(0, low - room) : low - room, high: high + room };
}

/** @param {Interval | null} interval */
function intervalText(interval) {
  if (!interval || interval.mean === null) return "not observed";
  return interval.high === null
    ? short(interval.mean)
    : `${short(interval.mean)} ± ${short(interval.high - interval.mean)}`;
}

/**
 * @param {HTMLCanvasElement} canvas
 * @param {Axis} across
 * @param {[string, Interval | null][]} rows
 */
function drawIntervals(canvas, across, rows) {
  const measure = penOf(canvas);
  const widest = (/** @type {string[]} */ texts) =>
    largest(texts.map((text) => measure.measureText(text).width));
  const names = Math.min(canvas.clientWidth / 3, widest(rows.map(([label]) => label)) + 1);
  const margin = names + widest(rows.map(([, interval]) => intervalText(interval))) + 44;
  const { pen, x, y } = new Plot(canvas, across, { label: "", low: 0, high: rows.length }, margin);
  rows.forEach(([label, interval], index) => {
    const middle = Math.round(y.pixel(rows.length - index - 0.5));
    write(pen, label, 0, middle, { colour: COLOURS.ink, room: names });
    write(pen, intervalText(interval), margin - 20, middle, { align: "right" });
    box(pen, COLOURS.wash, x.from, middle, x.to - x.from, 1);
    if (!interval || interval.mean === null) return;
    const [left, right] = [interval.low, interval.high].map((end) =>
      x.pixel(end ?? interval.mean ?? 0),
    );
    box(pen, COLOURS.blue, left, middle - 1, right - left, 2);
    [left, right].forEach((end) => box(pen, COLOURS.blue, end - 1, middle - 5, 2, 10));
    pen.beginPath();
    pen.arc(x.pixel(interval.mean), middle, 4, 0, 2 * Math.PI);
    pen.fill();
  });
  return (/** @type {number} */ _, /** @type {number} */ top) => {
    const [label, interval] = rows[Math.floor(rows.length - y.value(top))] ?? [];
    return interval
      ? `${label}\n${intervalText(interval)}\nfrom ${counted(interval.count, "observation")}`
      : null;
  };
}

/** @param {ExperimentData} experiment */
function showIntervals({ confidence, scenarios, metrics }) {
  // A canvas can be only so tall, so many scenarios take several.
  const ROWS = 50;
  const [choice, parent] = [byId("metric", HTMLSelectElement), byId("intervals")];
  metrics.forEach((metric) => choice.add(new Option(metric.name)));
  const isTelling = (/** @type {Metric} */ metric) => metric.intervals.some((it) => it?.mean);
  const wait = metrics.findIndex(
    (metric) => metric.name.endsWith("mean_wait") && isTelling(metric),
  );
  choice.selectedIndex = wait >= 0 ? wait : Math.max(0, metrics.findIndex(isTelling));

  function show() {
    const { name, intervals } = metrics[choice.selectedIndex];
    const across = axisAround(
      name,
      intervals.flatMap((it) => [it?.mean, it?.low, it?.high]),
    );
    const firsts = scenarios.map((_, index) => index).filter((index) => index % ROWS === 0);
    parent.replaceChildren();
    inPages(parent, firsts, (first) => {
      /** @type {[string, Interval | null][]} */
      const rows = scenarios
        .slice(first, first + ROWS)
        .map((label, index) => [label, intervals[first + index]]);
      const note = `Means with ${short(100 * confidence)}% confidence intervals`;
      const { canvas } = addFigure(parent, name, note, (canvas) =>
        drawIntervals(canvas, across, rows),
      );
      canvas.style.height = `${50 + 28 * rows.length}px`;
    });
  }

  choice.addEventListener("change", show);
  if (metrics.length > 0) show();
}

/** @param {WarmUpData} warmUp @param {string | null} timeUnit */
function addWarmUp({ metric, cut, times, means, movingAverage }, timeUnit) {
  /** @type {[string, Look][]} */
  const lines = [
    ["mean over the replications", { colour: COLOURS.grey, shape: "thin" }],
    ["moving average", { colour: COLOURS.blue, shape: "thin" }],
  ];
  addFigure(byId("warm-ups"), metric, make("div", "legend", ...legend(lines)), (canvas) => {
    const across = {
      label: inUnit("Model time", timeUnit),
      low: 0,
      high: largest(times) + (times[0] ?? 0),
    };
    const plot = new Plot(canvas, across, axisAround(metric, means));
    const { pen, x, y } = plot;
    [means, movingAverage].forEach((values, line) => {
      pen.beginPath();
      values.forEach(
        (value, index) => value !== null && pen.lineTo(x.pixel(times[index]), y.pixel(value)),
      );
      pen.strokeStyle = lines[line][1].colour;
      pen.lineWidth = 1 + 1.5 * line;
      pen.lineJoin = "round";
      pen.stroke();
    });
    plot.mark(cut, `the warm-up ends at ${short(cut)}`);
    return (left) => {
      const index = Math.min(times.length - 1, firstAbove(times, x.value(left) - times[0]));
      const [mean, average] = [means[index], movingAverage[index]].map((it) =>
        typeof it === "number" ? short(it) : "–",
      );
      return left < x.from
        ? null
        : `At ${short(times[index])}\nmean ${mean}\nmoving average ${average}`;
    };
  });
}
