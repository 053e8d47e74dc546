// What the reader is looking at, which all parts of the page share.

/** @typedef {"window" | "time" | "choice" | "search"} Change */

class View {
  /** @param {Run} run */
  constructor(run) {
    this.run = run;
    this.first = run.data.start;
    this.last = run.data.end > this.first ? run.data.end : this.first + 1;
    /** The window of the Gantt chart. */
    this.from = this.first;
    this.to = this.last;
    /** The time that is played back. */
    this.time = this.first;
    /** The transaction whose history is shown. @type {number | null} */
    this.chosen = null;
    /** The transactions that match the search, if there is one. @type {number[] | null} */
    this.matches = null;
    /** @type {{ changes: Change[], update: () => void }[]} */
    this.watchers = [];
    /** @type {Set<Change>} */
    this.pending = new Set();
  }

  /** Calls `update` now, and once a frame after any of these changes.
   * @param {Change[]} changes @param {() => void} update */
  watch(changes, update) {
    this.watchers.push({ changes, update });
    update();
  }

  /** @param {Change} change */
  announce(change) {
    if (this.pending.size === 0) {
      requestAnimationFrame(() => {
        const pending = this.pending;
        this.pending = new Set();
        this.watchers
          .filter((it) => it.changes.some((one) => pending.has(one)))
          .forEach((it) => it.update());
      });
    }
    this.pending.add(change);
  }

  get span() {
    return this.to - this.from;
  }

  /** The nearest window of this length that lies in the run. @param {number} from @param {number} span */
  show(from, span) {
    const all = this.last - this.first;
    span = clamp(span, Math.max(all * 1e-8, this.last * 1e-12), all);
    this.from = clamp(from, this.first, this.last - span);
    this.to = this.from + span;
    this.announce("window");
  }

  /** @param {number} factor @param {number} [pivot] the time that stays in place */
  zoom(factor, pivot = this.from + this.span / 2) {
    const before = this.span;
    const share = (pivot - this.from) / before;
    this.show(this.from, before / factor);
    this.show(pivot - share * this.span, this.span);
  }

  /** @param {number} time */
  centre(time) {
    this.show(time - this.span / 2, this.span);
  }

  /** Moves the playback, and the window with it if need be. @param {number} time */
  seek(time) {
    this.time = clamp(time, this.first, this.run.data.end);
    if (this.time < this.from || this.time > this.to)
      this.show(this.time - this.span / 10, this.span);
    this.announce("time");
  }

  /** @param {number} life */
  choose(life) {
    this.chosen = life;
    this.announce("choice");
  }

  /** Chooses a transaction, fits the window to it, and goes to its longest wait. @param {number} life */
  visit(life) {
    const [start, end] = [this.run.start(life), this.run.end(life)];
    if (end > start) this.show(start - 0.3 * (end - start), 1.6 * (end - start));
    else this.centre(start);
    const waits = this.run.phases(life).filter((phase) => phase.activity.wanted.length > 0);
    const [longest = { start, end }] = waits.sort((a, b) => b.end - b.start - (a.end - a.start));
    this.seek((longest.start + longest.end) / 2);
    this.choose(life);
  }

  /** @param {string} query */
  search(query) {
    const { run } = this;
    const found = (this.matches = query.trim() ? run.search(query) : null);
    const isInSight = (/** @type {number} */ life) =>
      run.start(life) <= this.to && run.end(life) >= this.from;
    if (found?.length === 1 || (found?.length && !found.some(isInSight))) this.visit(found[0]);
    this.announce("search");
  }
}
