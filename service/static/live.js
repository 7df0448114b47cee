// Keeps an answer in step with inputs that keep changing.
//
// Hanging up on a running solve costs the service a solver process. So nothing is aborted: one request is in
// flight at a time, and an answer to inputs that have since changed is dropped.

import { Problem } from "./api.js";

const PAUSE_MILLISECONDS = 200;

/** Returns `changed(pause?)`. `solve()` reads the inputs as they are then; `show` and `refuse` get its outcome. */
export function liveAnswer({ solve, show, refuse }) {
  let version = 0;
  let timer = null;
  let running = false;

  async function run() {
    timer = null;
    if (running) return;
    const asked = version;
    running = true;
    try {
      const answer = await solve();
      if (asked === version) show(answer);
    } catch (error) {
      if (asked === version) refuse(error);
      if (!(error instanceof Problem)) throw error;
    } finally {
      running = false;
      if (asked !== version && timer === null) run();
    }
  }

  return (pause = PAUSE_MILLISECONDS) => {
    version += 1;
    clearTimeout(timer);
    timer = setTimeout(run, pause);
  };
}
