// Addresses are relative, so each one carries the token that is in the page's own.
const SILENCE = 4000; // ms without a frame, after which the link counts as lost
const RETRY = 1000; // ms

export class Refusal extends Error {}

export async function ask(path, content) {
  const body = content instanceof FormData ? content : JSON.stringify(content);
  const response = await fetch(`api/${path}`, content ? { method: "POST", body } : {}).catch(() => {
    throw new Refusal("no answer from the server");
  });
  if (!response.ok) throw new Refusal(await response.text());
  return response.json();
}

// A socket is not told why it was refused.
export function isForbidden() {
  return fetch("icon.svg").then(({ status }) => status === 403, () => false);
}

// `wish` gives what to ask for. The next frame is asked for as the last is drawn.
export function stream({ wish, onFrame, onLost }) {
  const socket = new WebSocket(new URL("api/stream", location).href.replace("http", "ws"));
  let timer = setTimeout(giveUp, SILENCE);

  function request() {
    if (!socket.onclose) return;
    clearTimeout(timer);
    timer = setTimeout(giveUp, SILENCE);
    socket.send(JSON.stringify(wish()));
  }

  function giveUp() {
    clearTimeout(timer);
    socket.onopen = socket.onmessage = socket.onclose = null;
    socket.close();
    onLost();
    setTimeout(stream, RETRY, { wish, onFrame, onLost });
  }

  socket.onopen = request;
  socket.onclose = giveUp;
  socket.onmessage = ({ data }) => {
    clearTimeout(timer);
    requestAnimationFrame(request);
    onFrame(JSON.parse(data));
  };
}
