// One run on screen: the backdrop on one canvas, repainted only when the view changes, and what
// moves on another.

function outline(rings) {
  const path = new Path2D();
  for (const ring of rings) {
    path.moveTo(ring[0], ring[1]);
    for (let i = 2; i < ring.length; i += 2) path.lineTo(ring[i], ring[i + 1]);
    path.closePath();
  }
  return path;
}

class Panel {
  constructor(run, camera, title) {
    this.run = run;
    this.camera = camera;
    this.chosen = -1;
    this.walls = outline(run.walls);
    this.floor = outline(run.floor);
    this.goals = outline(run.goals);
    this.obstacles = run.obstacles.map((obstacle) => outline(obstacle.rings));

    const canvases = [element("canvas"), element("canvas", "crowd")];
    [this.still, this.moving] = canvases.map((canvas) => canvas.getContext("2d"));
    this.census = element("span", "census");
    this.rulerBar = element("i");
    this.rulerText = element("span");
    this.node = element(
      "section",
      "panel",
      ...canvases,
      element("p", "caption", element("b", "", title), this.census),
      element("p", "ruler", this.rulerBar, this.rulerText),
    );
  }

  paint(options) {
    const { run, camera, moving: context } = this;
    const look = { ...options, pixel: 1 / camera.scale };
    const view = [camera.x, camera.y, camera.zoom, camera.width, camera.height, devicePixelRatio];
    const backdropKey = `${view} ${look.theme.paper}`;
    if (backdropKey !== this.backdropKey) this.paintBackdrop(look);
    this.backdropKey = backdropKey;

    camera.begin(context);
    context.lineJoin = "round";
    const walkers = this.walkersInView(look);
    if (look.trails === "full") paintFullTrails(context, run, look);
    if (look.trails === "short") paintShortTrails(context, run, walkers, look);
    this.paintObstacles(look);
    paintOwnGoals(context, run, run.present, look);
    paintBodies(context, run, walkers, look);
    if (this.chosen >= 0) paintChosen(context, run, this.chosen, look);

    const counts = [run.present.length, run.gone, run.count].map((n) => n.toLocaleString("en"));
    setText(this.census, `${counts[0]} walking · ${counts[1]} of ${counts[2]} gone`);
  }

  walkersInView(look) {
    const { run, camera } = this;
    const margin = 2 * look.trailSeconds; // m; about as far as a trail reaches
    const reachX = (camera.width / 2) * look.pixel + margin;
    const reachY = (camera.height / 2) * look.pixel + margin;
    return run.present.filter(
      (walker) =>
        Math.abs(run.now(run.x, walker) - camera.x) < reachX &&
        Math.abs(run.now(run.y, walker) - camera.y) < reachY,
    );
  }

  paintBackdrop({ theme, pixel }) {
    const context = this.still;
    this.camera.begin(context);
    context.fillStyle = theme.wall;
    context.fill(this.walls);
    context.fillStyle = theme.floor;
    context.fill(this.floor);
    context.lineWidth = pixel / devicePixelRatio; // keeps the thinnest wall in sight from afar
    context.strokeStyle = theme.wall;
    context.stroke(this.floor);
    context.lineWidth = pixel;
    context.fillStyle = `${theme.goal}29`;
    context.strokeStyle = `${theme.goal}b0`;
    context.fill(this.goals);
    context.stroke(this.goals);

    const metres = roundDown(110 * pixel);
    this.rulerBar.style.width = `${metres / pixel}px`;
    setText(this.rulerText, `${Number(metres.toPrecision(1))} m`);
  }

  paintObstacles({ theme }) {
    const { run, moving: context } = this;
    context.fillStyle = theme.obstacle;
    run.obstacles.forEach((obstacle, index) => {
      context.save();
      context.translate(...run.offsetOf(obstacle));
      context.fill(this.obstacles[index]);
      context.restore();
    });
  }
}
