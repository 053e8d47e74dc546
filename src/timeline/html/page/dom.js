// Making elements and wording numbers. A name only ever goes into the page as a text node.

/**
 * @template {HTMLElement} [T=HTMLElement]
 * @param {string} id
 * @param {new () => T} [type]
 * @returns {T}
 */
function byId(id, type) {
  const found = document.getElementById(id);
  if (!(found instanceof (type ?? HTMLElement))) throw new Error(`the page has no #${id}`);
  return /** @type {T} */ (found);
}

/**
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag
 * @param {string} classes
 * @param {(Node | string)[]} children
 */
function make(tag, classes, ...children) {
  const element = document.createElement(tag);
  element.className = classes;
  element.append(...children);
  return element;
}

/** @param {string} classes @param {string} text @param {() => void} press */
function button(classes, text, press) {
  const element = make("button", classes, text);
  element.addEventListener("click", press);
  return element;
}

/** @typedef {{ colour: string, shape?: "thin" | "hatched" }} Look */

/** @param {Look} look */
function swatch(look) {
  const element = make("span", `swatch ${look.shape ?? ""}`);
  element.style.backgroundColor = look.colour;
  return element;
}

/** @param {[string, Look][]} entries */
function legend(entries) {
  return entries.map(([name, look]) => make("span", "", swatch(look), name));
}

/**
 * Shows the first few items, and a button for more.
 * @template T
 * @param {HTMLElement} parent
 * @param {T[]} items
 * @param {(item: T) => void} add appends to `parent`
 */
function inPages(parent, items, add) {
  const PAGE = 12;
  items.slice(0, PAGE).forEach(add);
  const rest = items.slice(PAGE);
  if (rest.length === 0) return;
  const more = button("more", `Show more (${whole(rest.length)} left)`, () => {
    more.remove();
    inPages(parent, rest, add);
  });
  parent.append(more);
}

/**
 * Gives an element a tooltip that depends on where the pointer is in it.
 * @param {HTMLElement} element
 * @param {(x: number, y: number) => string | null} describe
 */
function onHover(element, describe) {
  const tip = byId("tip");
  element.addEventListener("pointerleave", () => (tip.hidden = true));
  element.addEventListener("pointermove", (event) => {
    const text = event.buttons ? null : describe(event.offsetX, event.offsetY);
    tip.hidden = text === null;
    tip.textContent = text;
    tip.style.left = "0";
    const { offsetWidth: width, offsetHeight: height } = tip;
    const [x, y] = [event.clientX, event.clientY];
    tip.style.left = `${Math.max(0, x + width + 32 > innerWidth ? x - width - 12 : x + 14)}px`;
    tip.style.top = `${y + height + 24 > innerHeight ? y - height - 8 : y + 16}px`;
  });
}

/** @param {number} value @param {number} low @param {number} high */
function clamp(value, low, high) {
  return Math.max(low, Math.min(high, value));
}

/** @param {number} count */
function whole(count) {
  return count.toLocaleString("en-US");
}

/** @param {number} count @param {string} noun */
function counted(count, noun) {
  return `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;
}

/** Four significant digits, and two decimals at least. @param {number} value */
function short(value) {
  const size = Math.abs(value);
  if (size !== 0 && (size < 1e-4 || size >= 1e15)) return value.toExponential(3);
  return String(Number(size >= 10 ? value.toFixed(2) : value.toPrecision(4)));
}

/** @param {number} share */
function percent(share) {
  return `${Math.round(100 * share)}%`;
}
