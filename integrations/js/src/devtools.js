// The `connect` protocol of the Redux DevTools extension. Nothing here throws, as Rust frames lie below.

// How many states the monitor lists, and so how many are kept for jumps.
const MAX_AGE = 50;

export const hasExtension = () => typeof globalThis.__REDUX_DEVTOOLS_EXTENSION__?.connect === "function";

export const state = (shown, exact, problem) => ({ shown, exact, problem });

export function connect(name, first, load, send) {
  return guarded(() => new Connection(name, first, load, send));
}

function guarded(run) {
  try {
    return run();
  } catch (error) {
    console.error("Redux DevTools failed:", error);
  }
}

class Connection {
  #monitor;
  #first;
  #load;
  #send;
  #current;
  // As in the monitor's list. Its oldest row has the action id 0, and its newest has `#lastId`.
  #rows;
  #lastId;
  #isJumping = false;

  constructor(name, first, load, send) {
    [this.#first, this.#current, this.#load, this.#send] = [first, first, load, send];
    this.#monitor = globalThis.__REDUX_DEVTOOLS_EXTENSION__.connect({
      name,
      maxAge: MAX_AGE,
      // The monitor numbers the actions that reach it, so none may be left out. Hence there is no
      // pause button, and a filter that matches nothing overrides the one in the extension's options.
      actionsDenylist: "(?!)",
      // Without `skip`, the monitor hides each row's Jump button too.
      features: { jump: true, skip: true, dispatch: true, export: true },
    });
    this.#monitor.subscribe((message) => {
      const problem = this.#obey(message);
      if (problem) this.#monitor.error(problem);
    });
    this.#restart();
  }

  show(sendJson, eventJson, state) {
    this.#current = state ?? this.#current;
    const { name, ending, id, cause, ...details } = JSON.parse(sendJson);
    if (name === "" && this.#isJumping) {
      // Only the first load is the jump's own. A watcher's sends follow it.
      this.#isJumping = false;
      return;
    }
    const type = `${name || "@@load"}${ending ? ` (${ending})` : ""}`;
    const causeType = this.#rows.find((row) => row.id === cause)?.type;
    guarded(() => {
      const payload = eventJson && JSON.parse(eventJson).payload;
      const fields = { type, payload, ...details, id, cause: cause && { id: cause, type: causeType } };
      const action = Object.fromEntries(Object.entries(fields).filter(([, value]) => value != null));
      this.#monitor.send(action, JSON.parse(this.#current.shown));
      this.#lastId++;
      if (this.#rows.push({ id, type, state: this.#current }) > MAX_AGE) this.#rows.shift();
    });
  }

  // Returns the text of a failure.
  #obey({ type, payload }) {
    if (type === "ACTION") {
      const problem = typeof payload === "string" ? this.#send(payload) : "it is not text";
      return problem && `Not sent: ${problem}. An event is written {"event": "name", "payload": …}`;
    }
    if (type !== "DISPATCH") return;
    switch (payload.type) {
      case "JUMP_TO_ACTION":
        return this.#jump(this.#stateAfter(payload.actionId));
      case "JUMP_TO_STATE":
        return this.#jump(this.#rows[payload.index]?.state);
      case "RESET":
        return this.#jump(this.#first) ?? this.#restart();
      case "ROLLBACK":
        return this.#jump(this.#rows[0].state) ?? this.#restart();
      case "COMMIT":
        return this.#restart();
      case "IMPORT_STATE":
      case "TOGGLE_ACTION":
      case "REORDER_ACTION":
        return "A mediator cannot import, skip or reorder events";
    }
  }

  #stateAfter(actionId) {
    return this.#rows[actionId === 0 ? 0 : this.#rows.length - 1 - (this.#lastId - actionId)]?.state;
  }

  #jump(state) {
    if (!state) return `Cannot jump: only the last ${MAX_AGE} states are kept`;
    if (state.problem) return `Cannot jump to a state that JSON does not hold: ${state.problem}`;
    this.#isJumping = true;
    const problem = this.#load(state.exact);
    this.#isJumping = false;
    return problem && `Cannot jump: ${problem}`;
  }

  #restart() {
    [this.#rows, this.#lastId] = [[{ state: this.#current }], 0];
    this.#monitor.init(JSON.parse(this.#current.shown));
  }
}
