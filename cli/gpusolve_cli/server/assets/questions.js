// The open questions about a sheet. No answer is chosen beforehand.
import { add, byId, withoutOptions } from "./common.js";

const HINTS = { "LON,LAT": "latitude, longitude", "X,Y": "x, y", KWH: "kWh", N: "N", ID: "id", DATE: "2027-01-18", ADDRESS: "street and town" };
const IN_THE_TABLE = ["FIELD", "UNIT"]; // Blanks that the page's other controls stand for.

export function numbersIn(text, count) {
  const numbers = text.split(/[,; ]+/).filter(Boolean).map(Number);
  return numbers.length === count && numbers.every(Number.isFinite) ? numbers : null;
}

// People type the latitude first, as maps show it.
function typed(blank, text) {
  if (blank === "LON,LAT") return numbersIn(text, 2)?.reverse();
  if (blank === "X,Y") return numbersIn(text, 2);
  if (blank === "KWH" || blank === "N") return numbersIn(text.replace(",", "."), 1)?.[0];
  return text.trim() || null;
}

function filled(settings, blank, value) {
  if (settings === blank) return value;
  return settings?.constructor === Object ? Object.fromEntries(Object.entries(settings).map(([key, each]) => [key, filled(each, blank, value)])) : settings;
}

function addBlank(parent, { meaning, settings, blank }, onAnswer) {
  const form = add(parent, "form");
  const input = Object.assign(add(add(form, "label", meaning), "input"), { placeholder: HINTS[blank], ariaLabel: meaning });
  add(form, "button", "Use");
  input.oninput = () => input.setCustomValidity("");
  form.onsubmit = (event) => {
    event.preventDefault();
    const value = typed(blank, input.value);
    input.setCustomValidity(value == null ? `Give it as: ${HINTS[blank]}` : "");
    if (input.reportValidity()) onAnswer(filled(settings, blank, value));
  };
}

export function showQuestions(questions, onAnswer) {
  byId("questions").replaceChildren();
  for (const { sheet, where, column, problem, samples, answers } of questions) {
    const box = add(byId("questions"), "div", "", "box question");
    const subject = [sheet === "orders" ? "" : `The ${sheet}`, column ? `"${column}"` : where].filter(Boolean).join(", ");
    add(box, "b", [subject, withoutOptions(problem)].filter(Boolean).join(": ").replace(/^./, (first) => first.toUpperCase()));
    if (samples.length) add(box, "small", `Its first cells: ${samples.join(" · ")}`);
    const choices = add(box, "div", "", "buttons");
    for (const answer of answers.filter(({ blank }) => !IN_THE_TABLE.includes(blank))) {
      if (answer.blank) addBlank(choices, answer, onAnswer);
      else add(choices, "button", answer.meaning).onclick = () => onAnswer(answer.settings);
    }
  }
}
