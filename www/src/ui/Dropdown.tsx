import type { ComponentChildren } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { Icon } from "./Icon";

/** A button that shows a panel under itself, without blocking the page. */
export function Dropdown(props: {
  label: string;
  class?: string;
  children: (close: () => void) => ComponentChildren;
  arrow?: boolean;
}) {
  const [isOpen, setOpen] = useState(false);
  const root = useRef<HTMLDivElement>(null);
  useEffect(() => {
    if (!isOpen) return;
    const listening = new AbortController();
    const closeIfOutside = ({ target }: Event) =>
      target instanceof Node && !root.current?.contains(target) && setOpen(false);
    const closeOnEscape = ({ key }: KeyboardEvent) => {
      if (key !== "Escape") return;
      setOpen(false);
      root.current?.querySelector("button")?.focus();
    };
    addEventListener("pointerdown", closeIfOutside, listening);
    addEventListener("focusin", closeIfOutside, listening);
    addEventListener("keydown", closeOnEscape, listening);
    return () => listening.abort();
  }, [isOpen]);
  return (
    <div class="dropdown" ref={root}>
      <button type="button" class={props.class} aria-expanded={isOpen} onClick={() => setOpen(!isOpen)}>
        {props.label}
        {props.arrow && <Icon name="down" />}
      </button>
      {isOpen && <div class="dropdown-panel">{props.children(() => setOpen(false))}</div>}
    </div>
  );
}
