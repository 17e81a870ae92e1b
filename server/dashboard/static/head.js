// Signal quality on the head, seen from above with the nose at the top.

import { fill } from "./dom.js";
import { Surface } from "./surface.js";

let layout = { key: "", positions: [] };

async function locate(link, channels, key) {
  layout = { key, positions: [] };
  const reply = await link.request("layout", { channels });
  if (layout.key === key) layout = reply.ok ? { key, positions: reply.positions } : { key: "", positions: [] };
}

export function showHead(status, link) {
  const surface = new Surface("head");
  const { em, width, height } = surface;
  const channels = status?.channels ?? [];
  if (!channels.length) {
    fill("head-note");
    return surface.notice("No EEG");
  }
  const key = JSON.stringify(channels);
  if (layout.key !== key) locate(link, channels, key);
  const bad = new Map(Object.entries(status.quality));
  const flowing = !link.problem && !["waiting", "stalled"].includes(status.state);
  const summary = bad.size ? `Bad channels: ${bad.size} of ${channels.length}` : `All ${channels.length} channels are usable`;
  fill("head-note", flowing ? summary : "Unknown without samples");

  const listed = flowing && bad.size > 0;
  const radius = Math.min(height / 2.3, width / (listed ? 4.6 : 2.3));
  const [cx, cy] = [listed ? 1.2 * radius : width / 2, height / 2 + 0.04 * radius];
  const outline = { colour: "soft", width: 0.09 };
  surface.line([[-0.16, -0.98], [0, -1.16], [0.16, -0.98]].map(([x, y]) => [cx + x * radius, cy + y * radius]), outline);
  for (const side of [-1, 1]) surface.circle(cx + side * 0.94 * radius, cy, 0.17 * radius, outline);
  surface.circle(cx, cy, radius, { colour: "wash" });
  surface.circle(cx, cy, radius, outline);
  const dot = Math.min(0.1, 0.42 / Math.sqrt(channels.length)) * radius;
  layout.positions.forEach((position, i) => {
    if (!position) return;
    const [right, front, up] = position;
    const out = (radius * Math.acos(Math.min(1, up))) / 2 / (Math.hypot(right, front) || 1);
    const [x, y] = [cx + right * out, cy - front * out];
    if (!flowing) return surface.circle(x, y, dot, outline);
    if (!bad.has(channels[i])) return surface.circle(x, y, dot, { colour: "good" });
    // A cross, for those who cannot tell red from green.
    for (const slant of [-dot, dot]) surface.line([[x - dot, y - slant], [x + dot, y + slant]], { colour: "bad", width: 0.22 });
  });
  if (!listed) return;
  const fit = Math.max(1, Math.floor(height / (1.3 * em)));
  const lines = [...bad].map(([name, cause]) => `${name}: ${cause}`);
  if (lines.length > fit) lines.splice(fit - 1, Infinity, `and ${lines.length - fit + 1} more`);
  lines.forEach((line, i) => {
    const [x, y] = [2.6 * radius, height / 2 + (i - (lines.length - 1) / 2) * 1.3 * em];
    surface.text(line, x, y, { align: "left", colour: "bad", size: 0.95, weight: 600, room: width - x });
  });
}
