// Small helpers for words, values and elements.

const counted = (count, thing) => `${count.toLocaleString("en")} ${thing}${count === 1 ? "" : "s"}`;
const barsInWords = ([first, last]) => (first === last ? `bar ${first}` : `bars ${first}–${last}`);

const pick = (object, names) => Object.fromEntries(names.map((name) => [name, object[name]]));
const areAlike = (one, other) => JSON.stringify(one) === JSON.stringify(other);

/** Return the index of the last of these rising numbers that is at most `limit`, or else 0. */
const lastUpTo = (numbers, limit) =>
  Math.max(
    0,
    numbers.findLastIndex((number) => number <= limit),
  );

/** Return a new element. Text among its `children` stays text. */
function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

/** Scroll `box` alone, and not the window, so that `element` is in view with a margin. */
function scrollWithin(box, element, margin) {
  const [outer, inner] = [box, element].map((each) => each.getBoundingClientRect());
  const bottom = innerHeight > outer.top + inner.height ? Math.min(outer.bottom, innerHeight) : outer.bottom;
  if (inner.top - margin >= outer.top && inner.bottom + margin <= bottom) return;
  box.scrollTop += inner.top - outer.top - Math.max(margin, (bottom - outer.top - inner.height) / 2);
}
