// Keeping the user's scripts: the one in the editor, and those that an example or a link has displaced.

/** @typedef {{name: string, text: string}} Script */

const CURRENT = "heapsim.script", EARLIER = "heapsim.earlier";

/** What is stored stays here too, in case the browser refuses to store it. @type {Record<string, Script[]>} */
const unstored = {};

/** @param {string} key @returns {Script[]} */
function read(key) {
  try {
    const scripts = unstored[key] ?? JSON.parse(sessionStorage.getItem(key) ?? localStorage.getItem(key) ?? "[]");
    return scripts.filter((script) => typeof script.name === "string" && typeof script.text === "string");
  } catch {
    return [];
  }
}

/** @param {string} key @param {Script[]} scripts @returns {boolean} whether they will outlast the page */
function write(key, scripts) {
  try {
    if (key === CURRENT) sessionStorage.setItem(key, JSON.stringify(scripts)); // each tab reloads its own
    localStorage.setItem(key, JSON.stringify(scripts));
    delete unstored[key];
  } catch {
    unstored[key] = scripts;
  }
  return !unstored[key];
}

export const current = () => read(CURRENT).at(0);
export const earlier = () => read(EARLIER);

/** @param {Script} script */
export const save = (script) => write(CURRENT, [script]);

/** Puts a script first among the earlier ones. @param {Script} script */
export const keep = (script) => write(EARLIER, [script, ...earlier().filter(({ text }) => text !== script.text)]);

/** @param {string} text */
export const linkTo = (text) => `${location.href.split("#")[0]}#code=` +
  encodeURIComponent(text.toWellFormed()).replace(/[!'()*]/g, (letter) => `%${letter.charCodeAt(0).toString(16)}`);

/** Takes the script out of the address, so that a reload does not open it again. It throws if the link is damaged. */
export function takeLinked() {
  const { hash } = location;
  if (!hash.startsWith("#code=")) return undefined;
  history.replaceState(null, "", location.href.split("#")[0]);
  return decodeURIComponent(hash.slice("#code=".length));
}
