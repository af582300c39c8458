# Firmware that starts from a duty of 0 empties the output through the low switch.
extends: _base.yaml
name: start into a charged output
plant:
  load: {resistance: 820 ohm}
  initial: {voltage: 9 V, enable: false}
expect:
  - {metric: min, min: 8.9 V}
  - {metric: min, signal: i_inductor_A, min: -0.2 A}
  - {metric: steady_error, max: 50 mV}
