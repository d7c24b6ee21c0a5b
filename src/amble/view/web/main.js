// Loads the replay and binds the buttons and keys.

const ZOOM_STEP = 1.5;
const PAN_STEP = 60; // pixels

function bindButtons(player) {
  const actions = {
    "zoom-in": () => player.zoom(ZOOM_STEP),
    "zoom-out": () => player.zoom(1 / ZOOM_STEP),
    fit: () => player.fit(),
    follow: () => player.setFollowing(!player.following),
    deselect: () => player.choose(player.lead, -1),
    theme: () => player.setTheme(player.theme === "dark" ? "light" : "dark"),
    help: () => byId("keys").showModal(),
  };
  for (const [id, action] of Object.entries(actions)) byId(id).addEventListener("click", action);
  for (const name of ["colour", "trails"]) {
    for (const button of byId(name).children) {
      button.addEventListener("click", () => player.setOption(name, button.value));
    }
  }
  // A button that was clicked gives up the focus, so that Space still plays and pauses.
  document.addEventListener("click", (event) => {
    if (event.detail) event.target.closest("button")?.blur();
  });
}

function bindKeys(player) {
  const { transport } = player;
  const press = (id) => () => byId(id).click();
  const step = (sign) => (event) =>
    transport.seek(transport.time + sign * (event.shiftKey ? 2 : 0.1));
  const actions = {
    " ": press("play"),
    arrowleft: step(-1),
    arrowright: step(1),
    home: () => transport.seek(transport.start),
    end: () => transport.seek(transport.end),
    "[": () => transport.shiftRate(-1),
    "]": () => transport.shiftRate(1),
    w: () => player.pan(0, PAN_STEP),
    a: () => player.pan(PAN_STEP, 0),
    s: () => player.pan(0, -PAN_STEP),
    d: () => player.pan(-PAN_STEP, 0),
    "+": press("zoom-in"),
    "=": press("zoom-in"),
    "-": press("zoom-out"),
    0: press("fit"),
    n: () => player.chooseNeighbour(1),
    p: () => player.chooseNeighbour(-1),
    f: press("follow"),
    escape: press("deselect"),
    c: () => player.cycleOption("colour"),
    t: () => player.cycleOption("trails"),
    "?": press("help"),
  };
  document.addEventListener("keydown", (event) => {
    const action = actions[event.key.toLowerCase()];
    // AltGr, which many keyboards need for [ and ], reports itself as Ctrl and Alt together.
    const isForBrowser = event.metaKey || event.ctrlKey !== event.altKey;
    const isForControl = event.key === " " && event.target.matches("button, select");
    if (!action || isForBrowser || isForControl || byId("keys").open) return;
    event.preventDefault();
    action(event);
  });
}

async function main() {
  const replay = JSON.parse(byId("replay").textContent);
  const player = new Player(replay, await Promise.all(replay.runs.map(Run.load)));
  const dark = matchMedia("(prefers-color-scheme: dark)");
  const matchSystem = () => player.setTheme(dark.matches ? "dark" : "light");
  dark.addEventListener("change", matchSystem);
  matchSystem();
  player.setOption("colour", replay.colour);
  player.setOption("trails", "short");
  setText(byId("note"), replay.note);
  bindButtons(player);
  bindKeys(player);
  player.layOut();
  player.transport.setPlaying(!matchMedia("(prefers-reduced-motion: reduce)").matches);
}

main().catch((error) => {
  setText(byId("note"), `This replay cannot be shown (${error.message}). Try a newer browser.`);
  throw error;
});
