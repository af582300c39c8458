/* eCAN-A or eCAN-B, polled. Each wait is a phase that the main loop passes through, so a dead bus
 * holds nothing up. */
#include "hb_f28335_access.h"
#include "hb_f28335_link.h"
#include "hb_f28335_settings.h"
#include "hb_f28335_system.h"

#if HB_F28335_TRANSPORT != HB_SCI_A

#define MODULE (HB_F28335_TRANSPORT == HB_ECAN_A ? 0x6000u : 0x6200u)
#define CANME 0x00u
#define CANMD 0x02u
#define CANTRS 0x04u
#define CANTRR 0x06u
#define CANTA 0x08u
#define CANAA 0x0Au
#define CANRMP 0x0Cu
#define CANMC 0x14u
#define CANBTC 0x16u
#define CANES 0x18u
#define CANOPC 0x28u
#define CANTIOC 0x2Au
#define CANRIOC 0x2Cu
#define MOTS(mailbox) (0x80u + 2u * (mailbox))
#define MSGID(mailbox) (0x100u + 8u * (mailbox))
#define MSGCTRL(mailbox) (MSGID(mailbox) + 2u)
#define MDL(mailbox) (MSGID(mailbox) + 4u)
#define MDH(mailbox) (MSGID(mailbox) + 6u)

#define IOC_USE_PIN 0x8uL
/* Runs on at a breakpoint, 32 mailboxes, lowest octet first, leaves bus-off by itself. */
#define MC_RUNNING 0x00012480uL
#define MC_CONFIGURE 0x00001000uL
#define ES_CONFIGURING 0x00000010uL
#define MSGCTRL_REMOTE_AND_LENGTH 0x1FuL

#define QUANTA_AFTER_SAMPLE (HB_CAN_QUANTA / 5uL)
#define JUMP_QUANTA 2uL
#define BIT_TIMING                                                                  \
  ((HB_CAN_PRESCALER_FOR(HB_CAN_QUANTA) - 1uL) << 16u | (JUMP_QUANTA - 1uL) << 8u | \
   (HB_CAN_QUANTA - QUANTA_AFTER_SAMPLE - 2uL) << 3u | (QUANTA_AFTER_SAMPLE - 1uL))

/* 20000 bits: longer than a burst of the bench's frames, which all outrank ours. */
#define PATIENCE_TICKS (HB_CPU_HZ / HB_F28335_CAN_BITS_PER_S * 20000uL)

/* Mailbox 0 alone sends, which keeps our frames in order. The others receive. */
#define MAILBOXES 32u
#define SENDER 0u
#define SENDER_BIT ((uint32_t)1u)
#define RECEIVER_BITS (~SENDER_BIT)

static uint32_t get(unsigned offset) { return hb_read32((uint16_t)(MODULE + offset)); }
static void put(unsigned offset, uint32_t value) { hb_write32((uint16_t)(MODULE + offset), value); }

static void put_protected(unsigned offset, uint32_t value) {
  hb_eallow();
  put(offset, value);
  hb_edis();
}

static uint32_t bit_of(unsigned mailbox) { return (uint32_t)1u << mailbox; }
static uint32_t identifier_of(uint16_t type) {
  return ((uint32_t)HB_F28335_CAN_BASE + type) << 18u;
}

/* One identifier a mailbox, because TI's guide is unclear about masks. SETs and READINGs come in
 * bursts, so they get the most. */
static uint16_t type_of(unsigned mailbox) {
  static const uint16_t mailboxes_of[HB_READING] = {13, 3, 3, 1, 1, 1, 1};
  uint16_t type = HB_SET;
  for (; type < HB_READING && mailbox > mailboxes_of[type]; ++type) mailbox -= mailboxes_of[type];
  return type;
}

static void enter(hb_ecan* ecan, hb_ecan_phase phase) {
  ecan->phase = phase;
  ecan->since_ticks = hb_system_ticks();
}

static bool is_overdue(const hb_ecan* ecan) {
  return hb_system_ticks() - ecan->since_ticks > PATIENCE_TICKS;
}

static void leave_bus(hb_ecan* ecan) {
  put_protected(CANMC, MC_RUNNING | MC_CONFIGURE);
  enter(ecan, HB_ECAN_LEAVING);
}

void hb_link_open(hb_link* link) {
  put_protected(CANTIOC, IOC_USE_PIN);
  put_protected(CANRIOC, IOC_USE_PIN);
  leave_bus(&link->ecan);
  put(CANME, 0u);
  for (unsigned mailbox = 0; mailbox < MAILBOXES; ++mailbox) {
    put(MSGCTRL(mailbox), 0u);
    if (mailbox != SENDER) put(MSGID(mailbox), identifier_of(type_of(mailbox)));
  }
  put(CANRMP, UINT32_MAX);
  put(CANMD, RECEIVER_BITS);
  put(CANOPC, RECEIVER_BITS); /* a full mailbox passes the frame on to the next */
  put(CANME, RECEIVER_BITS);
}

/* Mailbox numbers say nothing of the order of arrival; the time stamps do. */
static unsigned oldest_of(uint32_t full) {
  unsigned oldest = SENDER;
  uint32_t oldest_stamp = 0;
  for (unsigned mailbox = 1; mailbox < MAILBOXES; ++mailbox) {
    if ((full & bit_of(mailbox)) == 0u) continue;
    const uint32_t stamp = get(MOTS(mailbox));
    if (oldest == SENDER || stamp - oldest_stamp > UINT32_MAX / 2u) {
      oldest = mailbox;
      oldest_stamp = stamp;
    }
  }
  return oldest;
}

static void receive(hb_link* link) {
  for (uint32_t full = get(CANRMP) & RECEIVER_BITS; full != 0u;) {
    const unsigned mailbox = oldest_of(full);
    if ((get(MSGCTRL(mailbox)) & MSGCTRL_REMOTE_AND_LENGTH) == HB_PAYLOAD_OCTETS) {
      const hb_message message = {type_of(mailbox), get(MDL(mailbox)), get(MDH(mailbox))};
      hb_queue_push(&link->received, &message);
    }
    put(CANRMP, bit_of(mailbox));
    full &= ~bit_of(mailbox);
  }
}

static bool is_sending(void) { return (get(CANTRS) & SENDER_BIT) != 0u; }

static void transmit(hb_link* link) {
  hb_message message;
  if (is_sending()) {
    if (!is_overdue(&link->ecan)) return;
    put(CANTRR, SENDER_BIT);
    enter(&link->ecan, HB_ECAN_ABORTING);
    ++link->recoveries;
  } else if ((get(CANTA) & SENDER_BIT) != 0u) {
    put(CANTA, SENDER_BIT); /* must read as 0 before the mailbox is used again */
  } else if (hb_queue_pop(&link->unsent, &message)) {
    put(CANME, RECEIVER_BITS); /* the identifier can change only while the mailbox is off */
    put(MSGID(SENDER), identifier_of(message.type));
    put(MSGCTRL(SENDER), HB_PAYLOAD_OCTETS);
    put(CANME, RECEIVER_BITS | SENDER_BIT);
    put(MDL(SENDER), message.low);
    put(MDH(SENDER), message.high);
    put(CANTRS, SENDER_BIT);
    enter(&link->ecan, HB_ECAN_ON_BUS);
  }
}

static bool is_configuring(void) { return (get(CANES) & ES_CONFIGURING) != 0u; }

void hb_link_serve(hb_link* link) {
  hb_ecan* ecan = &link->ecan;
  receive(link);
  switch (ecan->phase) {
    case HB_ECAN_ON_BUS:
      transmit(link);
      break;
    case HB_ECAN_ABORTING:
      /* Two errata: an abort may end without setting CANAA, and a transmitter that has stalled
       * starts again only after a pass through configuration mode. */
      if (is_sending() && !is_overdue(ecan)) break;
      put(CANAA, SENDER_BIT);
      hb_queue_clear(&link->unsent); /* stale by now */
      leave_bus(ecan);
      break;
    case HB_ECAN_LEAVING:
      if (is_configuring()) {
        put_protected(CANBTC, BIT_TIMING);
        put_protected(CANMC, MC_RUNNING);
        enter(ecan, HB_ECAN_JOINING);
      } else if (is_overdue(ecan)) {
        leave_bus(ecan); /* the end of a bus-off may have withdrawn the request */
      }
      break;
    case HB_ECAN_JOINING:
      if (!is_configuring()) {
        enter(ecan, HB_ECAN_ON_BUS);
      } else if (is_overdue(ecan)) {
        leave_bus(ecan);
      }
      break;
  }
}

#endif
