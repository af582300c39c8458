# At this gain the loop tolerates only about 64 us of delay, half a sample period included.
name: boost reference steps
duration: 1.1 s
plant:
  topology: boost
  input_voltage: 24 V
  inductance: 1 mH
  capacitance: 330 uF
  load: {resistance: 60 ohm, power: 1.2 W}
controller:
  law: ida-pbc
  gain: 3
  reference: 26 V
timing:
  mode: lockstep
  sample_period: 20 us
  delay: 0 s
events:
  - {at: 100 ms, reference: 30 V}
  - {at: 600 ms, reference: 40 V}
expect:
  - {metric: settling_time, from: 100 ms, max: 275 ms}
  - {metric: overshoot, from: 100 ms, max: 102 %}
  - {metric: steady_error, from: 100 ms, max: 1 mV}
  - {metric: settling_time, from: 600 ms, max: 265 ms}
  - {metric: overshoot, from: 600 ms, max: 105 %}
  - {metric: steady_error, from: 600 ms, max: 1 mV}
