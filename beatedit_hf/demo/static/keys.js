// The keyboard's shortcuts.

const KEYS = {
  arrowdown: "next",
  n: "next",
  arrowup: "previous",
  " ": "listen",
  p: "listen",
  a: "accept",
  r: "reject",
  w: "flip",
  escape: "wholePiece",
};
// The controls that have their own use for a key. Those that are typed into have a use for all.
const KEPT_BY = { " ": "button, summary, input", arrowup: "[type=range]", arrowdown: "[type=range]" };
const TYPED_INTO = "input:not([type=checkbox], [type=range]), textarea, [contenteditable]";

/** Return the name of what a key press asks for, if anything. */
function commandOf({ key = "", target, altKey, ctrlKey, metaKey, shiftKey }) {
  const name = key.toLowerCase();
  const isWithin = (selector) => selector && target.closest?.(selector);
  if (altKey || isWithin(TYPED_INTO)) return undefined;
  if (ctrlKey || metaKey) return { z: shiftKey ? "redo" : "undo", y: "redo" }[name];
  return isWithin("select") || isWithin(KEPT_BY[name]) ? undefined : KEYS[name];
}
