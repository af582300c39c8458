# The load drops off and comes back.
extends: _base.yaml
events:
  - {at: 20 ms, for: 30 ms, fault: load-open}
expect:
  - {metric: min, min: 28.1 V}
  - {metric: max, max: 32 V}
  - {metric: settling_time, from: 20 ms, max: 90 ms}
  - {metric: steady_error, from: 21 ms, max: 0.13 V}
