// The server draws the plots. They are shown as images, in which nothing can run.

import { getBlob } from "../common/api.js";
import { notice } from "../common/badges.js";
import { fill, h } from "../common/dom.js";

const PLOTS = {
  wheel: [
    "Pocket by pocket",
    "The wheel in its true order. A bar inside the grey band can be luck, but the verdict weighs all bars together, and can find a lean that no single one proves.",
  ],
  assurance: [
    "What the spins prove",
    "No pocket is further than this from its fair share. The limit tightens as the wheel is played, and a certificate needs it under the tolerance.",
  ],
  evidence: [
    "Evidence over time",
    "How many times better a bias explains the spins than a fair wheel does. Crossing the dashed line raises an alert.",
  ],
  rho: [
    "How strong is a tilt? (ρ)",
    "0 is no lean; at 0.05 one side comes up about 10% too often. A wide band that reaches 0 is what a fair wheel shows.",
  ],
  k: [
    "When did it start? (K)",
    "A flat line with a narrow band marks a real change. A line that keeps climbing means that none has been found.",
  ],
  onset: [
    "The likely start of a tilt",
    "Taller bars are likelier moments. On a fair wheel they crowd at the latest spins, and mean nothing.",
  ],
  spectrum: [
    "Patterns around the wheel",
    "One peak is a tilt; two or more suggest a warped rotor or rim. Only bars above the grey band stand out.",
  ],
};

const ON_A_MONEY_WHEEL = {
  wheel: [
    "Symbol by symbol",
    "Each symbol against its share of the segments. A bar inside its grey band can be luck, and a rare symbol has a wider one.",
  ],
  rim: ["Segment by segment", PLOTS.wheel[1]],
  assurance: [PLOTS.assurance[0], PLOTS.assurance[1].replace("pocket", "symbol")],
};

export function plot(wheelId, name, period) {
  const [image, problem, words] = [h(`img.plot-${name}`), h("div"), h("figcaption")];
  const figure = h("figure.card", words, problem, image);
  let wanted;
  let loading = false;

  /** Fetches the plot once for each `version`, and again after a failure. */
  figure.update = async (version, wheel) => {
    if (version === wanted || loading) return;
    const [title, caption] = (wheel.segments && ON_A_MONEY_WHEEL[name]) || PLOTS[name];
    fill(words, h("h3", title), h("p.muted.small", caption));
    image.alt = `Plot: ${title}`;
    [wanted, loading] = [version, true];
    try {
      image.src = URL.createObjectURL(
        await getBlob(`wheels/${wheelId}/plots/${name}.svg`, { period }),
      );
      await image.decode();
      fill(problem);
    } catch (error) {
      wanted = null;
      fill(
        problem,
        notice("warning", `This plot could not be brought up to date. ${error.message}`),
      );
    } finally {
      URL.revokeObjectURL(image.src);
      loading = false;
    }
  };
  return figure;
}
