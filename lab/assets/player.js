"use strict";
const element = (id) => document.getElementById(id);
const episode = JSON.parse(element("episode").textContent);
const bytes = (text) => Uint8Array.from(atob(text), (character) => character.charCodeAt(0));
const activity = bytes(episode.activity);
const flow = bytes(episode.flow);
const neurons = document.querySelectorAll("#wiring .neuron");
const links = document.querySelectorAll("#wiring .link");
const [slider, button, picture] = ["time", "play", "picture"].map(element);
let timer = null;

function glow(level) {
  const [silent, active] = [[255, 255, 255], [255, 166, 26]];
  return `rgb(${silent.map((from, i) => Math.round(from + (active[i] - from) * level))})`;
}

function show(moment) {
  if (picture) picture.src = episode.pictures[episode.pictureOf[moment]];
  neurons.forEach((circle, i) => {
    circle.setAttribute("fill", glow(activity[moment * neurons.length + i] / 255));
  });
  links.forEach((path, i) => {
    path.setAttribute("opacity", 0.14 + (0.86 * flow[moment * links.length + i]) / 255);
  });
  const sofar = Number(episode.returns[moment].toPrecision(5));
  element("clock").textContent = `step ${moment * episode.stride}, return so far ${sofar}`;
}

function setPlaying(playing) {
  clearInterval(timer);
  timer = playing ? setInterval(advance, episode.milliseconds) : null;
  button.textContent = playing ? "Pause" : "Play";
}

function advance() {
  slider.value = (slider.valueAsNumber + 1) % episode.returns.length;
  show(slider.valueAsNumber);
}

slider.addEventListener("input", () => {
  setPlaying(false);
  show(slider.valueAsNumber);
});
button.addEventListener("click", () => setPlaying(timer === null));
show(0);
setPlaying(!matchMedia("(prefers-reduced-motion: reduce)").matches);
