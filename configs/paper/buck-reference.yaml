# At the paper's small gain the buck creeps to each new reference.
name: buck reference steps
duration: 2.1 s
plant:
  topology: buck
  input_voltage: 24 V
  inductance: 1 mH
  capacitance: 330 uF
  load: {resistance: 60 ohm, power: 1.2 W}
controller:
  law: ida-pbc
  gain: 0.01
  reference: 20 V
timing:
  mode: lockstep
  sample_period: 20 us
  delay: 0 s
events:
  - {at: 100 ms, reference: 15 V}
  - {at: 1.1 s, reference: 10 V}
expect:
  - {metric: settling_time, from: 100 ms, max: 380 ms}
  - {metric: overshoot, from: 100 ms, max: 0.1 %}
  - {metric: steady_error, from: 100 ms, max: 5 mV}
  - {metric: settling_time, from: 1.1 s, max: 590 ms}
  - {metric: overshoot, from: 1.1 s, max: 0.1 %}
  - {metric: steady_error, from: 1.1 s, max: 15 mV}
