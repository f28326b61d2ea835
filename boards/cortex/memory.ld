/* The Makefile gives each machine's code_start, ram_start and mailbox. */
MEMORY {
    CODE (rx) : ORIGIN = code_start, LENGTH = 4M
    RAM (rw) : ORIGIN = ram_start, LENGTH = 1M
}

heap_start = ram_start + 1M; /* up to 3 MB */

/* The mailbox and the disk are in a file that the host maps too. A reset leaves them alone. */
disk = mailbox + 0x20000;

SECTIONS {
    .text : { KEEP(*(.start)) *(.text*) *(.rodata* .srodata*) . = ALIGN(4); } > CODE
    .ARM.exidx : { *(.ARM.exidx*) . = ALIGN(4); } > CODE
    .data : ALIGN(4) { data_start = .; *(.data* .sdata*) . = ALIGN(4); data_end = .; } > RAM AT > CODE
    data_image = LOADADDR(.data);
    .bss : { bss_start = .; *(.bss* .sbss*) *(COMMON) . = ALIGN(4); bss_end = .; end = .; } > RAM
    stack_top = ORIGIN(RAM) + LENGTH(RAM);
}
