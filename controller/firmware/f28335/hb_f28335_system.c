#include "hb_f28335_system.h"

#include "hb_f28335_access.h"
#include "hb_f28335_settings.h"

#define PLLSTS 0x7011u
#define LOSPCP 0x701Bu
#define PCLKCR0 0x701Cu
#define PLLCR 0x7021u
#define WDKEY 0x7025u
#define WDCR 0x7029u

#define PLLSTS_LOCKED 0x0001u
#define PLLSTS_CLOCK_MISSING 0x0008u
#define PLLSTS_DETECTOR_OFF 0x0040u
#define PLLSTS_DIVIDE_BY_2 0x0100u
#define WDCR_STOP 0x0068u
#define WDCR_RUN_SLOWEST 0x002Fu /* 280 ms with a 30 MHz input */

/* Locking takes 131072 input cycles, and no poll is as short as one. */
#define MAX_LOCK_POLLS 200000uL

#define TIMER0_TIM 0x0C00u
#define TIMER0_PRD 0x0C02u
#define TIMER0_TCR 0x0C04u
#define TIMER0_TPR 0x0C06u
#define TIMER0_TPRH 0x0C07u
#define TCR_STOP 0x0010u
#define TCR_RELOAD 0x0020u
#define TCR_FREE 0x0800u

#define GPAQSEL1 0x6F82u
#define GPAMUX1 0x6F86u
#define GPAPUD 0x6F8Cu
#define GPIO_PORT_WORDS 0x10u
#define QSEL_ASYNCHRONOUS 3u

static bool start_pll(void) {
  if ((hb_read16(PLLSTS) & PLLSTS_CLOCK_MISSING) != 0u) return false;
  hb_write16(PLLSTS, 0u); /* the factor may change only while the clock is divided by 4 */
  hb_write16(PLLSTS, PLLSTS_DETECTOR_OFF);
  hb_write16(PLLCR, (uint16_t)HB_PLL_FACTOR);
  for (uint32_t polls = 0; (hb_read16(PLLSTS) & PLLSTS_LOCKED) == 0u; ++polls) {
    if (polls == MAX_LOCK_POLLS) return false;
  }
  hb_write16(PLLSTS, 0u);
  hb_write16(PLLSTS, PLLSTS_DIVIDE_BY_2);
  return true;
}

static void start_timer(void) {
  hb_write16(TIMER0_TCR, TCR_STOP);
  hb_write32(TIMER0_PRD, UINT32_MAX);
  hb_write16(TIMER0_TPR, 0u);
  hb_write16(TIMER0_TPRH, 0u);
  hb_write16(TIMER0_TCR, TCR_STOP | TCR_RELOAD);
  hb_write16(TIMER0_TCR, TCR_FREE);
}

bool hb_system_start(void) {
  hb_eallow();
  hb_write16(WDCR, WDCR_STOP); /* locking takes as long as its time-out after reset */
  hb_write16(LOSPCP, 1u);      /* half the CPU clock: the finest steps of baud rate allowed */
  const bool locked = start_pll();
  hb_write16(PCLKCR0, HB_TRANSPORT_CLOCK);
  hb_write16(WDCR, WDCR_RUN_SLOWEST);
  hb_edis();
  hb_system_feed_watchdog();
  if (!locked) return false;
  hb_speed_up_flash();
  start_timer();
  return true;
}

static void replace_bits(unsigned address, uint32_t mask, uint32_t bits) {
  hb_write32((uint16_t)address, (hb_read32((uint16_t)address) & ~mask) | bits);
}

/* `first` is the register for GPIO0 to GPIO15. */
static void set_pin_field(unsigned first, unsigned pin, uint32_t value) {
  const unsigned shift = 2u * (pin % 16u);
  replace_bits(first + GPIO_PORT_WORDS * (pin / 32u) + 2u * (pin / 16u % 2u), (uint32_t)3u << shift,
               value << shift);
}

static void connect_pin(unsigned pin) {
  /* With the pull-up on, a loose wire reads as an idle line. */
  replace_bits(GPAPUD + GPIO_PORT_WORDS * (pin / 32u), (uint32_t)1u << (pin % 32u), 0u);
  set_pin_field(GPAQSEL1, pin, QSEL_ASYNCHRONOUS);
  set_pin_field(GPAMUX1, pin, HB_PIN_MUX);
}

void hb_system_connect_pins(void) {
  hb_eallow();
  connect_pin(HB_F28335_RX_PIN);
  connect_pin(HB_F28335_TX_PIN);
  hb_edis();
}

void hb_system_feed_watchdog(void) {
  hb_eallow();
  hb_write16(WDKEY, 0x55u);
  hb_write16(WDKEY, 0xAAu);
  hb_edis();
}

uint32_t hb_system_ticks(void) { return ~hb_read32(TIMER0_TIM); }
