// The self-contained page: reads the files that it carries, and wires up its controls.

import { decode } from "../decode.js";
import { Timeline } from "../drawing/timeline.js";
import { carriedBytes } from "./carried.js";
import { Orbit } from "./orbit.js";
import { RAMP } from "./shaders.js";
import { Stage } from "./stage.js";

/** @param {string} id */
const element = (id) => /** @type {HTMLInputElement} */ (document.getElementById(id));

/** @param {string} id */
async function carried(id) {
  const bytes = carriedBytes(id);
  return bytes.length ? (await decode(bytes)).objects : null;
}

async function start() {
  const [objects, originals] = [(await carried("shot")) ?? [], await carried("original")];
  const canvas = /** @type {HTMLCanvasElement} */ (document.querySelector("canvas"));
  const timeline = new Timeline(objects);
  const { leader, duration } = timeline;
  const [play, scrub, wires, heat] = ["play", "scrub", "wires", "heat"].map(element);
  const period = leader.frameStep / leader.fps;
  let stage = new Stage(canvas, objects, originals, timeline);
  let [time, last, isPlaying, isDue] = [0, NaN, false, false];

  function redraw() {
    if (!isDue) requestAnimationFrame(draw);
    isDue = true;
  }

  /** @param {number} now */
  function draw(now) {
    if (isPlaying) time = (time + ((now - last) / 1000 || 0)) % (duration + period);
    [last, isDue] = [now, false];
    stage.draw(time, orbit, wires.checked, heat.checked);
    scrub.valueAsNumber = Math.round(time / period);
    element("frame").textContent = `${+((timeline.start + scrub.valueAsNumber * period) * leader.fps).toFixed(2)}`;
    if (isPlaying) redraw();
  }

  /** @param {boolean} wanted */
  function setPlaying(wanted) {
    [isPlaying, last] = [wanted && duration > 0, NaN];
    if (!isPlaying) time = scrub.valueAsNumber * period;
    play.textContent = isPlaying ? "Pause" : "Play";
    redraw();
  }

  const orbit = new Orbit(canvas, redraw);
  scrub.max = `${Math.round(duration / period)}`;
  scrub.oninput = () => setPlaying(false);
  play.onclick = () => setPlaying(!isPlaying);
  wires.onchange = heat.onchange = redraw;
  onkeydown = (event) => event.key === " " && event.target === document.body && play.click();
  new ResizeObserver(redraw).observe(canvas);
  canvas.addEventListener("webglcontextlost", (event) => event.preventDefault());
  canvas.addEventListener("webglcontextrestored", () => {
    stage = new Stage(canvas, objects, originals, timeline);
    redraw();
  });
  element("ramp").style.background = `linear-gradient(90deg, ${RAMP.map((hex) => `#${hex}`)})`;
  element("largest").textContent = `${+(stage.largestError / leader.unitScale).toPrecision(2)}`;
  document.body.className = originals ? "ready compared" : "ready";
  setPlaying(!matchMedia("(prefers-reduced-motion)").matches);
}

start().catch((error) => {
  element("status").textContent = `This shot cannot be played: ${error.message}`;
  console.error(error);
});
