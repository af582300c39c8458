/* CAN frames as the text lines of a serial CAN adapter (slcan, or Lawicel). The bench and the
 * Linux port use this; firmware on a real CAN bus does not need it. */
#ifndef HB_SLCAN_H
#define HB_SLCAN_H

#include "hb_protocol.h"

#ifdef __cplusplus
extern "C" {
#endif

/* A classic data frame with a standard identifier. */
typedef struct {
  uint16_t identifier;
  uint16_t length;
  hb_octet data[HB_PAYLOAD_OCTETS];
} hb_can_frame;

hb_can_frame hb_can_frame_of(const hb_message* message, uint16_t base);
/* False if the frame belongs to somebody else. */
bool hb_can_message_of(const hb_can_frame* frame, uint16_t base, hb_message* message);

#define HB_SLCAN_FRAME_OCTETS 22u
/* Returns the length of the line, its closing CR included. */
uint16_t hb_slcan_encode(const hb_can_frame* frame, hb_octet line[HB_SLCAN_FRAME_OCTETS]);

#define HB_SLCAN_MAX_LINE 31u
typedef struct {
  hb_octet line[HB_SLCAN_MAX_LINE];
  uint16_t length;
} hb_slcan_parser;

typedef enum {
  HB_SLCAN_MORE,    /* the line is not complete */
  HB_SLCAN_FRAME,   /* a standard data frame */
  HB_SLCAN_OTHER,   /* a command, a reply, or an extended or remote frame */
  HB_SLCAN_REFUSED, /* BEL: the adapter turned a command down */
  HB_SLCAN_MALFORMED
} hb_slcan_event;

void hb_slcan_parser_init(hb_slcan_parser* parser);
hb_slcan_event hb_slcan_parse(hb_slcan_parser* parser, hb_octet octet, hb_can_frame* frame);

#ifdef __cplusplus
}
#endif

#endif
