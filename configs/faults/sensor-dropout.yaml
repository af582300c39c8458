# Now and then the voltage reads 0.
extends: _base.yaml
events:
  - {at: 20 ms, for: 20 ms, fault: sensor-dropout, probability: 2 %}
expect:
  - {metric: min, min: 26.8 V}
  - {metric: max, max: 33.7 V}
  - {metric: settling_time, from: 20 ms, max: 95 ms}
  - {metric: steady_error, from: 21 ms, max: 0.13 V}
