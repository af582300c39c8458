# The reference changes while the link is cut, and must reach the firmware afterwards.
extends: _base.yaml
events:
  - {at: 20 ms, for: 30 ms, fault: link-cut}
  - {at: 21 ms, reference: 32 V}
expect:
  - {metric: min, min: 29.7 V}
  - {metric: max, max: 33.7 V}
  - {metric: settling_time, from: 21 ms, band: 0.3 V, max: 110 ms}
  - {metric: steady_error, from: 21 ms, max: 0.13 V}
