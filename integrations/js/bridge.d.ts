/** An event in its JSON form. */
interface Message {
  event: string;
  payload?: unknown;
}

type Named<Events, Name> = Extract<Events, { event: Name }>;

/** An object without keys is generated as `{}`, which TypeScript takes to mean any value but `null`. */
type Exact<P> = unknown extends P ? P : P extends object ? (keyof P extends never ? Record<string, never> : P) : P;

type PayloadArgument<M extends Message> = M extends { payload: unknown }
  ? [payload: Exact<M["payload"]>]
  : [] | [payload: Exact<Exclude<M["payload"], undefined>>];

type CallbackArguments<M extends Message> = M extends Message ? [payload: M["payload"], name: M["event"]] : never;

/**
 * The object that `mediator_js::expose` gives to scripts.
 *
 * @typeParam Sent The events, from their default schema.
 * @typeParam Written The events, from their `for_serialize` schema. The internal ones are left out here.
 * @typeParam Context The context, from its `for_serialize` schema.
 */
export interface Bridge<Sent extends Message, Written extends Message, Context> {
  /** Throws a {@link SendError} if the send is cancelled or fails. Then it has written nothing. */
  send<Name extends Sent["event"]>(
    name: Name,
    ...payload: PayloadArgument<Named<Sent, Name>>
  ): "delivered" | "queued";

  /** Returns a function that unsubscribes. */
  on<Name extends Sent["event"]>(
    name: Name,
    callback: (payload: Named<Written, Name>["payload"], name: Name) => void,
  ): () => boolean;
  on(name: "*", callback: (...event: CallbackArguments<Named<Written, Sent["event"]>>) => void): () => boolean;
  on(name: "*", callback: (payload: Named<Written, Sent["event"]>["payload"]) => void): () => boolean;

  /**
   * Calls back whenever the context was written: also by an internal event, a `load` or another tab.
   * Returns a function that unsubscribes.
   */
  watch(callback: () => void): () => boolean;

  /** Returns a copy. */
  getContext(): Context;
}

export interface SendError extends Error {
  /** A cancel's reason. */
  reason?: string;
}

// Without this, a declaration file exports its helpers too.
export {};
