import { useEffect, useState } from "preact/hooks";
import type { MicrogridRequest } from "../../core";
import { asProblem } from "../../problem";
import type { Answer } from "../../ui/hooks";
import type { InspectProps } from "../Inspect";

/** Asks again and again until the reply is whole, and shows each reply on the way. */
export function useUntil<Reply>(
  request: InspectProps["request"],
  question: MicrogridRequest,
  isWhole: (reply: Reply) => boolean,
): Answer<Reply> {
  const [answer, setAnswer] = useState<Answer<Reply>>({});
  useEffect(() => {
    let isWanted = true;
    const ask = async () => {
      const value = await request<Reply>(question);
      if (!isWanted) return;
      setAnswer({ value });
      if (!isWhole(value)) await ask();
    };
    ask().catch((thrown) => isWanted && setAnswer({ problem: asProblem(thrown) }));
    return () => {
      isWanted = false;
    };
  }, [request, JSON.stringify(question)]);
  return answer;
}

export const show = (value: number) => value.toLocaleString("en-US", { maximumFractionDigits: 2 });
