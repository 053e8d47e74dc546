// Puts the page together from the parts that its data has.

/**
 * @typedef {object} Data
 * @property {number} version
 * @property {string | null} timeUnit
 * @property {Clock} [clock]
 * @property {RunData | null} run
 * @property {ExperimentData | null} experiment
 * @property {WarmUpData[]} warmUps
 */

/** @param {Run} run */
function showRun(run) {
  /** Where nobody waited, the chart opens on about this many transactions. */
  const FIRST = 18;
  const view = new View(run);
  byId("timeline").hidden = false;
  byId("over-time").hidden = run.places.length === 0;
  if (run.everyone.length > FIRST && run.start(FIRST) > view.first)
    view.show(view.first, run.start(FIRST) - view.first);
  showHistories(view);
  new Gantt(view);
  showOverview(view);
  showPlayer(view);
  showStations(view);
  showSeries(view);
  showHistograms(run);
}

/** @param {Data} data */
function showPage({ run, experiment, warmUps, timeUnit, clock: given }) {
  clock = given ?? null;
  if (run) showRun(new Run(run, timeUnit));
  byId("scenarios").hidden = !experiment;
  if (experiment) showIntervals(experiment);
  byId("warm-up").hidden = warmUps.length === 0;
  warmUps.forEach((warmUp) => addWarmUp(warmUp, timeUnit));
  byId("statistics").hidden = !byId("statistics").querySelector("p");
  for (const section of document.querySelectorAll("section:not([hidden])")) {
    const link = make("a", "", section.querySelector("h2")?.textContent ?? "");
    link.href = `#${section.id}`;
    byId("contents").append(link);
  }
}

showPage(JSON.parse(byId("data").textContent ?? ""));
