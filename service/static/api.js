// Requests to the public routes. Addresses are relative to the page, so any path prefix works.

import { apiKey, askForKey } from "./api-key.js";
import { inPlainWords } from "./messages.js";

/** Why there is no answer: the service's problem details, or the like for a request that never got there. */
export class Problem extends Error {
  constructor({ detail, code, errors = [] }) {
    super(inPlainWords(detail));
    Object.assign(this, { code, errors });
  }
}

export const address = (route) => new URL(`v1/${route}`, document.baseURI).href;

/** Posts an object as JSON, or a FormData, and resolves to the answer's body as a Blob. */
export async function post(route, body, options = {}) {
  let reply = await transmit(route, body, options);
  while (reply.status === 401 && (await askForKey())) reply = await transmit(route, body, options);
  if (reply.status === 200) return reply.response;
  if (reply.status === 401) throw new Problem({ code: "unauthorized", detail: "This service needs an API key." });
  if (reply.response.type === "application/problem+json")
    throw new Problem(JSON.parse(await reply.response.text()));
  const cause = reply.status === 413 ? "The request is too large for a gateway" : "The service gave no answer";
  throw new Problem({ code: "unreachable", detail: `${cause} (status ${reply.status}).` });
}

export async function ask(route, body, options) {
  return JSON.parse(await (await post(route, body, options)).text());
}

// XMLHttpRequest, because fetch cannot tell how much of an upload has gone.
function transmit(route, body, { signal, onUpload }) {
  const isForm = body instanceof FormData;
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest();
    request.open("POST", address(route));
    request.responseType = "blob";
    if (!isForm) request.setRequestHeader("Content-Type", "application/json");
    if (apiKey()) request.setRequestHeader("X-API-Key", apiKey());
    if (onUpload) request.upload.onprogress = ({ loaded, total }) => onUpload(loaded / total);
    request.onload = () => resolve(request);
    request.onabort = () => reject(new Problem({ code: "cancelled", detail: "Cancelled." }));
    request.onerror = () => {
      const advice = isForm ? " If a file has changed since you chose it, choose it again." : "";
      reject(new Problem({ code: "unreachable", detail: `The service could not be reached.${advice}` }));
    };
    signal?.addEventListener("abort", () => request.abort());
    request.send(isForm ? body : JSON.stringify(body));
  });
}
