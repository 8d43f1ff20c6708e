// Calls to the server. Each failure is an Error whose message is for the user.
const GONE = "The server does not answer. Is gpusolve serve still running?";

export async function call(method, path, form, signal) {
  const options = { method, headers: { "Content-Type": "application/json" }, body: JSON.stringify(form), signal };
  const response = await fetch(`api/${path}`, options).catch((error) => {
    throw signal?.aborted ? error : new Error(GONE);
  });
  if (response.ok) return response;
  const refusal = await response.json().catch(() => ({ error: `The server answered with status ${response.status}.` }));
  throw Object.assign(new Error(refusal.error), { status: response.status });
}

export const post = (path, form, signal) => call("POST", path, form, signal);
export const get = async (path) => (await call("GET", path)).json();
export const ask = async (path, form, signal) => (await post(path, form, signal)).json();

// Each line of a long answer, up to the one that is `done`.
export async function* follow(path, form, signal) {
  const reader = (await post(path, form, signal)).body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (;;) {
    const { value } = await reader.read().catch(() => ({}));
    signal.throwIfAborted();
    if (value === undefined) throw new Error(GONE);
    const lines = (rest + value).split("\n");
    rest = lines.pop();
    for (const event of lines.map((line) => JSON.parse(line))) {
      if (event.error) throw new Error(event.error);
      yield event;
      if (event.done) return;
    }
  }
}
