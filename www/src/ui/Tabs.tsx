interface Props<Name extends string> {
  label: string;
  names: readonly Name[];
  current: Name;
  onChoose: (name: Name) => void;
  class?: string;
}

export function Tabs<Name extends string>({ label, names, current, onChoose, class: kind = "tabs" }: Props<Name>) {
  const moveByArrow = (event: KeyboardEvent) => {
    const step = { ArrowRight: 1, ArrowLeft: names.length - 1 }[event.key];
    const index = (names.indexOf(current) + (step ?? 0)) % names.length;
    const name = names[index];
    if (step === undefined || name === undefined) return;
    onChoose(name);
    ((event.currentTarget as HTMLElement).children[index] as HTMLElement).focus();
  };
  return (
    <div class={kind} role="tablist" aria-label={label} onKeyDown={moveByArrow}>
      {names.map((name) => (
        <button
          key={name}
          type="button"
          role="tab"
          aria-selected={name === current}
          tabIndex={name === current ? 0 : -1}
          onClick={() => onChoose(name)}
        >
          {name}
        </button>
      ))}
    </div>
  );
}
