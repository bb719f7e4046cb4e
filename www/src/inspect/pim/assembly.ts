// Highlighting for both assembly languages, and experiments that hold a program.
import { StreamLanguage } from "@codemirror/language";
import type { PimListing } from "../../core";

export const assembly = StreamLanguage.define<{ hasMnemonic: boolean }>({
  startState: () => ({ hasMnemonic: false }),
  languageData: { commentTokens: { line: "#" } },
  token(stream, state) {
    if (stream.sol() || stream.eat(";")) state.hasMnemonic = false;
    if (stream.current() || stream.eatSpace()) return null;
    if (stream.match(/^#.*/)) return "comment";
    if (stream.match(/^"(\\.|[^"\\])*"?|^'(\\.|[^\\])'/)) return "string";
    if (stream.match(/^\d[\w.]*/)) return "number";
    if (stream.match(/^[\w.$]+(?=\s*[:=])/)) return "def";
    if (stream.match(/^\$\w+|^r\d+\b/)) return "type";
    if (!stream.match(/^[\w.%]+/)) stream.next();
    else if (!state.hasMnemonic) {
      state.hasMnemonic = true;
      return "keyword";
    }
    return null;
  },
});

/** A TOML string that stays readable in the experiment's text where it can. */
export function tomlText(text: string): string {
  const isPlain = !text.includes("'''") && !text.endsWith("'") && !/[^\P{Cc}\t\n]/u.test(text);
  return isPlain ? `'''\n${text}'''` : JSON.stringify(text).replaceAll("\x7f", "\\u007f");
}

/** The picked row's machine with another program. */
export function experimentWith(title: string, source: string, { config }: PimListing, options = ""): string {
  const head = `version = 1\ntitle = ${JSON.stringify(title)}\nmodel = "pim"\n\n[config]\n${config}`;
  return `${head}\n[[workload]]\nname = "program"\n\n[[workload.threads]]\n${options}source = ${tomlText(source)}\n`;
}

export const STARTERS = {
  MIPS: `# A second thread squares a number, and hands it back through an empty word.
        .data
answer: .sync

        .text
main:   li      $a0, 12
        fork    square
        readfe  $a0, answer
        li      $v0, 1          # print an integer
        syscall
        jr      $ra

square: mul     $t0, $a0, $a0
        writeef $t0, answer
        jr      $ra
`,
  "MTA-style": `# A thread on chip 1 squares a number, and hands it back through an empty word.
        .data
answer: .sync

        .text
main:   mov     r5, 12
        base    r6, 1
        spawn   square, (r6)
        readfe  r4, answer
        mov     r2, 1           # print an integer
        syscall
        quit

square: mul     r5, r5, r5
        writeef r5, answer
        quit
`,
};
