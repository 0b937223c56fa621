// The bar under the picture: step, scrub and play through the frames.

import { newestOnly, sleep } from "./api.js";
import { byId, setPressed } from "./dom.js";

const FOOTAGE_MS = 40;
const PHOTO_MS = 700;

export class Player {
  position = 0;
  /** Asked before the scrubber leaves a frame. */
  mayLeave = () => true;
  #playing = null;

  /** `show(position)` resolves once that frame is on the screen. */
  constructor({ frames, footage }, show) {
    this.frames = frames;
    this.interval = footage ? FOOTAGE_MS : PHOTO_MS;
    this.show = newestOnly(show);
    Object.assign(byId("scrubber"), { max: frames - 1, disabled: frames < 2 });
    byId("scrubber").oninput = ({ target }) => {
      if (this.mayLeave()) return this.go(Number(target.value));
      target.value = this.position;
    };
    byId("previous").onclick = () => this.step(-1);
    byId("next").onclick = () => this.step(1);
    byId("play").onclick = () => this.toggle();
    byId("play").disabled = frames < 2;
  }

  go(position) {
    this.pause();
    return this.#go(position);
  }

  step(frames) {
    return this.go(this.position + frames);
  }

  pause() {
    this.#playing = null;
    setPressed(byId("play"), false);
  }

  async toggle() {
    if (this.#playing) return this.pause();
    const turn = (this.#playing = Symbol());
    setPressed(byId("play"), true);
    try {
      let next = (this.position + 1) % this.frames;
      for (; this.#playing === turn && next < this.frames; next += 1) {
        await Promise.all([this.#go(next), sleep(this.interval)]);
      }
    } finally {
      if (this.#playing === turn) this.pause();
    }
  }

  #go(position) {
    this.position = Math.min(Math.max(position, 0), this.frames - 1);
    byId("scrubber").value = this.position;
    byId("previous").disabled = this.position === 0;
    byId("next").disabled = this.position === this.frames - 1;
    return this.show(this.position);
  }

  /** Name the frame that is on the screen. */
  label(position, name) {
    byId("position").textContent = `${position + 1} / ${this.frames}`;
    Object.assign(byId("source"), { textContent: name, title: name });
  }
}
