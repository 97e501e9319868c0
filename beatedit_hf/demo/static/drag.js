// Tells a drag across bars from a click on one.

const LEAST_DRAG = 20; // pixels; a hand moves a little as it clicks
const DRAG_PULSE = 40; // milliseconds, so that a pointer that rests at the edge keeps the view scrolling

/**
 * Watch `surface`, whose `barAt(x, y)` gives a bar's number or nothing. `onDrag` gets the first and last bar as they
 * change, and `onDragEnd` follows. `onBarClick` gets the bar and the element that was clicked.
 */
function watchBars(surface, barAt, { onDrag, onDragEnd, onBarClick }) {
  surface.addEventListener("pointerdown", (down) => {
    const start = down.button === 0 && down.target !== surface ? barAt(down.clientX, down.clientY) : undefined;
    if (start === undefined) return;
    const listening = new AbortController();
    const listen = (type, handle) => window.addEventListener(type, handle, { signal: listening.signal });
    let pointer = down;
    let end;

    const follow = () => {
      // A finger that moves up or down is scrolling, and the browser is about to say so.
      const rise = down.pointerType === "touch" ? 0 : pointer.clientY - down.clientY;
      if (end === undefined && Math.hypot(pointer.clientX - down.clientX, rise) < LEAST_DRAG) return;
      const bar = barAt(pointer.clientX, pointer.clientY) ?? end ?? start;
      if (bar !== end) onDrag([Math.min(start, bar), Math.max(start, bar)]);
      end = bar;
    };
    const pulse = setInterval(follow, DRAG_PULSE);
    const finish = () => {
      clearInterval(pulse);
      listening.abort();
    };
    listen("pointermove", (move) => (pointer = move));
    listen("pointercancel", finish);
    listen("pointerup", (up) => {
      pointer = up;
      follow();
      finish();
      if (end === undefined) onBarClick(start, down.target);
      else onDragEnd();
    });
  });
}
