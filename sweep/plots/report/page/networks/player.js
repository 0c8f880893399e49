// The slider under the map, which steps through an attack, or a scenario and its repair.
// playback.py says what a play and a frame are.

/** Return the running totals of some counts, starting from 0. */
function startsOf(counts) {
  const starts = [0];
  for (const count of counts) starts.push(starts.at(-1) + count);
  return starts;
}

class Player {
  #number = 0; // of the play in the menu
  #frame = 0; // within that play. At 0 the map shows the network as it is.
  #timer = null;

  constructor(map) {
    this.map = map;
    this.starts = { lost: startsOf(map.frames.lostChanges), working: startsOf(map.frames.workingChanges) };
    byId("player").hidden = !map.plays.length;
    byId("play-menu").replaceChildren();
    if (!map.plays.length) return;
    this.menu = addMenu(byId("play-menu"), {
      name: "play",
      label: "Step through",
      options: map.plays.map(({ title, group }, number) => [number, title, group]),
      chosen: 0,
      onChange: (number) => this.goTo(Number(number), 0),
    });
    byId("step").oninput = () => {
      this.stop();
      this.#showFrame(Number(byId("step").value));
    };
    byId("play").onclick = () => (this.#timer ? this.stop() : this.#start());
    this.#load(0);
    this.#describe(0);
  }

  /** Show a play after so many removals or repairs, or at the first frame that it has after that. */
  goTo(number, step) {
    this.stop();
    this.#load(number);
    const steps = this.#column("step");
    const firstDamaged = this.#play.kind === "damage" ? 1 : 0;
    const frame = steps.findIndex((each, i) => i >= firstDamaged && each >= step);
    this.#showFrame(frame < 0 ? steps.length - 1 : frame);
  }

  /** Go back to the network as it is. */
  rewind() {
    this.stop();
    if (this.#frame) this.#showFrame(0);
  }

  stop() {
    clearInterval(this.#timer);
    this.#timer = null;
    byId("play").textContent = "Play";
  }

  get #play() {
    return this.map.plays[this.#number];
  }

  /** Return the values of one column for the frames of the present play. */
  #column(name) {
    const { first, frames } = this.#play;
    return this.map.frames[name].subarray(first, first + frames);
  }

  /** Return the parts whose being "lost", or "working", changes at a frame of the present play. */
  #changes(kind, frame) {
    const place = this.#play.first + frame;
    return this.map.changes[kind].subarray(this.starts[kind][place], this.starts[kind][place + 1]);
  }

  #start() {
    const last = this.#play.frames - 1;
    const advance = () => {
      this.#showFrame(this.#frame < last ? this.#frame + 1 : 0);
      if (this.#frame === last) this.stop();
    };
    this.#timer = setInterval(advance, Math.min(Math.max(15_000 / last, 120), 800));
    byId("play").textContent = "Pause";
    advance();
  }

  /** Make the slider that of a play, and draw above it what is served at each frame. */
  #load(number) {
    this.menu.value = this.#number = number;
    const last = this.#play.frames - 1;
    byId("step").max = last;
    const corners = Array.from(this.#column("served"), (served, frame) => {
      const [from, to] = [Math.max(frame - 0.5, 0) / last, Math.min(frame + 0.5, last) / last];
      return `${from},${1 - served} ${to},${1 - served}`;
    });
    byId("course").firstElementChild.setAttribute("points", `0,1 ${corners.join(" ")} 1,1`);
  }

  #showFrame(frame) {
    const { map } = this;
    const hadDamage = Boolean(map.damage);
    map.damage = null;
    if (frame) {
      const lost = new Uint8Array(map.names.length);
      const working = new Uint8Array(map.nodeCount).fill(1);
      for (let each = 0; each <= frame; each++) {
        for (const part of this.#changes("lost", each)) lost[part] ^= 1;
        for (const node of this.#changes("working", each)) working[node] ^= 1;
      }
      map.damage = { lost, working, changed: this.#changes("working", frame) };
    }
    this.#describe(frame);
    if (hadDamage !== Boolean(frame)) showLegend(map);
    map.draw();
  }

  /** Move the slider to a frame, and say in words what it shows. */
  #describe(frame) {
    byId("step").value = this.#frame = frame;
    const served = percent(this.#column("served")[frame]);
    const working = `${withCommas(this.#column("working")[frame])} of ${counted(this.map.nodeCount, "node")} work.`;
    byId("served").innerHTML = `<b>${served}</b> served`;
    byId("step-words").innerHTML = `${frame ? this.#eventWords(frame) : "With no damage,"} ${working}`;
    byId("step").ariaValueText = `step ${frame}, ${served} served`;
    for (const end of ["x1", "x2"]) byId("course").lastElementChild.setAttribute(end, frame / (this.#play.frames - 1));
  }

  /** Return a sentence on what is struck or repaired at a frame, and on what follows from that. */
  #eventWords(frame) {
    const { map } = this;
    const parts = this.#changes("lost", frame);
    const names = Array.from(parts.subarray(0, 2), (part) => `<b>${escapeHtml(map.names[part])}</b>`);
    const subject = parts.length && parts.length <= 2 ? names.join(" and ") : `<b>${counted(parts.length, "part")}</b>`;
    const verb = parts.length === 1 ? "is" : "are";
    const steps = this.#column("step");
    const count = `${withCommas(steps[frame])} of ${withCommas(steps.at(-1))}`;
    const { lost, working, changed } = map.damage;
    if (this.#play.kind === "damage" && frame > 1) {
      const back = changed.filter((node) => working[node]).length;
      return `Repair ${count}: ${subject} ${verb} repaired, which brings back ${counted(back, "node")}.`;
    }
    const fallen = changed.filter((node) => !working[node] && !lost[node]).length;
    const start = this.#play.kind === "attack" ? `Step ${count}: ` : "";
    return `${start}${subject} ${verb} struck, which stops ${counted(fallen, "other node")}.`;
  }
}
