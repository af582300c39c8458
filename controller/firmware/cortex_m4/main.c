/* The reference firmware for a Cortex-M4F: the MPS2 board with the AN386 image, in QEMU. */
#include <stddef.h>

#include "hb_main_loop.h"
#include "hb_reference.h"

#define REGISTER(address) (*(volatile uint32_t*)(address)) /* NOLINT(performance-no-int-to-ptr) */

#define CLOCK_MHZ 25u

#define TIMER_CONTROL REGISTER(0x40000000u)
#define TIMER_VALUE REGISTER(0x40000004u)
#define TIMER_RELOAD REGISTER(0x40000008u)

#define UART_DATA REGISTER(0x40004000u)
#define UART_STATE REGISTER(0x40004004u)
#define UART_CONTROL REGISTER(0x40004008u)
#define UART_INTERRUPT_CLEAR REGISTER(0x4000400Cu)
#define UART_DIVIDER REGISTER(0x40004010u)
#define UART_TX_FULL 0x1u
#define UART_RX_FULL 0x2u
#define UART_RX_INTERRUPT 0x2u
#define UART_TX_RX_AND_RX_INTERRUPT_ON 0xBu
#define UART_RX_IRQ_BIT 0x1u

#define SYSTICK_CONTROL REGISTER(0xE000E010u)
#define SYSTICK_RELOAD REGISTER(0xE000E014u)
#define SYSTICK_ON_WITH_INTERRUPT 0x7u
#define NVIC_ENABLE REGISTER(0xE000E100u)
#define NVIC_CLEAR_PENDING REGISTER(0xE000E280u)
#define INTERRUPT_STATE REGISTER(0xE000ED04u)
#define SYSTICK_CLEAR_PENDING (1uL << 25u)
#define COPROCESSOR_ACCESS REGISTER(0xE000ED88u)
#define FPU_FULL_ACCESS (0xFuL << 20u)

#define IDLE_WAKE_US 10000u
#define SEND_PATIENCE_US 100000u

/* The timer counts down. The core's own cycle counter reads 0 in QEMU. */
static uint32_t ticks(void* context) {
  (void)context;
  return ~TIMER_VALUE;
}

static void send_message(void* context, const hb_message* message) {
  hb_octet frame[HB_UART_FRAME_OCTETS];
  hb_uart_encode(message, frame);
  for (unsigned i = 0; i < HB_UART_FRAME_OCTETS; ++i) {
    if ((UART_STATE & UART_TX_FULL) != 0u) {
      const uint32_t start = ticks(context);
      while ((UART_STATE & UART_TX_FULL) != 0u) {
        if (ticks(context) - start > SEND_PATIENCE_US * CLOCK_MHZ) return;
      }
    }
    UART_DATA = frame[i];
  }
}

static hb_port_event receive_message(void* context, hb_message* message) {
  /* Cleared before the look, so that an octet arriving after it still ends the sleep. */
  UART_INTERRUPT_CLEAR = UART_RX_INTERRUPT;
  NVIC_CLEAR_PENDING = UART_RX_IRQ_BIT;
  INTERRUPT_STATE = SYSTICK_CLEAR_PENDING;
  if ((UART_STATE & UART_RX_FULL) == 0u) {
    __asm__ volatile("wfi");
    return HB_PORT_IDLE;
  }
  return hb_uart_parse(context, (hb_octet)UART_DATA, message) ? HB_PORT_MESSAGE : HB_PORT_IDLE;
}

/* Not inlined, so that no floating-point instruction can come before the FPU is on. */
static __attribute__((noinline)) void run(void) {
  TIMER_RELOAD = 0xFFFFFFFFu;
  TIMER_CONTROL = 1u;
  SYSTICK_RELOAD = IDLE_WAKE_US * CLOCK_MHZ;
  SYSTICK_CONTROL = SYSTICK_ON_WITH_INTERRUPT;
  UART_DIVIDER = 16u;
  UART_CONTROL = UART_TX_RX_AND_RX_INTERRUPT_ON;
  (void)UART_DATA; /* makes QEMU deliver what was sent before the receiver was on */
  NVIC_ENABLE = UART_RX_IRQ_BIT;

  hb_uart_parser parser;
  hb_reference reference;
  hb_target target;
  hb_uart_parser_init(&parser);
  const hb_application application = hb_reference_application(&reference);
  const hb_port port = {{&parser, send_message, ticks, CLOCK_MHZ}, receive_message};
  hb_main_loop(&target, &application, &port);
}

void hb_reset(void);
void hb_reset(void) {
  COPROCESSOR_ACCESS |= FPU_FULL_ACCESS;
  /* Interrupts stay masked: a pending one ends a sleep without needing a handler. */
  __asm__ volatile("dsb\n isb\n cpsid i" ::: "memory");
  run();
}

extern uint32_t hb_stack_top;

static const struct {
  uint32_t* stack;
  void (*reset)(void);
} vectors __attribute__((section(".vectors"), used)) = {&hb_stack_top, hb_reset};
