# Four threads, each with its own stack and floating-point registers, and a future.
        .data
done:   .sync
answer: .sync
lock:   .sync 1
        .space 256
total:  .double 0.0
count:  .word 0
        .text
main:   move $s7, $ra
        li $a0, 4
start:  base $t0, $a0
        spawn worker, ($t0)
        addi $a0, $a0, -1
        bnez $a0, start
        li $s0, 4
join:   readfe $t0, done
        add $s1, $s1, $t0
        addi $s0, $s0, -1
        bnez $s0, join
        move $a0, $s1
        la $t0, answer
        future square, ($t0)
        touch $a0, answer
        li $v0, 1
        syscall
        lw $a0, count
        syscall
        l.d $f12, total
        li $v0, 3
        syscall
        jr $s7

square: mul $v0, $a0, $a0
        jr $ra

worker: sw $a0, -4($sp)
        mtc1 $a0, $f0
        cvt.d.w $f0, $f0
        readfe $t0, lock
        wait $t0
        l.d $f2, total
        add.d $f2, $f2, $f0
        s.d $f2, total
        fill lock
retry:  ll $t0, count
        addi $t0, $t0, 1
        sc $t0, count
        beqz $t0, retry
        lw $t0, -4($sp)
        writeef $t0, done
        jr $ra
