// Talks to the simulator's side of the debugger, one request at a time.
import { useEffect, useRef, useState } from "preact/hooks";
import type { PimCommand, PimListing, PimReply, PimRequest, PimState } from "../../core";
import { describeProblem } from "../../problem";
import { Ended } from "../../workers/spawn";
import type { InspectProps } from "../Inspect";

export type Focus = Required<Omit<PimRequest, "command" | "thread">> & Pick<PimRequest, "thread">;

export interface Shown {
  listing?: PimListing | undefined;
  state?: PimState | undefined;
  problem?: string | undefined;
}

export function useDebugger(request: InspectProps["request"], focus: Focus) {
  const [shown, setShown] = useState<Shown>({});
  const line = useRef({ request, focus, queue: [] as PimCommand[], isBusy: false, isMoving: false }).current;
  if (line.request !== request) Object.assign(line, { request, queue: [], isBusy: false, isMoving: false });
  line.focus = focus;

  async function send(command: PimCommand) {
    line.queue.push(command);
    if (line.isBusy) return;
    line.isBusy = true;
    for (let next = line.queue.shift(); next; next = line.queue.shift()) {
      try {
        const { listing, state } = await request<PimReply>({ ...line.focus, command: next });
        if (line.request !== request) return;
        setShown((before) => ({ listing: listing ?? before.listing, state: state ?? undefined }));
        line.isMoving = state?.status === "running";
        if (line.isMoving && line.queue.length === 0) line.queue.push({ type: "proceed" });
      } catch (thrown) {
        if (line.request !== request) return;
        if (!(thrown instanceof Ended)) setShown((before) => ({ ...before, problem: describeProblem(thrown) }));
      }
    }
    line.isBusy = false;
  }

  useEffect(() => void send({ type: "list" }), [request, focus.program]);
  // A look would give up a move, whose next reply shows the new focus anyway.
  useEffect(() => void (line.isMoving || send({ type: "look" })), [focus.thread, focus.memory, focus.watchpoints]);
  return { ...shown, send };
}
