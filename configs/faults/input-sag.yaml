# The input falls by a sixth.
extends: _base.yaml
events:
  - {at: 20 ms, for: 30 ms, fault: input-sag, value: 20 V}
expect:
  - {metric: min, min: 22.5 V}
  - {metric: max, max: 33.4 V}
  - {metric: settling_time, from: 20 ms, max: 110 ms}
  - {metric: steady_error, from: 21 ms, max: 0.13 V}
