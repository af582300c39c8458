# The output is negative in a real buck-boost; all voltages here are magnitudes.
name: buck-boost reference steps
duration: 1.1 s
plant:
  topology: buck-boost
  input_voltage: 24 V
  inductance: 1 mH
  capacitance: 330 uF
  load: {resistance: 60 ohm, power: 1.2 W}
controller:
  law: ida-pbc
  gain: 2
  reference: 20 V
timing:
  mode: lockstep
  sample_period: 20 us
  delay: 0 s
events:
  - {at: 100 ms, reference: 24 V}
  - {at: 600 ms, reference: 30 V}
expect:
  - {metric: settling_time, from: 100 ms, max: 236 ms}
  - {metric: overshoot, from: 100 ms, max: 101 %}
  - {metric: steady_error, from: 100 ms, max: 1 mV}
  - {metric: settling_time, from: 600 ms, max: 220 ms}
  - {metric: overshoot, from: 600 ms, max: 102 %}
  - {metric: steady_error, from: 600 ms, max: 1 mV}
