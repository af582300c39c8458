# The voltage reads 2 V high for a while.
extends: _base.yaml
events:
  - {at: 20 ms, for: 50 ms, fault: sensor-offset, value: 2 V}
expect:
  - {metric: min, min: 29 V}
  - {metric: max, max: 30.3 V}
  - {metric: settling_time, from: 20 ms, max: 70 ms}
  - {metric: steady_error, from: 21 ms, max: 0.13 V}
