/** Why an experiment cannot be read or run. The wording of `message` may change between releases. */
export class StrandsimError extends Error {
  override readonly name = "StrandsimError";

  constructor(
    message: string,
    /** The input at fault, by the experiment's name for it. */
    readonly input?: string,
    /** The line at fault, counted from 1: of `input` if there is one, or else of the experiment. */
    readonly line?: number,
  ) {
    super(message);
  }
}
