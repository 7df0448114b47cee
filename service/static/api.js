// Requests to the public routes. Addresses are relative to the page, so any path prefix works.

import { apiKey, askForKey } from "./api-key.js";
import { inPlainWords } from "./messages.js";

const STREAM = "application/x-ndjson";
/** A stream that has grown past this is in its result, which is not worth searching for progress. */
const PROGRESS_BYTES = 1e6;

/** Why there is no answer: the service's problem details, or the like for a request that never got there. */
export class Problem extends Error {
  constructor({ detail, code, errors = [] }) {
    super(inPlainWords(detail));
    Object.assign(this, { code, errors });
  }
}

export const address = (route) => new URL(`v1/${route}`, document.baseURI).href;

/**
 * Posts an object as JSON, or a FormData, and resolves to the answer. With `onProgress`, the answer is asked for as a
 * stream, and `onProgress({ stage, done, total })` hears of the upload and of the work. `signal` hangs up.
 */
export async function ask(route, body, options = {}) {
  let reply = await transmit(route, body, options);
  while (reply.status === 401 && (await askForKey())) reply = await transmit(route, body, options);
  const mediaType = reply.getResponseHeader("Content-Type") ?? "";
  if (reply.status === 200)
    return mediaType.startsWith(STREAM) ? outcome(reply.response) : JSON.parse(reply.response);
  if (reply.status === 401) throw new Problem({ code: "unauthorized", detail: "This service needs an API key." });
  if (mediaType.startsWith("application/problem+json")) throw new Problem(JSON.parse(reply.response));
  const cause = reply.status === 413 ? "The request is too large for a gateway" : "The service gave no answer";
  throw new Problem({ code: "unreachable", detail: `${cause} (status ${reply.status}).` });
}

/** The last line of a stream that has arrived whole, or nothing. */
function lastLine(text) {
  const end = text.lastIndexOf("\n");
  return end < 0 ? "" : text.slice(text.lastIndexOf("\n", end - 1) + 1, end);
}

function outcome(text) {
  const { result, error } = JSON.parse(lastLine(text) || "{}");
  if (result) return result;
  throw new Problem(error ?? { code: "unreachable", detail: "The connection was lost before the answer came." });
}

function follow(request, onProgress) {
  request.setRequestHeader("Accept", STREAM);
  request.upload.onprogress = ({ loaded, total }) => onProgress({ stage: "upload", done: loaded, total });
  request.onprogress = ({ loaded }) => {
    const line = loaded < PROGRESS_BYTES ? lastLine(request.responseText) : "";
    if (line.startsWith('{"progress"')) onProgress(JSON.parse(line).progress);
  };
}

// XMLHttpRequest, because fetch cannot tell how much of an upload has gone.
function transmit(route, body, { signal, onProgress }) {
  const isForm = body instanceof FormData;
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest();
    request.open("POST", address(route));
    if (!isForm) request.setRequestHeader("Content-Type", "application/json");
    if (apiKey()) request.setRequestHeader("X-API-Key", apiKey());
    if (onProgress) follow(request, onProgress);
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
