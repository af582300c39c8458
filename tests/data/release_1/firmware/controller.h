#ifndef CONTROLLER_H
#define CONTROLLER_H

#include "hb_target.h"

extern const hb_application my_controller;

#endif
