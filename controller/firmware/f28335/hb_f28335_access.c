#include "hb_f28335_access.h"

#define WORD_AT(address) (*(volatile uint16_t*)(uintptr_t)(address))
#define LONG_AT(address) (*(volatile uint32_t*)(uintptr_t)(address))

#define FOPT 0x0A80u
#define FBANKWAIT 0x0A86u
#define FOTPWAIT 0x0A87u

#ifdef __TI_COMPILER_VERSION__
/* Once inlined, a test of one bit may become a 16-bit access, which the eCAN does not allow. */
#pragma FUNC_CANNOT_INLINE(hb_read32)
#pragma FUNC_CANNOT_INLINE(hb_write32)
#pragma FUNC_CANNOT_INLINE(hb_set_flash_timing)
#pragma CODE_SECTION(hb_set_flash_timing, "hb_ramfuncs")
#endif

uint16_t hb_read16(uint16_t address) { return WORD_AT(address); }
uint32_t hb_read32(uint16_t address) { return LONG_AT(address); }
void hb_write16(uint16_t address, uint16_t value) { WORD_AT(address) = value; }
void hb_write32(uint16_t address, uint32_t value) { LONG_AT(address) = value; }

/* The leading space keeps the assembler from taking the word for a label. */
void hb_eallow(void) { __asm(" EALLOW"); }
void hb_edis(void) { __asm(" EDIS"); }

/* Runs from RAM and calls nothing: the flash must be idle while its timing changes. */
void hb_set_flash_timing(void);
void hb_set_flash_timing(void) {
  __asm(" EALLOW");
  WORD_AT(FBANKWAIT) = 0x0505u;
  WORD_AT(FOTPWAIT) = 0x0008u;
  WORD_AT(FOPT) = 0x0001u;
  __asm(" EDIS");
  __asm(" RPT #7 || NOP"); /* lets the writes leave the pipeline */
}

/* From the linker command file. The address of the last one is the length. */
extern uint16_t hb_ramfuncs_load[], hb_ramfuncs_run[], hb_ramfuncs_words[];

void hb_speed_up_flash(void) {
  /* A RAM build copies the block onto itself, so the same objects serve both builds. */
  volatile uint16_t* run = hb_ramfuncs_run;
  for (uintptr_t i = 0; i < (uintptr_t)hb_ramfuncs_words; ++i) run[i] = hb_ramfuncs_load[i];
  hb_set_flash_timing();
}
