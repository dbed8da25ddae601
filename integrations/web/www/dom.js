// Finding elements, and showing faults. Text from a file only ever goes into `textContent`.

/**
 * The element that `selector` finds, which must be of `type`.
 * @template {Element} T
 * @param {string} selector
 * @param {new () => T} type
 * @param {ParentNode} [within]
 */
export function find(selector, type, within = document) {
  const element = within.querySelector(selector);
  if (!(element instanceof type)) {
    throw new Error(`the page lacks ${selector}`);
  }
  return element;
}

/** @param {string} selector */
export const element = (selector) => find(selector, HTMLElement);

/**
 * A new element that holds `text`.
 * @param {keyof HTMLElementTagNameMap} tag
 * @param {string} text
 */
export const withText = (tag, text) => Object.assign(document.createElement(tag), { textContent: text });

/**
 * Such as "1 clip" or "2,048 triangles".
 * @param {number} count
 * @param {string} noun
 */
export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

/** @param {unknown} error */
export const messageOf = (error) => (error instanceof Error ? error.message : String(error));

/**
 * Shows what went wrong, over the picture.
 * @param {string} place
 * @param {unknown} error
 */
export function showFault(place, error) {
  element("#alert-text").textContent = `${place}: ${messageOf(error)}`;
  element("#alert").hidden = false;
}

export function hideFault() {
  element("#alert").hidden = true;
}
