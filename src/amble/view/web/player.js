// Ties the panels, the clock and the inspector together, and paints only when something changed.

class Player {
  following = false;

  constructor(replay, runs) {
    this.replay = replay;
    this.runs = runs;
    this.colourings = makeColourings(replay);
    const cameras = runs.map((run) => new Camera(run.extent));
    this.panels = runs.map(
      (run, index) =>
        new Panel(run, cameras[replay.samePlace ? 0 : index], runs.length > 1 ? run.name : ""),
    );
    this.cameras = [...new Set(this.panels.map((panel) => panel.camera))];
    this.lead = this.panels[0]; // the panel in which the walker was chosen
    this.transport = new Transport(runs, replay.times, () => this.refresh());
    this.inspector = new Inspector((time) => this.transport.seek(time));

    byId("panels").append(...this.panels.map((panel) => panel.node));
    for (const panel of this.panels) {
      panel.run.seek(this.transport.time);
      watchGestures(panel, {
        onChoose: (walker) => this.choose(panel, walker),
        onPan: () => this.setFollowing(false),
        onZoom: () => this.refresh(),
      });
    }
    new ResizeObserver(() => this.layOut()).observe(byId("stage"));
  }

  /** Put the panels in a row or a column, whichever shows the floor larger. */
  layOut() {
    const { width, height } = byId("stage").getBoundingClientRect();
    const [camera] = this.cameras;
    const count = this.panels.length;
    const across =
      camera.fittingScale(width / count, height) >= camera.fittingScale(width, height / count);
    byId("panels").classList.toggle("across", across);
    for (const { node, camera } of this.panels) {
      Object.assign(camera, { width: node.clientWidth, height: node.clientHeight });
    }
    this.refresh();
  }

  refresh() {
    this.pendingFrame ??= requestAnimationFrame((timestamp) => {
      this.pendingFrame = null;
      this.transport.tick(timestamp);
      this.paint();
      if (this.transport.playing) this.refresh();
    });
  }

  paint() {
    const { time } = this.transport;
    for (const run of this.runs) run.seek(time);
    if (this.following) {
      const { run, camera, chosen } = this.lead;
      Object.assign(camera, { x: run.now(run.x, chosen), y: run.now(run.y, chosen) });
    }
    const options = {
      theme: this.replay.themes[this.theme],
      colouring: this.colourings[this.colour],
      trails: this.trails,
      trailSeconds: this.replay.trailSeconds,
    };
    for (const panel of this.panels) panel.paint(options);
    this.inspector.update(time);
  }

  setTheme(name) {
    this.theme = name;
    const { style } = document.documentElement;
    style.colorScheme = name;
    for (const [part, colour] of Object.entries(this.replay.themes[name]))
      style.setProperty(`--${part}`, colour);
    this.refresh();
  }

  /** Set "colour" or "trails" to the value of one of its buttons. */
  setOption(name, value) {
    this[name] = value;
    for (const button of byId(name).children)
      button.setAttribute("aria-pressed", button.value === value);
    byId("legend").replaceChildren(...this.colourings[this.colour].legend(this.runs));
    this.choose(this.lead, this.lead.chosen);
  }

  cycleOption(name) {
    const values = [...byId(name).children].map((button) => button.value);
    this.setOption(name, values[(values.indexOf(this[name]) + 1) % values.length]);
  }

  /** Choose a walker of one panel, and its namesake in the others; -1 chooses nobody. */
  choose(lead, walker) {
    this.lead = lead;
    const id = lead.run.ids[walker];
    for (const panel of this.panels) {
      panel.chosen = panel === lead || this.replay.samePlace ? panel.run.ids.indexOf(id) : -1;
    }
    const steady = this.colourings[this.colour === "direction" ? "direction" : "group"];
    const walks = [...new Set([lead, ...this.panels])]
      .filter(({ chosen }) => chosen >= 0)
      .map(({ run, chosen }) => ({ run, walker: chosen, colour: steady.of(run, chosen) }));
    this.inspector.show(walks);
    this.setFollowing(this.following);
  }

  /** Choose the next (1) or previous (-1) walker of those in the scene. */
  chooseNeighbour(step) {
    const lead = [this.lead, ...this.panels].find(({ run }) => run.present.length);
    if (!lead) return;
    const order = step > 0 ? lead.run.present : lead.run.present.toReversed();
    this.choose(lead, order.find((walker) => (walker - lead.chosen) * step > 0) ?? order[0]);
  }

  setFollowing(following) {
    this.following = following && this.lead.chosen >= 0;
    byId("follow").setAttribute("aria-pressed", this.following);
    this.refresh();
  }

  zoom(factor) {
    for (const camera of this.cameras) camera.magnify(factor);
    this.refresh();
  }

  pan(right, down) {
    for (const camera of this.cameras) camera.pan(right, down);
    this.setFollowing(false);
  }

  fit() {
    for (const camera of this.cameras) camera.fit();
    this.setFollowing(false);
  }
}
