# Reads every kind of console input, and past its end.
        .data
line:   .space 8
bar:    .asciiz "|\\\r/\t\"\n"
        .text
main:   jal integer
        jal integer
        li $v0, 6
        syscall
        mov.s $f12, $f0
        li $v0, 2
        jal show
        li $v0, 7
        syscall
        mov.d $f12, $f0
        li $v0, 3
        jal show
        jal string
        jal string
        li $v0, 12
        syscall
        move $a0, $v0
        li $v0, 11
        jal show
        jal string
        jal integer
        li $a0, 3
        li $v0, 17
        syscall
string: la $a0, line
        li $a1, 8
        li $v0, 8
        syscall
        li $v0, 4
        b show
integer: li $v0, 5
        syscall
        move $a0, $v0
        li $v0, 1
show:   syscall
        la $a0, bar
        li $v0, 4
        syscall
        jr $ra
