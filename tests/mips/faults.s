# SPIM reports these and carries on.
main:   li $a0, 0x7fffffff
        addi $a0, $a0, 1
        li $v0, 1
        syscall
        lw $a0, 1($sp)
        sh $a0, 1($sp)
        lw $a0, 0($zero)
        div $t0, $a0, $zero
        li $t1, 0x10000
        mulo $t0, $t1, $t1
        teq $t0, $t0
        break 2
        syscall
        jr $ra
