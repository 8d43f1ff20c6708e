// Users' text reaches the page only through `textContent`, so it is never read as markup.
export const byId = (id) => document.getElementById(id);
export const figure = (value, digits = 0) => value.toLocaleString("en", { minimumFractionDigits: digits, maximumFractionDigits: digits });
export const counted = (count, noun) => `${figure(count)} ${noun}${count === 1 ? "" : "s"}`;

export const seconds = (clock) => clock.split(":").reduce((sum, part, index) => sum + part * [3600, 60][index], 0);

export function add(parent, tag, text = "", className = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text, className }));
}

export const addButton = (parent, text, onclick) => Object.assign(add(parent, "button", text), { type: "button", onclick });

export function addBox(parent, className, title, lines = []) {
  const box = add(parent, "div", "", `box ${className}`);
  add(box, "b", title);
  const list = lines.length ? add(box, "ul") : null;
  for (const line of lines) add(list, "li", line);
  return box;
}

// The solver's messages end with options of the command line, which the page has controls for.
export function withoutOptions(text) {
  const sentences = text.replace(/ \([^()]*--[a-z][^()]*\)/g, "").split(/(?<=\.) (?=[A-Z])/);
  return sentences.map((sentence) => sentence.replace(/[;:,] [^;:,]*--[a-z].*$/s, "")).join(" ");
}

// A file as the server takes it.
export function upload(file) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve({ name: file.name, content: reader.result.split(",")[1] ?? "" });
    reader.onerror = () => reject(new Error(`${file.name} cannot be read`));
    reader.readAsDataURL(file);
  });
}

// Calls `take` with each file that is chosen, also if it is the same one again.
export function onFile(input, take) {
  input.addEventListener("change", async () => {
    const [file] = input.files;
    if (file) await take(file);
    input.value = "";
  });
}
