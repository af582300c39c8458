/* ARM's MPS2 board with the AN386 image, as QEMU models it. */
MEMORY {
  CODE (rx) : ORIGIN = 0x00000000, LENGTH = 256K
  RAM (rw)  : ORIGIN = 0x20000000, LENGTH = 64K
}

ENTRY(hb_reset)

SECTIONS {
  .text : { KEEP(*(.vectors)) *(.text*) *(.rodata*) } > CODE
  .ARM.exidx : { *(.ARM.exidx*) } > CODE
  .data : { *(.data*) } > RAM
  .bss (NOLOAD) : { *(.bss*) *(COMMON) } > RAM
  hb_stack_top = ORIGIN(RAM) + LENGTH(RAM);
}

/* The firmware initialises all its state in code, as a C28x needs, so start-up copies nothing. */
ASSERT(SIZEOF(.data) == 0, "initialised variables need start-up code that copies them")
