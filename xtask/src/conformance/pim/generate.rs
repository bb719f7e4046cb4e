//! Random MIPS programs that run one instruction at a time on awkward values and print every result.

use std::fmt::Write;

/// `D` is written, `S` and `T` are read; `I`, `U`, `H` and `N` are signed, unsigned, five-bit and any numbers; `B`,
/// `A` and `W` are addresses of any byte, a half and a word; `L` skips an instruction; `F` and `G` hold doubles, and
/// `X` and `Y` singles.
const MACHINE: &str = "addu D,S,T|subu D,S,T|and D,S,T|or D,S,T|xor D,S,T|nor D,S,T|slt D,S,T|sltu D,S,T|sllv D,S,T|\
    srlv D,S,T|srav D,S,T|sll D,S,H|srl D,S,H|sra D,S,H|addiu D,S,I|slti D,S,I|sltiu D,S,I|andi D,S,U|ori D,S,U|\
    xori D,S,U|lui D,U|movz D,S,T|movn D,S,T|mul D,S,T|mult S,T;mfhi D|multu S,T;mfhi D|clz D,S|clo D,S|\
    mult S,T;madd T,S;mfhi D|mult S,T;maddu T,S;mflo D|sw S,W;lb D,B|sh S,A;lbu D,B|sb S,B;lh D,A|swl S,B;lhu D,A|\
    swr S,B;lw D,W|lwl D,B|lwr D,B|beq S,T,L|bne S,T,L|blez S,L|bgtz S,L|bltz S,L|bgez S,L|\
    add.d $f4,F,G;mfc1 D,$f4|sub.d $f4,F,G;mfc1 D,$f4|mul.d $f4,F,G;mfc1 D,$f4|div.d $f4,F,G;mfc1 D,$f4|\
    add.s $f4,X,Y;mfc1 D,$f4|mul.s $f4,X,Y;mfc1 D,$f4|div.s $f4,X,Y;mfc1 D,$f4|abs.s $f4,X;sqrt.s $f4,$f4;mfc1 D,$f4|\
    neg.s $f4,X;mfc1 D,$f4|cvt.s.d $f4,F;mfc1 D,$f4|trunc.w.d $f4,F;mfc1 D,$f4|round.w.d $f4,F;mfc1 D,$f4|\
    ceil.w.d $f4,F;mfc1 D,$f4|floor.w.d $f4,F;mfc1 D,$f4|cvt.w.d $f4,F;mfc1 D,$f4|\
    c.lt.d F,G;bc1t L|c.le.s X,Y;bc1f L|c.eq.d F,F;bc1t L";
const PSEUDO: &str = "add D,S,T|sub D,S,T|add D,S,N|addu D,S,N|subu D,S,N|and D,S,N|or D,S,N|xor D,S,N|nor D,S,N|slt D,S,N|\
    sltu D,S,N|addu D,N|mul D,S,N|div D,S,T|divu D,S,T|rem D,S,T|remu D,S,T|div S,T;mflo D|neg D,S|negu D,S|not D,S|\
    rol D,S,T|ror D,S,T|rol D,S,H|ror D,S,H|seq D,S,T|sne D,S,N|sgt D,S,N|sgtu D,S,T|sge D,S,T|sgeu D,S,N|sle D,S,N|\
    sleu D,S,T|blt S,T,L|ble S,T,L|bgt S,T,L|bge S,N,L|bltu S,N,L|bleu S,T,L|bgtu S,T,L|bgeu S,T,L|beq S,N,L|\
    beqz S,L|bnez S,L|li D,N|la D,B|ulw D,B|usw S,B;ulh D,B|ulhu D,B";
const RELEASE_2: &str = "seb D,S|seh D,S|wsbh D,S|rotr D,S,H|rotrv D,S,T|ext D,S,5,11|ins D,S,7,20|ext D,S,0,32|\
    mult S,T;msub T,T;mfhi D|mult S,T;msubu T,T;mfhi D|ori T,1;div $0,S,T;mfhi D|ori T,1;divu $0,S,T;mflo D|\
    beql S,T,L|bnel S,T,L|bgezl S,L|blezl S,L|bgtzl S,L|bltzal S,L|bgezall S,L|c.ult.d $fcc3,F,G;movt D,S,$fcc3|\
    c.ole.s X,Y;bc1tl L|madd.d $f4,F,G,F;mfhc1 D,$f4|nmsub.s $f4,X,Y,X;mfc1 D,$f4|mov.s $f4,Y;movz.s $f4,X,S;mfc1 D,$f4";

const CASES: usize = 1500;

struct Draws(u64);

impl Draws {
    fn below(&mut self, bound: u64) -> u64 {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 32) % bound
    }

    fn awkward(&mut self) -> i32 {
        let edges = [0, 1, -1, 5, 32, 0x7fff, 0x8000, -0x8000, 0xffff, 0x1_0000, i32::MAX, i32::MIN];
        edges.get(self.below(20) as usize).copied().unwrap_or_else(|| self.below(1 << 32) as i32)
    }
}

/// For each case, its instructions. They leave their result in `$a0`.
fn cases(seed: u64, templates: &str) -> Vec<String> {
    let (mut draws, templates) = (Draws(seed), templates.split('|').collect::<Vec<_>>());
    let case = |number: usize| {
        let mut text = format!("li $t0,{}\nli $t1,{}\nli $a0,{}\n", draws.awkward(), draws.awkward(), draws.awkward());
        for (whole, double, single) in [(0, 8, 12), (2, 10, 14)] {
            let odd = draws.below(4000) as i32 * 2 - 3999;
            _ = writeln!(text, "li $t2,{odd}\nmtc1 $t2,$f{whole}\ncvt.d.w $f{double},$f{whole}");
            _ = writeln!(text, "div.d $f{double},$f{double},$f20\ncvt.s.d $f{single},$f{double}");
        }
        for letter in templates[number % templates.len()].chars() {
            text += &match letter {
                'D' => "$a0".into(),
                'S' => "$t0".into(),
                'T' => "$t1".into(),
                'F' => "$f8".into(),
                'G' => "$f10".into(),
                'X' => "$f12".into(),
                'Y' => "$f14".into(),
                'I' => (draws.awkward() as i16).to_string(),
                'U' => (draws.awkward() as u16).to_string(),
                'H' => draws.below(32).to_string(),
                'N' => draws.awkward().to_string(),
                'B' => format!("{}($s0)", draws.below(16)),
                'A' => format!("{}($s0)", 2 * draws.below(8)),
                'W' => format!("{}($s0)", 4 * draws.below(4)),
                'L' => format!("past{number}\naddiu $a0,$a0,1\naddiu $a0,$a0,2\npast{number}:"),
                ';' => "\n".into(),
                other => other.into(),
            };
        }
        text
    };
    (0..CASES).map(case).collect()
}

const PREPARE: &str = "la $s0,area\nli $t0,6\nmtc1 $t0,$f20\ncvt.d.w $f20,$f20\n";

/// Prints a line for each case.
pub fn for_spim(seed: u64) -> String {
    let show = "\nli $v0,1\nsyscall\nli $a0,10\nli $v0,11\nsyscall\n";
    let body = cases(seed, &format!("{MACHINE}|{PSEUDO}")).join(show);
    format!(".data\narea: .space 32\n.text\nmain:\n{PREPARE}{body}{show}jr $ra\n")
}

/// For GNU as. Writes four bytes for each case.
pub fn for_linux(seed: u64) -> String {
    let keep = "\nsw $a0,0($s1)\naddiu $s1,$s1,4\n";
    let (body, bytes) = (cases(seed, &format!("{MACHINE}|{RELEASE_2}")).join(keep), 4 * CASES);
    format!(
        ".data\narea: .space 32\nresults: .space {bytes}\n.text\n.set noreorder\n.globl __start\n__start:\nla $s1,results\n\
         {PREPARE}{body}{keep}li $a0,1\nla $a1,results\nli $a2,{bytes}\nli $v0,4004\nsyscall\nli $a0,0\nli $v0,4001\nsyscall\n"
    )
}
