// A model's held-out results, each against its chance level.

import { element, fixed, span } from "./dom.js";

const isAccuracy = (figure) => figure.measure === "balanced accuracy";

export function verdict({ weak, held_out: figures }) {
  const accuracies = figures.filter(isAccuracy);
  if (!accuracies.length) return weak ? ["bad", "Untested model"] : ["idle", "No emotion model"];
  if (!accuracies.some((figure) => figure.above_chance)) return ["bad", "Model not shown to beat chance"];
  return weak ? ["warn", "Weak model"] : ["good", "Above chance when held out"];
}

export function figureRows({ held_out: figures }) {
  if (!figures.length) return [element("p", "empty", "This model has no held-out results.")];
  return figures.map((figure) => {
    const { method, target, measure, split, value, chance, interval } = figure;
    const tone = !figure.above_chance ? "bad" : isAccuracy(figure) && value < 0.7 ? "warn" : "good";
    const marks = [...(interval ? [span("interval", ...interval)] : []), span("tick", chance), span("point", value)];
    const against = `${figure.above_chance ? "above" : "not shown above"} chance (${fixed(chance)})`;
    return element(
      "div",
      `figure ${tone}`,
      element("span", "", `${method} ${target}`),
      element("div", "track", ...marks),
      element("b", "", fixed(value)),
      element("small", "", `${measure}, ${split} held out`, element("br"), against),
    );
  });
}
