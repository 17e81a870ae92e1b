// Light or dark: the system's choice until the button is pressed.

import { byId } from "./dom.js";

export function followTheme(changed = () => {}) {
  const system = matchMedia("(prefers-color-scheme: dark)");
  const apply = (theme) => {
    document.documentElement.dataset.theme = theme;
    byId("theme").textContent = theme === "dark" ? "Light" : "Dark";
    changed();
  };
  const usual = () => apply(localStorage.getItem("theme") ?? (system.matches ? "dark" : "light"));
  byId("theme").onclick = () => {
    localStorage.setItem("theme", document.documentElement.dataset.theme === "dark" ? "light" : "dark");
    usual();
  };
  system.onchange = usual;
  usual();
}
