// The object that scripts get. Whatever may throw happens here, outside any Rust frame: an exception
// that crossed one would skip its destructors, and leave the mediator busy for good.

// `send_json` reads no deeper, and the stack might not last.
const MAX_DEPTH = 100;

export function create(sendJson, subscribe, watch, contextJson) {
  return Object.freeze({
    send(name, ...payload) {
      requireType(name, "string", "the event's name");
      const rest = payload.length ? `,"payload":${toJson(payload[0], "payload", [])}` : "";
      return sendJson(`{"event":${JSON.stringify(name)}${rest}}`) ? "delivered" : "queued";
    },

    on(name, callback) {
      requireType(name, "string", "the event's name");
      requireType(callback, "function", "the callback");
      const off = subscribe(name, (json) => {
        const { event, payload = null } = JSON.parse(json);
        callback(payload, event);
      });
      return () => off();
    },

    watch(callback) {
      requireType(callback, "function", "the callback");
      const off = watch(() => callback());
      return () => off();
    },

    getContext: () => JSON.parse(contextJson()),
  });
}

export function deliver(listener, json) {
  try {
    listener(json);
  } catch (error) {
    return describe(error);
  }
}

function describe(thrown) {
  try {
    // Only some browsers begin the stack with the message.
    const [text, stack] = [String(thrown), String(thrown?.stack ?? "")];
    return stack.startsWith(text) ? stack : `${text}\n${stack}`.trimEnd();
  } catch {
    return "a value that has no text";
  }
}

function requireType(value, type, role) {
  if (typeof value !== type) {
    throw new TypeError(`${role} must be a ${type}, not ${value === null ? "null" : typeof value}`);
  }
}

// Like JSON.stringify, but it throws where that would drop a value or write null or {} for it.
function toJson(given, path, ancestors) {
  const refuse = (what) => {
    throw new TypeError(`${path} is ${what}, which JSON cannot hold`);
  };
  const tagOf = (value) => Object.prototype.toString.call(value).slice(8, -1);

  if (tagOf(given) === "Date" && Number.isNaN(given.getTime())) refuse("an invalid Date");
  const value = typeof given === "object" && typeof given?.toJSON === "function" ? given.toJSON() : given;

  if (value === null || typeof value === "string" || typeof value === "boolean") {
    return JSON.stringify(value);
  }
  if (typeof value === "number") {
    if (!Number.isFinite(value)) refuse(value);
    // Such a number may have been rounded. In this form a float takes it, and an integer does not.
    return Math.abs(value) > Number.MAX_SAFE_INTEGER ? value.toExponential() : JSON.stringify(value);
  }
  if (JSON.isRawJSON?.(value)) return value.rawJSON;
  if (value === undefined) refuse("undefined");
  if (!Array.isArray(value) && tagOf(value) !== "Object") refuse(`of type ${tagOf(value)}`);
  if (ancestors.includes(value)) refuse("a circular reference");
  if (ancestors.length >= MAX_DEPTH) throw new TypeError(`payload is nested more than ${MAX_DEPTH} deep`);

  const inside = [...ancestors, value];
  if (Array.isArray(value)) {
    // Unlike `map`, `Array.from` visits the holes.
    return `[${Array.from(value, (item, index) => toJson(item, `${path}[${index}]`, inside))}]`;
  }
  const field = ([key, item]) => `${JSON.stringify(key)}:${toJson(item, `${path}.${key}`, inside)}`;
  return `{${Object.entries(value).map(field)}}`;
}
