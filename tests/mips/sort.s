# Recursion, the heap, a jump table and bytes: a quicksort, a linked list and a reversed string.
COUNT = 10
        .data
numbers: .word 31, -4, 15, 92, 65, -35, 89, 79, 0x7fffffff, 15
table:  .word even, odd
word:   .asciiz "stressed"
        .align 1
halves: .half -1, 2
        .text
        .globl main
main:   sub $sp, $sp, 4
        sw $ra, ($sp)
        la $a0, numbers
        la $a1, numbers+36
        jal quicksort
        li $s0, 0
        li $s1, 0
build:  li $a0, 7
        li $v0, 9
        syscall
        mul $t0, $s0, 4
        lw $t1, numbers($t0)
        sw $t1, 0($v0)
        sw $s1, 4($v0)
        move $s1, $v0
        add $s0, 1
        blt $s0, COUNT, build
        move $a0, $s1
        jal print
walk:   lw $a0, ($s1)
        remu $t0, $a0, 2
        sll $t0, $t0, 2
        lw $t0, table($t0)
        jr $t0
even:   neg $a0, $a0
odd:    jal print
        lw $s1, 4($s1)
        bnez $s1, walk
        la $t0, word
        addiu $t1, $t0, 7
turn:   lb $t2, ($t0)
        lbu $t3, ($t1)
        sb $t3, ($t0)
        sb $t2, ($t1)
        addi $t0, $t0, 1
        addi $t1, $t1, -1
        bltu $t0, $t1, turn
        la $a0, word
        li $v0, 4
        syscall
        lh $a0, halves
        jal print
        lhu $a0, halves
        jal print
        ulw $a0, word+1
        jal print
        la $a0, main
        jal print
        lw $ra, ($sp)
        addu $sp, $sp, 4
        jr $ra

print:  li $v0, 1
        syscall
        li $a0, 10
        li $v0, 11
        syscall
        jr $ra

quicksort:
        bgeu $a0, $a1, sorted
        addiu $sp, $sp, -12
        sw $ra, 0($sp)
        sw $a1, 4($sp)
        lw $t0, ($a1)
        move $t1, $a0
        move $t2, $a0
scan:   lw $t3, ($t2)
        bgt $t3, $t0, larger
        lw $t4, ($t1)
        sw $t3, ($t1)
        sw $t4, ($t2)
        addiu $t1, $t1, 4
larger: addiu $t2, $t2, 4
        bleu $t2, $a1, scan
        sw $t1, 8($sp)
        addiu $a1, $t1, -8
        jal quicksort
        lw $a0, 8($sp)
        lw $a1, 4($sp)
        jal quicksort
        lw $ra, 0($sp)
        addiu $sp, $sp, 12
sorted: jr $ra
