// Painting walkers and their trails on a canvas that is set to metres. A `look` has the `theme`,
// the `colouring`, `pixel` (the metres in one CSS pixel) and `trailSeconds`.

const TURN = 2 * Math.PI;
const MOST_COMETS = 500; // more walkers than this in view get hairlines, which paint much faster
const MOST_DISCS = 6000; // and more than this become squares
const SHORT_TRAIL_SEGMENTS = 6000; // in one frame, over all walkers
const FULL_TRAIL_SEGMENTS = 40000;
const SMALLEST_BODY = 1.3; // pixels of radius

const colourNow = (run, walker, look) => look.colouring.of(run, walker, run.row[walker]);
const shownRadius = (run, walker, look) => Math.max(run.radius[walker], SMALLEST_BODY * look.pixel);

function paintBodies(context, run, walkers, look) {
  for (const walker of walkers) {
    const x = run.now(run.x, walker);
    const y = run.now(run.y, walker);
    const radius = shownRadius(run, walker, look);
    context.fillStyle = colourNow(run, walker, look);
    if (walkers.length > MOST_DISCS) {
      context.fillRect(x - 0.8 * radius, y - 0.8 * radius, 1.6 * radius, 1.6 * radius);
      continue;
    }
    fillDisc(context, x, y, radius);
    if (run.heading && radius > 4.5 * look.pixel) {
      const heading = run.now(run.heading, walker);
      const ahead = 0.48 * radius;
      context.fillStyle = "#ffffffe0";
      fillDisc(
        context,
        x + ahead * Math.cos(heading),
        y + ahead * Math.sin(heading),
        0.27 * radius,
      );
    }
  }
}

function fillDisc(context, x, y, radius) {
  context.beginPath();
  context.arc(x, y, radius, 0, TURN);
  context.fill();
}

/** The last few seconds of each walk. */
function paintShortTrails(context, run, walkers, look) {
  const segments = Math.min(Math.floor(SHORT_TRAIL_SEGMENTS / walkers.length), 16);
  if (segments < 1) return;
  const asComets = walkers.length <= MOST_COMETS;
  const xs = new Float64Array(segments + 1);
  const ys = new Float64Array(segments + 1);
  context.globalAlpha = asComets ? 0.3 : 0.5;
  context.lineWidth = look.pixel / devicePixelRatio;
  for (const walker of walkers) {
    for (let k = 0; k <= segments; k++) {
      const time = run.time - (look.trailSeconds * k) / segments;
      const row = run.rowAt(walker, time);
      const blend = run.blendAt(walker, row, time);
      xs[k] = between(run.x, row, blend);
      ys[k] = between(run.y, row, blend);
    }
    context.beginPath();
    if (asComets) {
      traceComet(context, xs, ys, 0.7 * shownRadius(run, walker, look));
      context.fillStyle = colourNow(run, walker, look);
      context.fill();
    } else {
      for (let k = 0; k <= segments; k++) context.lineTo(xs[k], ys[k]);
      context.strokeStyle = colourNow(run, walker, look);
      context.stroke();
    }
  }
  context.globalAlpha = 1;
}

/** Outline a line that narrows from `halfWidth` at its first point to nothing at its last. */
function traceComet(context, xs, ys, halfWidth) {
  const last = xs.length - 1;
  for (let step = -last; step < last; step++) {
    const k = last - Math.abs(step); // out along one side, and back along the other
    const dx = xs[Math.max(k - 1, 0)] - xs[Math.min(k + 1, last)];
    const dy = ys[Math.max(k - 1, 0)] - ys[Math.min(k + 1, last)];
    const aside = (halfWidth * step) / last / (Math.hypot(dx, dy) || 1);
    context.lineTo(xs[k] - dy * aside, ys[k] + dx * aside);
  }
  const dx = xs[0] - xs[1];
  const dy = ys[0] - ys[1];
  const aside = halfWidth / (Math.hypot(dx, dy) || 1);
  context.lineTo(xs[0] - dy * aside, ys[0] + dx * aside);
}

/** Everyone's way so far, those who have left included. */
function paintFullTrails(context, run, look) {
  const stride = Math.ceil(run.t.length / FULL_TRAIL_SEGMENTS);
  context.globalAlpha = 0.55;
  context.lineWidth = run.count > 150 ? look.pixel / devicePixelRatio : 1.4 * look.pixel;
  for (let walker = 0; walker < run.count; walker++) {
    if (run.enters(walker) < run.time)
      paintWay(context, run, walker, run.row[walker], stride, look);
  }
  context.globalAlpha = 1;
}

/** Stroke a walker's way up to row `end`, changing colour along it as the colouring does. */
function paintWay(context, run, walker, end, stride, look) {
  let colour = null;
  context.beginPath();
  for (let row = run.first[walker]; row <= end; row += stride) {
    context.lineTo(run.x[row], run.y[row]);
    const next = look.colouring.of(run, walker, row);
    if (next === colour) continue;
    context.stroke();
    context.strokeStyle = colour = next;
    context.beginPath();
    context.moveTo(run.x[row], run.y[row]);
  }
  if (end === run.row[walker]) context.lineTo(run.now(run.x, walker), run.now(run.y, walker));
  context.stroke();
}

/** A cross on each walker's own goal, where the backdrop shows none. */
function paintOwnGoals(context, run, walkers, look) {
  if (walkers.length > MOST_COMETS) return;
  const arm = clamp(0.1, 2.5 * look.pixel, 6 * look.pixel);
  context.lineWidth = 1.5 * look.pixel;
  context.globalAlpha = 0.7;
  for (const walker of walkers) {
    if (!run.ownGoals[walker]) continue;
    const [x, y] = run.ownGoals[walker];
    context.strokeStyle = colourNow(run, walker, look);
    context.beginPath();
    for (const side of [-arm, arm]) {
      context.moveTo(x - arm, y - side);
      context.lineTo(x + arm, y + side);
    }
    context.stroke();
  }
  context.globalAlpha = 1;
}

/** The chosen walker: its way so far, its way to come (dashed) and a ring round its body. */
function paintChosen(context, run, walker, look) {
  context.lineWidth = 1.2 * look.pixel;
  context.strokeStyle = look.theme.ink;
  context.setLineDash([3 * look.pixel, 4 * look.pixel]);
  context.beginPath(); // from the end, so that the dashes stand still
  for (let row = run.first[walker + 1] - 1; row > run.row[walker]; row--) {
    context.lineTo(run.x[row], run.y[row]);
  }
  context.stroke();
  context.setLineDash([]);
  context.lineWidth = 2.5 * look.pixel;
  paintWay(context, run, walker, run.row[walker], 1, look);
  if (!run.isPresent(walker, run.time)) return;
  paintBodies(context, run, [walker], look);
  context.lineWidth = 2 * look.pixel;
  context.strokeStyle = look.theme.ink;
  context.beginPath();
  const ring = shownRadius(run, walker, look) + 3 * look.pixel;
  context.arc(run.now(run.x, walker), run.now(run.y, walker), ring, 0, TURN);
  context.stroke();
}
