# A brief near-short across the output.
extends: _base.yaml
events:
  - {at: 20 ms, for: 0.5 ms, fault: load-short, value: 2 ohm}
expect:
  - {metric: min, min: 14.3 V}
  - {metric: max, max: 46.5 V}
  - {metric: settling_time, from: 20 ms, max: 125 ms}
  - {metric: steady_error, from: 21 ms, max: 0.13 V}
