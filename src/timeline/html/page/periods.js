// Figures by period, from what periods.rs writes.

/** The value, the half-width, the count. @typedef {[number | null, number | null, number | null]} Estimate */
/**
 * The subject, the figure, the scenario, the kind, the period's index and label, and the estimate.
 * @typedef {[string, string, string | null, string | null, number, string, Estimate]} Point
 */
/** A name, and the points under it. @typedef {[string, Point[]]} PeriodLine */

const LINE_COLOURS = [
  COLOURS.blue,
  COLOURS.orange,
  COLOURS.green,
  COLOURS.purple,
  COLOURS.sky,
  COLOURS.vermilion,
];

/** @template K @param {Point[]} points @param {(point: Point) => K} keyOf */
function pointsBy(points, keyOf) {
  /** @type {Map<K, Point[]>} */
  const groups = new Map();
  for (const point of points) {
    const key = keyOf(point);
    if (!groups.get(key)?.push(point)) groups.set(key, [point]);
  }
  return groups;
}

/** @param {Estimate} estimate */
function estimateText([value, reach, count]) {
  if (value === null) return "not observed";
  const interval = reach === null ? "" : ` ± ${short(reach)}`;
  return short(value) + interval + (count === null ? "" : ` (n = ${whole(count)})`);
}

/** @param {HTMLCanvasElement} canvas @param {Axis} up @param {PeriodLine[]} lines */
function drawPeriods(canvas, up, lines) {
  const labels = new Map(lines.flatMap(([, points]) => points.map((it) => [it[4], it[5]])));
  const indices = [...labels.keys()].sort((a, b) => a - b);
  const measure = penOf(canvas);
  const widest = largest([...labels.values()].map((label) => measure.measureText(label).width));
  const ticks = (/** @type {Scale} */ x) => {
    const least = Math.ceil((widest + 14) / (x.pixel(1) - x.pixel(0)));
    const step = [1, 2, 3, 4, 6, 12].find((it) => it >= least) ?? 24 * Math.ceil(least / 24);
    return [...labels].filter(([index]) => (index - indices[0]) % step === 0);
  };
  const [low, high] = [indices[0] - 0.5, indices[indices.length - 1] + 0.5];
  const { pen, x, y } = new Plot(canvas, { label: "Period", low, high, ticks }, up);
  const width = x.pixel(1) - x.pixel(0);
  lines.forEach(([, points], line) => {
    // Lines are set a little apart, so that their intervals do not hide each other.
    const shift = (line - (lines.length - 1) / 2) * Math.min(5, (0.6 * width) / lines.length);
    const [colour, path] = [LINE_COLOURS[line], new Path2D()];
    let previous = NaN;
    for (const [, , , , index, , [value, reach]] of points.sort((a, b) => a[4] - b[4])) {
      if (value === null) continue;
      const [left, top] = [Math.round(x.pixel(index) + shift), y.pixel(value)];
      if (index === previous + 1) path.lineTo(left, top);
      else path.moveTo(left, top);
      previous = index;
      const radius = clamp(width / 4, 1, 3);
      box(pen, colour, left - radius, top - radius, 2 * radius, 2 * radius);
      if (reach === null) continue;
      const [above, below] = [value + reach, value - reach].map((end) => Math.round(y.within(end)));
      box(pen, colour, left, above, 1, below - above);
      [above, below].forEach((end) => box(pen, colour, left - radius, end, 2 * radius + 1, 1));
    }
    pen.strokeStyle = colour;
    pen.lineWidth = 1.5;
    pen.stroke(path);
  });
  return (/** @type {number} */ left) => {
    const index = Math.round(x.value(left));
    const texts = lines.flatMap(([name, points]) =>
      points.filter((it) => it[4] === index).map((it) => `${name}: ${estimateText(it[6])}`),
    );
    return labels.has(index) ? [labels.get(index), ...texts].join("\n") : null;
  };
}

/**
 * The title and the lines of each chart of one figure: the scenarios together, then each one's kinds.
 * @param {Point[]} points
 * @returns {[string, PeriodLine[]][]}
 */
function periodCharts(points) {
  const scenarios = [...pointsBy(points, (it) => it[2] ?? "single run")];
  /** @type {[string, PeriodLine[]][]} */
  const charts = scenarios.map(([label, own]) => [
    scenarios.length > 1 ? `, ${label}` : "",
    [...pointsBy(own, (it) => it[3])]
      .sort(([a], [b]) => Number(b === null) - Number(a === null))
      .map(([kind, line]) => [kind ?? "all", line]),
  ]);
  // Scenarios whose periods begin at different times have no axis in common.
  const labels = new Map(points.map((it) => [it[4], it[5]]));
  const shareAxis = points.every((it) => labels.get(it[4]) === it[5]);
  if (scenarios.length > 1 && shareAxis) {
    const totals = points.filter((it) => it[3] === null);
    charts.unshift(["", [...pointsBy(totals, (it) => it[2] ?? "single run")]]);
  }
  const size = LINE_COLOURS.length;
  return charts
    .filter(([title, lines]) => title === "" || !shareAxis || lines.length > 1)
    .flatMap(([title, lines]) =>
      lines.flatMap((_, at) => (at % size ? [] : [[title, lines.slice(at, at + size)]])),
    );
}

/** @param {Point[]} points @param {number} [confidence] that of any intervals */
function showPeriods(points, confidence) {
  const subjectChoice = byId("period-subject", HTMLSelectElement);
  const figureChoice = byId("period-figure", HTMLSelectElement);
  const [parent, subjects] = [byId("period-charts"), pointsBy(points, (it) => it[0])];
  const names = [...subjects.keys()];
  const isWait = (/** @type {Point} */ it) => it[1].endsWith("mean_wait") && Boolean(it[6][0]);
  /** @type {[string, Point[]][]} */
  let figures = [];

  function show() {
    const [figure, own] = figures[figureChoice.selectedIndex];
    const ends = own.flatMap(([, , , , , , [value, reach]]) =>
      value === null ? [] : [value, value - (reach ?? 0), value + (reach ?? 0)],
    );
    // An interval may reach below 0 where the figure cannot.
    const isSigned = own.some((it) => (it[6][0] ?? 0) < 0);
    const up = axisAround(figure, [0, ...ends.filter((end) => isSigned || end >= 0)]);
    parent.replaceChildren();
    inPages(parent, periodCharts(own), ([title, lines]) => {
      const entries = legend(
        lines.map(([name], at) => [name, { colour: LINE_COLOURS[at], shape: "thin" }]),
      );
      const caption = `${names[subjectChoice.selectedIndex]}: ${figure}${title}`;
      addFigure(parent, caption, make("div", "legend", ...entries), (canvas) =>
        drawPeriods(canvas, up, lines),
      );
    });
  }

  function chooseSubject() {
    const [before] = figures[figureChoice.selectedIndex] ?? [];
    figures = [...pointsBy(subjects.get(names[subjectChoice.selectedIndex]) ?? [], (it) => it[1])];
    figureChoice.replaceChildren(...figures.map(([name]) => new Option(name)));
    const kept = figures.findIndex(([name]) => name === before);
    const wait = figures.findIndex(([, own]) => own.some(isWait));
    figureChoice.selectedIndex = kept >= 0 ? kept : Math.max(0, wait);
    show();
  }

  names.forEach((name) => subjectChoice.add(new Option(name)));
  subjectChoice.selectedIndex = names.indexOf((points.find(isWait) ?? points[0])[0]);
  if (confidence)
    byId("period-note").textContent = `Means with ${short(100 * confidence)}% confidence intervals`;
  subjectChoice.addEventListener("change", chooseSubject);
  figureChoice.addEventListener("change", show);
  chooseSubject();
}
