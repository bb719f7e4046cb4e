# Floating point: Newton's method, conversions, comparisons, and a double that straddles two words.
        .data
two:    .double 2.0
values: .float 2.5, -2.5, 0.1, 1.0e20, -7.9
spare:  .space 24
        .text
main:   move $s7, $ra
        l.d $f2, two
        li.d $f12, 1.0
        li $s0, 6
newton: div.d $f4, $f2, $f12
        add.d $f4, $f4, $f12
        div.d $f12, $f4, $f2
        li $v0, 3
        jal show
        sub $s0, $s0, 1
        bgtz $s0, newton
        s.d $f12, spare
        s.d $f12, spare+12
        l.d $f6, spare
        l.d $f8, spare+12
        mul.d $f12, $f6, $f8
        li $v0, 3
        jal show
each:   l.s $f1, values($s0)
        mov.s $f12, $f1
        li $v0, 2
        jal show
        cvt.d.s $f12, $f1
        li $v0, 3
        jal show
        cvt.w.s $f3, $f1
        jal whole
        round.w.s $f3, $f1
        jal whole
        floor.w.s $f3, $f1
        jal whole
        ceil.w.s $f3, $f1
        jal whole
        cvt.s.w $f5, $f3
        c.le.s $f5, $f1
        bc1t next
        abs.s $f5, $f1
        sqrt.s $f12, $f5
        li $v0, 2
        jal show
next:   addi $s0, $s0, 4
        bne $s0, 20, each
        jr $s7
whole:  mfc1 $a0, $f3
        li $v0, 1
show:   syscall
        li $a0, 10
        li $v0, 11
        syscall
        jr $ra
