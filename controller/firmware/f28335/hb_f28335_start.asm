; From the boot ROM to C. The watchdog is stopped first, because setting up variables on the slow
; clock can outlast it; hb_system_start() starts it again.

        .global code_start
        .ref    _c_int00

        .sect   "codestart"             ; two words, where the boot ROM jumps
        .if     $defined(__TI_EABI__)
        .if     __TI_EABI__
        .retain                         ; nothing refers to it, so the linker might drop it
        .endif
        .endif
code_start:
        LB      stop_watchdog

        .text
stop_watchdog:
        SETC    OBJMODE                 ; the boot ROM does this, but a debugger skips the ROM
        EALLOW
        MOVL    XAR4, #0x7029           ; WDCR
        MOV     *+XAR4[0], #0x0068
        EDIS
        LB      _c_int00

        .end
