/* The reference firmware on a TMS320F28335. For your own, pass another hb_application. */
#include "hb_f28335_port.h"
#include "hb_reference.h"

int main(void) {
  static hb_reference reference;
  static hb_f28335 state;
  const hb_application application = hb_reference_application(&reference);
  hb_f28335_run(&state, &application);
  return 1;
}
