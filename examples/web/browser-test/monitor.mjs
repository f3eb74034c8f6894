// The real monitor of Redux DevTools in a tab, and a stand-in for the extension that relays to it.
// The stand-in makes the messages that the extension's `connect` makes.

import { until } from "./profile.mjs";

/** Gives the monitor's tab, and a function that gives a page the extension before it loads. */
export async function openMonitor(profile, url) {
  const monitor = await profile.tab(url, () => document.querySelector("#root button"));
  let page;
  // Each direction keeps its order.
  let [toMonitor, toPage] = [Promise.resolve(), Promise.resolve()];
  await monitor.exposeFunction("toPage", (message) => {
    toPage = toPage.then(() => page.evaluate((message) => fromMonitor(message), message)).catch(() => {});
  });
  await monitor.evaluate(tapMonitor);

  // Returns the list of all that the page will post.
  async function attach(next) {
    page = next;
    const posted = [];
    await page.exposeFunction("toMonitor", (message) => {
      posted.push(message);
      toMonitor = toMonitor.then(() => monitor.evaluate((message) => receive(message), message)).catch(() => {});
    });
    await page.addInitScript(installExtension);
    await toMonitor;
    await monitor.evaluate(() => forget());
    return posted;
  }
  return { monitor, attach };
}

function tapMonitor() {
  const root = document.getElementById("root");
  let fiber = root[Object.keys(root).find((key) => key.startsWith("__reactContainer"))].stateNode.current;
  while (!fiber.memoizedProps?.store) fiber = fiber.child;
  const { store } = fiber.memoizedProps;

  window.receive = (request) =>
    void store.dispatch(
      request.type === "ERROR"
        ? { type: "devTools/SHOW_NOTIFICATION", notification: { type: "error", message: request.payload } }
        : { type: "devTools/UPDATE_STATE", request, id: "tab" },
    );
  window.forget = () => {
    store.dispatch({ type: "devTools/REMOVE_INSTANCE", id: "tab" });
    store.dispatch({ type: "devTools/CLEAR_NOTIFICATION" });
  };
  window.rows = () => {
    const { states, current } = store.getState().instances;
    const { stagedActionIds, actionsById, computedStates } = states[current];
    return stagedActionIds.map((id, index) => ({ action: actionsById[id].action, ...computedStates[index] }));
  };

  // The monitor's controls dispatch through this, and the extension passes on what they dispatch.
  const { dispatch } = store;
  store.dispatch = (action) => {
    if (action.type === "devTools/LIFTED_ACTION") toPage({ type: action.message, payload: action.action });
    return dispatch(action);
  };
  // Mounts the controls anew, so that they take it up.
  for (const section of ["Settings", "Actions"]) {
    setTimeout(() => dispatch({ type: "main/CHANGE_SECTION", section }), section === "Actions" ? 1 : 0);
  }
}

function installExtension() {
  const listeners = [];
  window.fromMonitor = (message) => listeners.forEach((listener) => listener(message));
  window.__REDUX_DEVTOOLS_EXTENSION__ = {
    connect({ name, maxAge, features }) {
      const post = (type, payload, rest) => void toMonitor({ type, payload, instanceId: 1, ...rest });
      return {
        subscribe: (listener) => void listeners.push(listener),
        init: (state) => post("INIT", JSON.stringify(state), { libConfig: { name, features } }),
        send: (action, state) =>
          post("ACTION", JSON.stringify(state), { action: JSON.stringify({ action, timestamp: Date.now() }), maxAge }),
        error: (message) => post("ERROR", message),
      };
    },
  };
}

/** The monitor's list, once its last action has this type. */
export async function rowsUpTo(monitor, type) {
  await until(monitor, (type) => rows().at(-1)?.action.type === type, type);
  return monitor.evaluate(() => rows());
}
