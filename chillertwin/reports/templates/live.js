// Runs the compiled steady model, by the calls of library.c, whenever a slider moves.
(async () => {
  "use strict";
  const model = JSON.parse(document.getElementById("live-model").textContent);
  const live = document.getElementById("live");
  const bytes = (text) => Uint8Array.from(atob(text), (character) => character.charCodeAt(0));
  const { instance } = await WebAssembly.instantiate(bytes(model.code), { env: Math });
  const chiller = instance.exports;

  const constants = bytes(model.constants);
  const state = chiller.__heap_base.value;
  const constantsAt = state + 8 * Math.ceil(chiller.chiller_size() / 8);
  const inputsAt = constantsAt + constants.length;
  chiller.memory.grow(Math.ceil((inputsAt + 8 * model.inputs.length - state) / 65536));
  const memory = chiller.memory.buffer;
  new Uint8Array(memory, constantsAt).set(constants);
  const inputs = new Float64Array(memory, inputsAt, model.inputs.length);
  inputs.set(model.inputs);

  const shown = (value, unit) => value * unit.scale + unit.offset;
  const inWords = (value, { places, unit }) => {
    const rounded = Math.round(value * 10 ** places) / 10 ** places + 0;
    const digits = { minimumFractionDigits: Math.max(places, 0), maximumFractionDigits: 9 };
    return `${rounded.toLocaleString("en-US", digits)} ${unit.symbol}`.trim();
  };

  function solve() {
    chiller.chiller_reset(state, constantsAt, 0);
    chiller.chiller_set_inputs(state, inputsAt);
    const values = new Float64Array(memory, chiller.chiller_outputs(state), model.outputs.length);
    const results = Object.fromEntries(model.outputs.map((name, i) => [name, values[i]]));
    results.cop_on_fuel = results.q_evaporator / results.q_fuel || 0;
    for (const reading of model.readings) {
      const output = live.querySelector(`output[name=${reading.name}]`);
      output.value = inWords(shown(results[reading.name], reading.unit), reading);
      output.dataset.value = results[reading.name];
    }
    const status = live.querySelector("output[name=status]");
    const flags = model.flags.filter(([flag]) => results.status & flag);
    const usual = results.q_evaporator > 0 ? model.normal : model.idle;
    status.value = flags.map(([, words]) => words).join(" ") || usual;
    status.dataset.value = results.status;
    status.parentNode.classList.toggle("flagged", flags.length > 0);
    const corners = results.q_evaporator > 0 ? model.loop : [];
    const points = corners.map((pair) => pair.map((name) => shown(results[name], model.degrees)));
    live.querySelector("polygon")?.setAttribute("points", points.join(" "));
  }

  for (const slider of model.sliders) {
    const input = live.querySelector(`input[name=${slider.name}]`);
    const label = input.parentNode;
    input.addEventListener("input", () => {
      // The model gets what the label says.
      const value = Math.round(input.valueAsNumber * 10 ** slider.places) / 10 ** slider.places;
      const given = [(value - slider.unit.offset) / slider.unit.scale, inWords(value, slider)];
      const [own, words] = slider.none && value <= slider.least ? slider.none : given;
      inputs[slider.index] = own;
      label.querySelector("output").value = words;
      const [low, high] = slider.inside ?? [own, own];
      label.classList.toggle("outside", own < low || own > high);
      solve();
    });
    input.disabled = false;
  }
  solve();
  document.getElementById("live-note").textContent = model.note;
})();
