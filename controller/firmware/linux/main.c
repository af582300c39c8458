/* The reference firmware as a Linux program. */
#include <stdio.h>

#include "hb_linux_port.h"
#include "hb_reference.h"

int main(int argc, char** argv) {
  if (argc > 1) {
    (void)fprintf(stderr,
                  "usage: %s\n"
                  "Speaks the hilbench protocol on standard input and output. hilbench starts it\n"
                  "for --link virtual.\n",
                  argv[0]);
    return 2;
  }
  hb_reference reference;
  hb_linux_port state;
  hb_target target;
  const hb_application application = hb_reference_application(&reference);
  const hb_port port = hb_linux_port_open(&state);
  hb_main_loop(&target, &application, &port);
  return 0;
}
