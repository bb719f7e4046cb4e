// The lab step that the open experiment belongs to, if any. The code of labs is loaded only when one is opened.
import { signal } from "@preact/signals";
import type { ComponentType } from "preact";
import type { Contents } from "./experiment";

export interface Guide {
  Panel: ComponentType;
  /** The settings that the form may change. */
  open: string[];
  /** Saves a change, in place of a draft. */
  keep(changed: Contents): void;
}

export const guide = signal<Guide | undefined>(undefined);

export interface Labs {
  LabsDialog: ComponentType<{ onClose: () => void }>;
  goToLab(text: string): Promise<void>;
  openReport(bytes: Uint8Array): Promise<void>;
  showLabAt(address: string): Promise<void>;
}

/** The labs stand on this folder, so the page hands them in at its start. */
export let loadLabs: () => Promise<Labs>;

export function provideLabs(load: () => Promise<Labs>): void {
  loadLabs = load;
}
