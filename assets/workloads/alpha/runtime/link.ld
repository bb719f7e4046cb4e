/* The usual Alpha addresses. Data keeps its offset within a page, so the file needs no padding. */
ENTRY(_start)
PHDRS {
    text PT_LOAD FILEHDR PHDRS FLAGS(5);
    data PT_LOAD FLAGS(6);
}
SECTIONS {
    . = 0x120000000 + SIZEOF_HEADERS;
    .text : { *(.text*) } :text
    . = 0x140000000 + (ALIGN(16) & 0x1fff);
    .data : { *(.rodata*) *(.data*) *(.got) *(.sdata*) } :data
    .bss : { *(.sbss*) *(.scommon) *(.bss*) *(COMMON) } :data
    /DISCARD/ : { *(.eh_frame*) *(.note*) *(.comment) }
}
