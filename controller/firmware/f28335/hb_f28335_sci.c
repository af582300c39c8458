/* SCI-A: 8N1, polled, with both FIFOs. */
#include "hb_f28335_access.h"
#include "hb_f28335_link.h"
#include "hb_f28335_settings.h"

#if HB_F28335_TRANSPORT == HB_SCI_A

#define SCICCR 0x7050u
#define SCICTL1 0x7051u
#define SCIHBAUD 0x7052u
#define SCILBAUD 0x7053u
#define SCICTL2 0x7054u
#define SCIRXST 0x7055u
#define SCIRXBUF 0x7057u
#define SCITXBUF 0x7059u
#define SCIFFTX 0x705Au
#define SCIFFRX 0x705Bu
#define SCIFFCT 0x705Cu

#define CCR_8N1 0x0007u
#define CTL1_IN_RESET 0x0003u
#define CTL1_RUNNING 0x0023u
#define RXST_ERROR 0x0080u
#define FFTX_RUNNING 0xE040u
#define FFRX_EMPTIED 0x404Fu
#define FFRX_RUNNING 0x604Fu /* also clears the overflow flag */
#define FFRX_OVERFLOW 0x8000u
#define FIFO_OCTETS 16u

static unsigned fifo_count(uint16_t status) { return (status >> 8u) & 0x1Fu; }

/* Nothing else ends a break. What it does to the FIFO is not documented, so that is emptied. */
static void restart(void) {
  hb_write16(SCICTL1, CTL1_IN_RESET);
  hb_write16(SCIFFRX, FFRX_EMPTIED);
  hb_write16(SCIFFRX, FFRX_RUNNING);
  hb_write16(SCICTL1, CTL1_RUNNING);
}

void hb_link_open(hb_link* link) {
  hb_uart_parser_init(&link->sci.parser);
  link->sci.next_octet = HB_UART_FRAME_OCTETS;
  hb_write16(SCICTL1, CTL1_IN_RESET);
  hb_write16(SCIFFTX, FFTX_RUNNING);
  hb_write16(SCIFFCT, 0u);
  hb_write16(SCICCR, CCR_8N1);
  hb_write16(SCICTL2, 0u);
  hb_write16(SCIHBAUD, (uint16_t)((HB_SCI_DIVISOR - 1u) >> 8u));
  hb_write16(SCILBAUD, (uint16_t)((HB_SCI_DIVISOR - 1u) & 0xFFu));
  restart();
}

/* A fault costs only the frames that it touched: the parser finds the next one by itself. */
static void receive(hb_link* link) {
  const uint16_t status = hb_read16(SCIFFRX);
  for (unsigned left = fifo_count(status); left > 0u; --left) {
    hb_message message;
    if (hb_uart_parse(&link->sci.parser, (hb_octet)hb_read16(SCIRXBUF), &message)) {
      hb_queue_push(&link->received, &message);
    }
  }
  if ((hb_read16(SCIRXST) & RXST_ERROR) != 0u) {
    restart();
    ++link->recoveries;
  } else if ((status & FFRX_OVERFLOW) != 0u) {
    hb_write16(SCIFFRX, FFRX_RUNNING);
    ++link->recoveries;
  }
}

static void transmit(hb_link* link) {
  hb_sci* sci = &link->sci;
  for (unsigned held = fifo_count(hb_read16(SCIFFTX)); held < FIFO_OCTETS; ++held) {
    if (sci->next_octet == HB_UART_FRAME_OCTETS) {
      hb_message message;
      if (!hb_queue_pop(&link->unsent, &message)) return;
      hb_uart_encode(&message, sci->frame);
      sci->next_octet = 0;
    }
    hb_write16(SCITXBUF, sci->frame[sci->next_octet++]);
  }
}

void hb_link_serve(hb_link* link) {
  receive(link);
  transmit(link);
}

#endif
