# What only MARS reads: macros, synonyms, continued lists, its own system calls, and an exception handler.
.eqv TIMES 3
.eqv COUNTER $s0
.macro call (%number)
        li $v0, %number
        syscall
        li $a0, '\n'
        li $v0, 11
        syscall
.end_macro
.macro say (%text)
        .data
text:   .asciiz %text
        .text
        la $a0, text
        call (4)
.end_macro
.macro repeat (%counter, %from, %body)
        li %counter, %from
again:  %body ()
        subi %counter, %counter, 1
        bgtz %counter, again
.end_macro
.macro draw ()
        li $a0, 1
        li $a1, 1000
        li $v0, 42
        syscall
        call (1)
.end_macro
        .data
ins:    .word
        1, 2,
        -3, -3
        010
names:  .asciiz "one",
        "two"
third:  .float 0.1
large:  .double 12345678.9
        .text
        say ("start")
        li $a0, 1
        li $a1, 42
        li $v0, 40
        syscall
        repeat (COUNTER, TIMES, draw)
        repeat ($s1, 2, draw)
        li $a0, 1
        li $v0, 44
        syscall
        mov.d $f12, $f0
        call (3)
        lw $a0, ins+12
        call (34)
        lw $a0, ins+12
        call (36)
        lw $a0, ins+16
        call (35)
        la $a0, names+4
        call (4)
        l.s $f12, third
        call (2)
        l.d $f12, large
        call (3)
        li $t0, 0x7fffffff
        add $t0, $t0, $t0
        lw $t0, 0($zero)
        li $a0, 4
        li $v0, 9
        syscall
        move $a0, $v0
        call (34)
        say ("end")

        .ktext 0x80000180
        mfc0 $a0, $13
        srl $a0, $a0, 2
        call (1)
        mfc0 $k0, $14
        addiu $k0, $k0, 4
        mtc0 $k0, $14
        eret
