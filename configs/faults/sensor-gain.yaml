# The voltage reads a tenth low for a while.
extends: _base.yaml
events:
  - {at: 20 ms, for: 50 ms, fault: sensor-gain, value: 90 %}
expect:
  - {metric: min, min: 29.2 V}
  - {metric: max, max: 31.4 V}
  - {metric: settling_time, from: 20 ms, max: 82 ms}
  - {metric: steady_error, from: 21 ms, max: 0.13 V}
