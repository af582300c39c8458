# A duty of 0 is no stop: it rings the output through the low switch, to below 0 V.
extends: _base.yaml
name: stop
events:
  - {at: 10 ms, enable: false}
expect:
  - {metric: min, signal: i_inductor_A, min: -0.1 A}
  - {metric: min, min: 0 V}
  - {metric: max, from: 28 ms, max: 0.2 V}
