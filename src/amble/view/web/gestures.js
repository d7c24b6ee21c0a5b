// Mouse, pen and touch on a panel: drag to pan, scroll or pinch to zoom, click to choose.

const CLICK_SLACK = 5; // pixels that a pointer may wander and still click
const PICK_REACH = { touch: 18, other: 8 }; // pixels beyond a body that still pick it

function watchGestures(panel, { onChoose, onPan, onZoom }) {
  const { node, camera, run } = panel;
  const pointers = new Map(); // id → [left, top]
  let travel = 0;
  let pressed = -1;

  const placeOf = (event) => {
    const box = node.getBoundingClientRect();
    return [event.clientX - box.left, event.clientY - box.top];
  };
  const walkerUnder = (event) => {
    const reach = PICK_REACH[event.pointerType] ?? PICK_REACH.other;
    return run.walkerAt(...camera.toWorld(...placeOf(event)), reach / camera.scale);
  };

  node.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    node.setPointerCapture(event.pointerId);
    travel = pointers.size ? Infinity : 0;
    pointers.set(event.pointerId, placeOf(event));
    pressed = walkerUnder(event); // it may have walked on by the time of the release
  });

  node.addEventListener("pointermove", (event) => {
    const from = pointers.get(event.pointerId);
    if (!from) return node.classList.toggle("over-walker", walkerUnder(event) >= 0);
    const to = placeOf(event);
    const other = [...pointers.values()].find((place) => place !== from);
    pointers.set(event.pointerId, to);
    travel += Math.hypot(to[0] - from[0], to[1] - from[1]);
    if (travel <= CLICK_SLACK) return;
    if (other) {
      const spread = (place) => Math.hypot(place[0] - other[0], place[1] - other[1]) || 1;
      camera.magnify(spread(to) / spread(from), (to[0] + other[0]) / 2, (to[1] + other[1]) / 2);
    }
    camera.pan((to[0] - from[0]) / pointers.size, (to[1] - from[1]) / pointers.size);
    onPan();
  });

  node.addEventListener("pointerup", (event) => {
    if (pointers.delete(event.pointerId) && travel <= CLICK_SLACK) onChoose(pressed);
  });
  node.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));

  node.addEventListener(
    "wheel",
    (event) => {
      // Inside a notebook the wheel scrolls the notebook, until the replay is clicked.
      if (window !== window.top && !document.hasFocus() && !event.ctrlKey) return;
      event.preventDefault();
      const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
      const perPixel = event.ctrlKey ? 0.01 : 0.002; // a touchpad's pinch comes with Ctrl
      camera.magnify(Math.exp(clamp(-pixels * perPixel, -0.4, 0.4)), ...placeOf(event));
      onZoom();
    },
    { passive: false },
  );
}
