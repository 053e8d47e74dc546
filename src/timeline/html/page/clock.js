// Model times as times of day, worded as `TimeScale::label` words them.

/**
 * @typedef {object} Clock
 * @property {number} unit seconds in a unit of model time
 * @property {"counted" | "week" | "date"} days how days are named
 * @property {number} day that of time 0, from the first day, the first Monday or 0001-01-01
 * @property {number} second of that day
 */

/** What time 0 stands for, if the model says. @type {Clock | null} */
let clock = null;

const DAY = 86400;
/** The seconds between two ticks, up to where whole days take over. */
const CLOCK_STEPS = [1, 60]
  .flatMap((unit) => [1, 2, 5, 10, 15, 30].map((count) => count * unit))
  .concat([1, 2, 3, 6, 12, 24, 48, 168].map((hours) => hours * 3600));

/** A model time as people say it. @param {number} time */
function when(time) {
  if (!clock) return short(time);
  const digits = clock.unit > 1 ? 0 : Math.min(9, 3 - Math.round(Math.log10(clock.unit)));
  const seconds = Number((clock.second + time * clock.unit).toFixed(digits));
  const [day, rest] = [clock.day + Math.floor(seconds / DAY), seconds % DAY];
  if (!(seconds >= 0 && day < 3652059)) return short(time);
  const date = new Date((day - 719162) * DAY * 1000 + Math.floor(rest) * 1000);
  const weekday = date.toUTCString().slice(0, 4).replace(",", " ");
  const name = {
    counted: day > 0 ? `day ${day + 1} ` : "",
    week: day > 6 ? `week ${Math.floor(day / 7) + 1} ${weekday}` : weekday,
    date: `${weekday}${date.toISOString().slice(0, 10)} `,
  }[clock.days];
  const fraction = (rest % 1)
    .toFixed(digits)
    .slice(1)
    .replace(/\.?0+$/, "");
  return name + (date.toISOString().slice(11, 19) + fraction).replace(/:00$/, "");
}

/**
 * The ticks of an axis of model time: round times of day, unless under a second lies between them.
 * @param {Scale} x @param {number} gap the fewest pixels between two numbers
 * @returns {[number, string][]}
 */
function timeTicks(x, gap) {
  if (!clock) return x.ticks(gap);
  const { unit, day, second } = clock;
  const room = Math.max(
    1,
    (x.to - x.from) / (7 * when(x.high).replace(/(:..):.*/, "$1").length + 40),
  );
  const least = ((x.high - x.low) * unit) / room;
  if (least < 0.5) return x.ticks(gap);
  const step = CLOCK_STEPS.find((step) => step >= least) ?? 7 * DAY * roundUp(least / (7 * DAY));
  const zero = (day % 7) * DAY + second;
  const first = Math.ceil((zero + x.low * unit) / step - 1e-9);
  const count = clamp(Math.floor((zero + x.high * unit) / step + 1e-9) - first + 1, 0, 100) || 0;
  const times = Array.from({ length: count }, (_, at) => ((first + at) * step - zero) / unit);
  return times.map((time) => [time, when(time)]);
}

/** The label of such an axis. @param {string | null} unit */
function timeLabel(unit) {
  return clock ? "Time" : inUnit("Model time", unit);
}
