#include "hb_slcan.h"

#define CARRIAGE_RETURN 0x0Du
#define LINE_FEED 0x0Au
#define BELL 0x07u
#define HEADER_OCTETS 5u /* 't', three digits of identifier, one of length */
#define TIME_STAMP_OCTETS 4u
#define MAX_STANDARD_IDENTIFIER 0x7FFu

hb_can_frame hb_can_frame_of(const hb_message* message, uint16_t base) {
  hb_can_frame frame = {(uint16_t)(base + message->type), HB_PAYLOAD_OCTETS, {0}};
  hb_payload_write(message, frame.data);
  return frame;
}

bool hb_can_message_of(const hb_can_frame* frame, uint16_t base, hb_message* message) {
  if (frame->identifier < base || frame->identifier >= base + HB_TYPE_COUNT ||
      frame->length != HB_PAYLOAD_OCTETS) {
    return false;
  }
  message->type = (uint16_t)(frame->identifier - base);
  hb_payload_read(message, frame->data);
  return true;
}

static hb_octet hex_digit(unsigned value) { return (hb_octet) "0123456789ABCDEF"[value & 0xFu]; }

uint16_t hb_slcan_encode(const hb_can_frame* frame, hb_octet line[HB_SLCAN_FRAME_OCTETS]) {
  uint16_t length = 0;
  line[length++] = 't';
  line[length++] = hex_digit(frame->identifier >> 8u);
  line[length++] = hex_digit(frame->identifier >> 4u);
  line[length++] = hex_digit(frame->identifier);
  line[length++] = hex_digit(frame->length);
  for (unsigned i = 0; i < frame->length && i < HB_PAYLOAD_OCTETS; ++i) {
    line[length++] = hex_digit((unsigned)frame->data[i] >> 4u);
    line[length++] = hex_digit(frame->data[i]);
  }
  line[length++] = CARRIAGE_RETURN;
  return length;
}

void hb_slcan_parser_init(hb_slcan_parser* parser) { parser->length = 0; }

static bool read_hex(const hb_octet* digits, unsigned count, uint16_t* value) {
  *value = 0;
  for (unsigned i = 0; i < count; ++i) {
    const unsigned digit = digits[i];
    const unsigned letter = digit | 0x20u;
    const bool decimal = digit >= '0' && digit <= '9';
    if (!decimal && (letter < 'a' || letter > 'f')) return false;
    *value = (uint16_t)((unsigned)*value << 4u | (decimal ? digit - '0' : letter - 'a' + 10u));
  }
  return true;
}

static bool read_frame(const hb_octet* line, unsigned length, hb_can_frame* frame) {
  if (length < HEADER_OCTETS || !read_hex(&line[1], 3u, &frame->identifier) ||
      !read_hex(&line[4], 1u, &frame->length) || frame->identifier > MAX_STANDARD_IDENTIFIER ||
      frame->length > HB_PAYLOAD_OCTETS) {
    return false;
  }
  /* The line has no checksum, so its length is held to exactly what it may be. */
  const unsigned expected = HEADER_OCTETS + 2u * frame->length;
  if (length != expected && length != expected + TIME_STAMP_OCTETS) return false;
  for (unsigned i = 0; i < frame->length; ++i) {
    uint16_t octet;
    if (!read_hex(&line[HEADER_OCTETS + 2u * i], 2u, &octet)) return false;
    frame->data[i] = (hb_octet)octet;
  }
  return true;
}

hb_slcan_event hb_slcan_parse(hb_slcan_parser* parser, hb_octet octet, hb_can_frame* frame) {
  const hb_octet value = (hb_octet)(octet & 0xFFu);
  if (value == LINE_FEED) return HB_SLCAN_MORE;
  if (value != CARRIAGE_RETURN && value != BELL) {
    /* A 't' occurs nowhere else in a frame, so it starts one whatever came before. */
    if (value == 't') parser->length = 0;
    if (parser->length < HB_SLCAN_MAX_LINE) parser->line[parser->length++] = value;
    return HB_SLCAN_MORE;
  }
  const uint16_t length = parser->length;
  parser->length = 0;
  if (value == BELL) return HB_SLCAN_REFUSED;
  if (length == 0u || parser->line[0] != 't') return HB_SLCAN_OTHER;
  return read_frame(parser->line, length, frame) ? HB_SLCAN_FRAME : HB_SLCAN_MALFORMED;
}
