// Undo and redo. A history is { past, present, future }, made of states; the first is undefined, for no piece.

const LONGEST_HISTORY = 200;
const NO_HISTORY = { past: [], present: undefined, future: [] };

const advanced = ({ past, present }, state) => ({
  past: [...past, present].slice(-LONGEST_HISTORY),
  present: state,
  future: [],
});

const undone = ({ past, present, future }) => ({
  past: past.slice(0, -1),
  present: past.at(-1),
  future: [...future, present],
});

const redone = ({ past, present, future }) => ({
  past: [...past, present],
  present: future.at(-1),
  future: future.slice(0, -1),
});
