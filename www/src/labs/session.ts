// One open lab, and the student's work on it.
import { type Signal, signal } from "@preact/signals";
import { type Answers, type LabView, OpenLab, type Review, type StepView } from "../core";
import { baseName } from "../format";
import type { Attachment, Contents } from "../state/experiment";
import type { NamedBlobs } from "../workers/blobs";
import { allWork, keepFiles, readWork, saveWork, type Work } from "./work";

export class Session {
  readonly lab: OpenLab;
  readonly view: LabView;
  readonly work: Signal<Work>;
  /** The files of all steps. */
  files: ReadonlyMap<string, Attachment> = new Map();

  constructor(readonly text: string) {
    this.lab = new OpenLab(text);
    this.view = this.lab.view();
    this.work = signal(this.stored());
  }

  private stored(): Work {
    const { name, title } = this.view;
    const student = this.work?.peek().student ?? allWork()[0]?.student ?? "";
    const blank = { version: 1 as const, name, updated: 0, student, step: "", answers: {}, experiments: {} };
    return { ...(readWork(name) ?? blank), title, text: this.text };
  }

  /** Takes in what another tab has saved. */
  refresh(): void {
    this.work.value = this.stored();
  }

  /** Starts from what is stored, so that two tabs do not undo each other's answers. */
  update(change: (work: Work) => Partial<Work>): void {
    const before = this.stored();
    this.work.value = { ...before, ...change(before), updated: Date.now() };
    saveWork(this.work.value);
  }

  step(index: number): StepView {
    const step = this.view.steps[index];
    if (!step) throw new Error("the lab has no such step");
    return step;
  }

  answer = (index: number, question: string) => this.work.value.answers[`${this.step(index).name}.${question}`] ?? "";

  setAnswer(index: number, question: string, typed: string): void {
    this.update(({ answers }) => ({ answers: { ...answers, [`${this.step(index).name}.${question}`]: typed } }));
  }

  answers = (index: number): Answers => this.step(index).questions.map(({ name }) => [name, this.answer(index, name)]);

  /** The lab's own experiment, with these open settings. */
  given = (index: number, settings = "{}") => this.lab.experiment(index, this.work.value.student, settings);

  experiment(index: number): string {
    const { experiments, student } = this.work.value;
    const own = experiments[`${this.step(index).name}.experiment`];
    try {
      return own === undefined ? this.given(index) : this.lab.reseeded(student, own);
    } catch {
      // A text that was left half typed comes back as it was.
      return own ?? "";
    }
  }

  keep(index: number, { text, files }: Contents): void {
    this.update(({ experiments }) => ({
      experiments: { ...experiments, [`${this.step(index).name}.experiment`]: text },
    }));
    if ([...files].every(([name, { blob }]) => this.files.get(name)?.blob === blob)) return;
    this.files = new Map([...this.files, ...files]);
    keepFiles(this.view.name, this.files);
  }

  review = (index: number, text = this.experiment(index)): Review =>
    this.lab.review(index, this.work.value.student, text);

  /** A file that was dropped during another step is known only by its own name. */
  filesOf(index: number): Map<string, Attachment> {
    const named = this.step(index).inputs.flatMap(({ name }): [string, Attachment][] => {
      const file = this.files.get(name) ?? this.files.get(baseName(name));
      return file ? [[name, { ...file, identity: { ...file.identity, name } }]] : [];
    });
    return new Map(named);
  }

  blobsOf = (index: number): NamedBlobs =>
    [...this.filesOf(index)].flatMap(([name, { blob }]): NamedBlobs => (blob ? [[name, blob]] : []));
}
