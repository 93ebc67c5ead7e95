const LEAST_SWIPE = 50;

/** Call `step` with 1 for a swipe to the left across `element`, and with -1 for one to the right. */
export function onSwipe(element, step) {
  let start = null;
  element.addEventListener(
    "touchstart",
    ({ touches }) => {
      // When zoomed in, a finger moves the view.
      start = touches.length === 1 && visualViewport.scale < 1.05 ? touches[0] : null;
    },
    { passive: true },
  );
  element.addEventListener("touchend", ({ changedTouches: [end] }) => {
    if (!start) return;
    const [across, down] = [end.clientX - start.clientX, end.clientY - start.clientY];
    if (Math.abs(across) > Math.max(LEAST_SWIPE, 2 * Math.abs(down))) step(across < 0 ? 1 : -1);
  });
}
