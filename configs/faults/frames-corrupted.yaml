# Firmware that answers a damaged frame fails this.
extends: _base.yaml
events:
  - {at: 20 ms, for: 100 ms, fault: frames-corrupted, probability: 20 %}
  - {at: 21 ms, reference: 32 V}
expect:
  - {metric: min, min: 29.7 V}
  - {metric: max, max: 33.7 V}
  - {metric: settling_time, from: 21 ms, band: 0.3 V, max: 85 ms}
  - {metric: steady_error, from: 21 ms, max: 0.13 V}
